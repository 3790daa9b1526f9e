"""The station's settings, under their first name."""

from ..station.tracking.settings import StationSettings

__all__ = ["StationSettings"]
