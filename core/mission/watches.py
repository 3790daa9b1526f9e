"""A mission file's `[watches]` table, which tunes or turns off each watch on the attitude."""

from pydantic import Field, PositiveFloat

from .table_base import MissionTable


class WatchSwitch(MissionTable):
    """A watch that has nothing to tune."""

    enabled: bool = True


class TumbleTuning(WatchSwitch):
    """Rates or pointing far outside what the mode has shown, or what the mission allows."""

    factor: float = Field(default=3.0, gt=1)
    """How many times the most that the mode has shown counts as far outside it."""
    max_rate_deg_s: PositiveFloat | None = None
    max_pointing_deg: PositiveFloat | None = None
    """For the pointing error, or else for each angle."""
    modes: tuple[str, ...] = ()
    """Those in which the two maxima apply. Default: all."""


class WheelTuning(WatchSwitch):
    """A wheel that does not follow its setpoint, or is heading for saturation."""

    modes: tuple[str, ...] = ()
    """Those in which the wheels are driven to their setpoints. Default: any in which they have been seen to be."""
    saturation_share: float = Field(default=0.75, gt=0, lt=1)
    """The share of its top speed above which a wheel's trend is judged."""


class MagnetometerTuning(WatchSwitch):
    """A magnetometer that leaves IGRF, sticks or drifts."""

    drift_nt: PositiveFloat = 800.0
    """The least change in its error that is a finding."""
    max_error_share: PositiveFloat = 0.25
    """How far the field's strength may be from IGRF's, as a share of it."""


class DipoleTuning(WatchSwitch):
    """A dipole that has changed, or that the rods' bias does not cancel."""

    least_am2: PositiveFloat | None = None
    """The least that is a finding. Default: 0.015 for an inertia of 0.05 kg m², and more for a larger one."""


class Watches(MissionTable):
    """Each is on unless its `enabled` is false."""

    tumble: TumbleTuning = TumbleTuning()
    wheel: WheelTuning = WheelTuning()
    magnetometer: MagnetometerTuning = MagnetometerTuning()
    rod: WatchSwitch = WatchSwitch()
    dipole: DipoleTuning = DipoleTuning()
    thruster: WatchSwitch = WatchSwitch()
