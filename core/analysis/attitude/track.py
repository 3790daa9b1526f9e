"""Where the spacecraft was, for display: from elements where they can be trusted, or else from its own fixes."""

from contextlib import suppress

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...mission.roles import series_names
from ...physics.constants import EARTH_RADIUS_M
from ...physics.elements import STALE_AFTER_S, ElementHistory
from ...physics.frames import state_inertial_from_fixed
from ...telemetry.series import Telemetry

# A straight line between fixes this far apart strays 15 km from a low orbit, which a picture does not show.
_WIDEST_FIX_GAP_S = 120.0
_LONGEST_FIX_RANGE_S = 3 * 86400.0


class Track:
    """The spacecraft's position through time, from its elements or its own fixes."""

    def __init__(self, telemetry: Telemetry, elements: ElementHistory | None = None) -> None:
        self.telemetry = telemetry
        self.elements = elements

    def state_teme(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Positions and velocities at times in rising order, NaN where they are not known."""
        positions_m, velocities_m_s = np.full((2, len(times_s), 3), np.nan)
        if self.elements is not None and (near := self._near_an_epoch(self.elements, times_s)).any():
            with suppress(InputError):  # the orbit has decayed
                positions_m[near], velocities_m_s[near] = self.elements.state_teme(times_s[near])
        if (unknown := np.isnan(positions_m[:, 0])).any():
            positions_m[unknown], velocities_m_s[unknown] = self._from_fixes(times_s[unknown])
        return positions_m, velocities_m_s

    def _near_an_epoch(self, elements: ElementHistory, times_s: Floats) -> Bools:
        epochs_s = np.array([each.epoch_s for each in elements.sets])
        return np.searchsorted(epochs_s, times_s + STALE_AFTER_S) > np.searchsorted(epochs_s, times_s - STALE_AFTER_S)

    def _from_fixes(self, times_s: Floats) -> tuple[Floats, Floats]:
        positions_m, velocities_m_s = np.full((2, len(times_s), 3), np.nan)
        if times_s[-1] - times_s[0] > _LONGEST_FIX_RANGE_S:
            return positions_m, velocities_m_s
        for axis, name in enumerate(series_names("position")):
            fixed_s, metres = self.telemetry.samples(
                name, times_s[0] - _WIDEST_FIX_GAP_S, times_s[-1] + _WIDEST_FIX_GAP_S
            )
            if len(fixed_s) < 2:
                break
            after = np.clip(np.searchsorted(fixed_s, times_s), 1, len(fixed_s) - 1)
            step_s, since_s = fixed_s[after] - fixed_s[after - 1], times_s - fixed_s[after - 1]
            usable = (step_s > 0) & (step_s <= _WIDEST_FIX_GAP_S) & (since_s >= 0) & (since_s <= 2 * step_s)
            velocities_m_s[:, axis] = (metres[after] - metres[after - 1]) / np.where(usable, step_s, np.nan)
            positions_m[:, axis] = metres[after - 1] + velocities_m_s[:, axis] * since_s
        # A receiver with no fix reports zeros.
        positions_m[~(np.linalg.norm(positions_m, axis=1) > EARTH_RADIUS_M)] = np.nan
        return state_inertial_from_fixed(times_s, positions_m, velocities_m_s)
