"""Chooses between the elements and frequencies that a mission file gives and those that the operator has saved."""

from ....core.assumptions import gathered
from ....core.mission.mission import Mission
from ....core.physics.elements import ElementHistory, parse_elements
from .settings import Satellite


def merged(older: ElementHistory | None, newer: ElementHistory) -> ElementHistory:
    """One satellite's sets are pooled, so that each time has the nearest. Another satellite's replace them."""
    if older and older.catalog_number == newer.catalog_number and (newer.catalog_number or older.name == newer.name):
        return ElementHistory([*older.sets, *newer.sets], gathered(older.assumptions, newer.assumptions))
    return newer


def remembered_elements(given: ElementHistory | None, saved: Satellite, *, prefer_saved: bool) -> ElementHistory | None:
    """The saved sets pooled with those `given`; or, if they are of two satellites, the one preferred."""
    if not saved.elements:
        return given
    remembered = ElementHistory(parse_elements(saved.elements, "saved elements"))
    return merged(given, remembered) if prefer_saved or given is None else merged(remembered, given)


def frequencies_hz(mission: Mission, saved: Satellite) -> tuple[float | None, float | None]:
    """Downlink and uplink."""
    radio = mission.spec.radio
    return (
        radio.downlink_hz if saved.downlink_hz is None else saved.downlink_hz,
        radio.uplink_hz if saved.uplink_hz is None else saved.uplink_hz,
    )
