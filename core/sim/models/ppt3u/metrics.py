"""The figures of a `ppt3u` run, from its true motion. One that does not apply, or was never reached, is None."""

import numpy as np

from ....arrays import Bools, Floats
from ...spacecraft import Metrics, Packets
from .flight.interface import CYCLE_S, Mode
from .settings import Ppt3uSettings

DETUMBLED_DEG_S = 0.2
HELD_DEG = 0.5
SPIN_TOLERANCE_DEG_S = 0.1
# When the pointing is expected to have settled.
_SETTLING_S = {Mode.POINT: 600.0, Mode.POINT_AND_SPIN: 900.0}


def metrics(settings: Ppt3uSettings, seed: int, packets: Packets) -> Metrics:
    """They are those of the mode in which the run ends."""
    status, truth, thrusters = packets["status"], packets["truth"], settings.spacecraft.thrusters
    elapsed_s, mode = truth["time_s"] - settings.start, Mode(status["adcs_mode"][-1])
    rate_deg_s = np.column_stack([truth[f"true_rate_{axis}"] for axis in "xyz"])
    counts = np.array([status[f"count_{number}"][-1] for number in range(1, len(thrusters) + 1)])
    figures: Metrics = {
        "controllable": bool(status["controllable"][-1]),
        "firings": int(counts.sum()),
        "thruster_firings": counts.tolist(),
        "wear": float(counts.max() / counts.mean()) if counts.any() else None,
        "power_w": float(counts @ [one.energy_j or 0.0 for one in thrusters]) / (len(elapsed_s) * CYCLE_S),
        "propellant_mg": float(counts @ [one.propellant_per_shot_kg or 0.0 for one in thrusters]) * 1e6,
    }
    if mode is Mode.DETUMBLE:
        figures["detumble_time_s"] = _holds_from_s(elapsed_s, np.linalg.norm(rate_deg_s, axis=1) < DETUMBLED_DEG_S)
    if mode in _SETTLING_S:
        settled_deg = truth["true_pointing_error"][elapsed_s >= _SETTLING_S[mode]]
        figures["pointing_error_deg"] = float(settled_deg.max()) if len(settled_deg) else None
        figures["pointing_time_s"] = _holds_from_s(elapsed_s, truth["true_pointing_error"] < HELD_DEG)
    if mode in (Mode.SPIN, Mode.POINT_AND_SPIN):
        at_rate = np.abs(rate_deg_s[:, 0] - status["spin_rate"][-1]) < SPIN_TOLERANCE_DEG_S
        figures["spin_rate_deg_s"] = float(rate_deg_s[-1, 0])
        figures["spin_time_s"] = _holds_from_s(elapsed_s, at_rate)
    return figures


def _holds_from_s(elapsed_s: Floats, holds: Bools) -> float | None:
    """The time from which something stays true to the end."""
    if not holds[-1]:
        return None
    return float(elapsed_s[np.flatnonzero(~holds).max(initial=-1) + 1])
