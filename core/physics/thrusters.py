"""What a set of attitude thrusters can do to a rigid body."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats

# Control counts as lost when the weakest direction has under this share of a mean thruster's impulse.
_LEAST_AUTHORITY = 0.015


@dataclass(frozen=True)
class ThrusterLayout:
    """A row per thruster. A shot is one impulse bit, or one second of a steady thruster."""

    arms_m: Floats
    """From the centre of mass."""
    impulses_ns: Floats
    """On the spacecraft."""
    max_simultaneous: int

    def __len__(self) -> int:
        return len(self.arms_m)

    @property
    def kicks_nms(self) -> Floats:
        """The angular impulse of each thruster's shot."""
        return np.cross(self.arms_m, self.impulses_ns)

    def authority_nms(self, working: Bools) -> float:
        """The angular impulse that one shot of each working thruster can give in the direction where they are weakest.

        It is zero unless their kicks positively span all three axes. That direction is normal to a face of the solid
        that the kicks sweep out, and every face is parallel to two of them.
        """
        kicks = self.kicks_nms[working]
        normals = np.cross(kicks[:, None], kicks[None, :]).reshape(-1, 3)
        lengths = np.linalg.norm(normals, axis=1)
        distinct = lengths > 1e-9 * self._mean_kick_nms() ** 2
        if not distinct.any():
            return 0.0
        reach = np.maximum(normals[distinct] @ kicks.T, 0).sum(axis=1) / lengths[distinct]
        return float(reach.min())

    def is_controllable(self, working: Bools) -> bool:
        """Whether the working thrusters can still turn the body both ways about every axis."""
        return self.authority_nms(working) > _LEAST_AUTHORITY * self._mean_kick_nms()

    def greatest_multiple(self, kick_nms: ArrayLike, working: Bools) -> float:
        """The greatest multiple of an angular impulse that the working thrusters can give, on average, each cycle."""
        from scipy.optimize import linprog

        kicks = np.vstack([self.kicks_nms[working], np.negative(kick_nms)]) / self._mean_kick_nms()
        duties = np.append(np.ones(len(kicks) - 1), 0.0)
        bounds = [(0, 1)] * (len(kicks) - 1) + [(0, None)]
        best = linprog(duties - 1, [duties], [self.max_simultaneous], kicks.T, np.zeros(3), bounds)
        return float(best.x[-1])

    def _mean_kick_nms(self) -> float:
        return float(np.linalg.norm(self.kicks_nms, axis=1).mean())
