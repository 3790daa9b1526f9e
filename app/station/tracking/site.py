"""The station's site from the command line, or else from what the window saved."""

from dataclasses import replace

from ....core.analysis.passes.site import Site, parse_horizon, parse_site
from ....core.errors import InputError


def chosen_site(station: str | None, mask_deg: float | None, horizon: str | None = None) -> Site:
    """The saved mask and horizon belong to the saved site, and do not apply to another."""
    site = _saved_site() if station is None else parse_site(station)
    site = site if mask_deg is None else replace(site, mask_deg=mask_deg)
    return site if horizon is None else replace(site, horizon=parse_horizon(horizon))


def _saved_site() -> Site:
    from ....drivers.files.settings import Settings
    from .settings import SECTION, StationSettings

    if site := Settings().section(SECTION, StationSettings).site():
        return site
    raise InputError("give it as LAT,LON,HEIGHT_M, or save a station in the window's Passes workspace.", "--station")
