"""The station's place and equipment, shared by the window and `flinders record`."""

from pydantic import BaseModel, ConfigDict, Field

from ....core.analysis.passes.site import Horizon, Site

SECTION = "passes"


class Equipment(BaseModel):
    """Addresses are `host:port`, or empty for none. With no `transmitter` the radio transmits on its other VFO."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    rotator: str = ""
    radio: str = ""
    transmitter: str = ""
    travel_deg: tuple[float, float, float, float] | None = None
    """Least and greatest azimuth, then elevation, on the controller's own scale. By default the daemon is asked."""
    park_deg: tuple[float, float] | None = None
    """By default the rotator's own parking place."""
    speed_deg_s: float = Field(default=5.0, ge=0.1, le=100)
    step_deg: float = Field(default=1.0, ge=0, le=30)
    """Smaller moves are not commanded, to spare the rotator's relays."""


class Satellite(BaseModel):
    """What is remembered for one mission. Frequencies left out are the mission file's."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    source: str = ""
    """The file or web address that the elements came from."""
    elements: str = ""
    """The chosen satellite's sets, as OMM JSON."""
    downlink_hz: float | None = Field(default=None, ge=0)
    uplink_hz: float | None = Field(default=None, ge=0)


class StationSettings(BaseModel):
    """The ground station's site and equipment, as the window saves them."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    position: tuple[float, float, float] | None = None
    """Latitude and longitude in degrees, and height in metres."""
    mask_deg: float = 0.0
    horizon: Horizon = ()
    shade_plots: bool = True
    equipment: Equipment = Equipment()
    satellites: dict[str, Satellite] = {}

    def site(self) -> Site | None:
        return Site(*self.position, self.mask_deg, self.horizon) if self.position else None

    def with_site(self, site: Site) -> "StationSettings":
        position = site.latitude_deg, site.longitude_deg, site.height_m
        return self.model_copy(update={"position": position, "mask_deg": site.mask_deg, "horizon": site.horizon})

    def satellite(self, mission_name: str) -> Satellite:
        return self.satellites.get(mission_name, Satellite())

    def with_satellite(self, mission_name: str, **changes: object) -> "StationSettings":
        satellite = self.satellite(mission_name).model_copy(update=changes)
        return self.model_copy(update={"satellites": {**self.satellites, mission_name: satellite}})
