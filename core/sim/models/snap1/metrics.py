"""The figures by which a SNAP-1 run is judged."""

import numpy as np

from ....arrays import Floats
from ....physics.frames import orbit_from_inertial
from ....physics.quaternions import angle_between_rad, conjugate, transform
from ...model import SpacecraftModel
from ...run import Flight
from ...scenario import Scenario
from ...spacecraft import Columns, Metrics, Packets
from .settings import Snap1Settings
from .telemetry import ANGLES, AXES, gather

DETUMBLED_DEG_S = 1.0
DAMPED_DEG = 10.0


def metrics(model: SpacecraftModel, settings: Snap1Settings, seed: int, packets: Packets) -> Metrics:
    """The figures of a run, from its packets. Those that do not apply to the run are left out."""
    attitude, truth = packets["attitude"], packets["truth"]
    elapsed_s = truth["time_s"] - settings.start
    settled = elapsed_s >= min(settings.settle_s, elapsed_s[-1] / 2)
    true_deg, onboard_deg = gather(truth, "true_{}", ANGLES)[settled], gather(attitude, "{}", ANGLES)[settled]
    field_nt = gather(attitude, "mag_{}")[settled]
    roll_rad, pitch_rad, _ = np.radians(true_deg).T
    result: Metrics = {
        "true_sigma_deg": true_deg.std(axis=0).tolist(),
        "onboard_sigma_deg": onboard_deg.std(axis=0).tolist(),
        "true_mean_deg": true_deg.mean(axis=0).tolist(),
        "onboard_mean_deg": onboard_deg.mean(axis=0).tolist(),
        "pointing_error_deg": float(np.degrees(np.arccos(np.cos(roll_rad) * np.cos(pitch_rad)).max())),
        "wheel_swing_rpm": float(np.ptp(attitude["wheel_rpm"][settled]) / 2),
        "mean_field_nt": field_nt.mean(axis=0).tolist(),
        "field_angle_deg": float(np.degrees(angle_between_rad(field_nt, (0.0, 0.0, -1.0)).mean())),
        "turns_per_orbit": _turns_per_orbit(settings, {name: values[settled] for name, values in truth.items()}),
        "firings": int(attitude["firing_count"][-1]),
    }
    rate_deg_s = np.linalg.norm(gather(truth, "true_rate_{}"), axis=1)
    if rate_deg_s[0] >= DETUMBLED_DEG_S:
        result["detumble_time_s"] = _time_of_staying_under(elapsed_s, rate_deg_s, DETUMBLED_DEG_S)
    if result["firings"]:
        result["delta_a_m"] = float(truth["true_delta_a"][-1])
    if result["firings"] and any(timed.command == "FIRE" for timed in settings.commands):
        departure_deg = np.abs(pitch_departure_deg(model, settings, seed, truth))
        since_s = elapsed_s - elapsed_s[np.flatnonzero(attitude["thruster_on"])[-1]]
        damped_s = _time_of_staying_under(since_s, departure_deg, DAMPED_DEG)
        result["peak_pitch_deg"] = float(departure_deg.max())
        result["damping_time_s"] = None if damped_s is None else max(damped_s, 0.0)
    return result


def pitch_departure_deg(model: SpacecraftModel, settings: Snap1Settings, seed: int, truth: Columns) -> Floats:
    """The true pitch, less that of the same seed's run without the scenario's firings."""
    unfired = settings.model_copy(update={"commands": tuple(c for c in settings.commands if c.command != "FIRE")})
    quiet = Flight(Scenario("unfired", model, unfired), seed).advance(len(truth["time_s"]))["truth"]
    return (truth["true_pitch"] - quiet["true_pitch"] + 180.0) % 360.0 - 180.0


def _time_of_staying_under(times_s: Floats, values: Floats, limit: float) -> float | None:
    over = np.flatnonzero(values >= limit)
    first = over[-1] + 1 if len(over) else 0
    return float(times_s[first]) if first < len(times_s) else None


def _turns_per_orbit(settings: Snap1Settings, truth: Columns) -> float | None:
    """Of the Z axis about the orbit normal. The Y rate would mislead: in compass mode the body also turns about Z."""
    times_s, elements = truth["time_s"], settings.element_set()
    if len(times_s) < 2:
        return None
    z_inertial = transform(conjugate(gather(truth, "true_q_{}", (*AXES, "w"))), (0.0, 0.0, 1.0))
    along, _, down = np.einsum("nij,nj->in", orbit_from_inertial(*elements.state_teme(times_s)), z_inertial)
    turned_rad = np.unwrap(np.arctan2(-along, down))
    return float(1 + (turned_rad[-1] - turned_rad[0]) / (2 * np.pi) * elements.period_s / (times_s[-1] - times_s[0]))
