"""How the spacecraft stood at one moment, and which way the field, the Earth and the sun lay from it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...mission.roles import series_names
from ...physics.frames import orbit_from_inertial
from ...physics.quaternions import matrix_from_quaternion, quaternion_from_angles, unit
from ...physics.sun import in_eclipse, sun_inertial
from ...telemetry.series import Telemetry
from .track import Track

_NADIR_ORBIT = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Pose:
    """The attitude at one moment, and the directions around it.

    `frame` is "orbit" wherever that can be worked out, else "inertial". Directions are unit vectors, or None.
    """

    time_s: float
    frame: str
    body_from_frame: Floats
    stale: bool = False
    field_body: Floats | None = None
    nadir_body: Floats | None = None
    sun_body: Floats | None = None
    eclipsed: bool = False
    true_body_from_frame: Floats | None = None
    sigma_deg: float | None = None
    """Only of an attitude that was reconstructed on the ground."""


def pose_at(track: Track, frames: Mapping[str, str], time_s: float, with_truth: bool = False) -> Pose | None:
    """The last attitude reported by `time_s`. `frames` says what each attitude role is relative to."""
    telemetry = track.telemetry
    if (attitude := _attitude(telemetry, frames, ("quaternion", "angles"), time_s)) is None:
        return None
    role, sampled_s, body_from_frame = attitude
    frame = frames[role]
    (position_m,), (velocity_m_s,) = track.state_teme(np.array([sampled_s]))
    sun_body, eclipsed = _direction(telemetry, "sun", sampled_s), False
    # What turns components in the pose's frame into components in each of the others.
    from_frame = {frame: np.eye(3)}
    if np.isfinite(position_m).all():
        from_frame = {"orbit": np.eye(3), "inertial": orbit_from_inertial(position_m, velocity_m_s).T}
        body_from_frame, frame = body_from_frame @ from_frame[frame], "orbit"
        eclipsed = bool(in_eclipse(position_m, sun_inertial(sampled_s)))
    if sun_body is None and "inertial" in from_frame:
        sun_body = body_from_frame @ from_frame["inertial"].T @ sun_inertial(sampled_s)
    truth = _attitude(telemetry, frames, ("true_quaternion", "true_angles"), sampled_s) if with_truth else None
    return Pose(
        sampled_s,
        frame,
        body_from_frame,
        stale=telemetry.is_stale(series_names(role)[0], time_s),
        field_body=_direction(telemetry, "field", sampled_s),
        nadir_body=body_from_frame @ _NADIR_ORBIT if frame == "orbit" else None,
        sun_body=sun_body,
        eclipsed=eclipsed,
        sigma_deg=float(sigma.value) if (sigma := telemetry.latest("@angles.sigma", sampled_s)) else None,
        true_body_from_frame=truth[2] @ from_frame[frames[truth[0]]]
        if truth and frames[truth[0]] in from_frame
        else None,
    )


def box_proportions(inertia_kg_m2: Floats | None) -> Floats:
    """The sides of the uniform box with those moments, to scale. No side is less than a quarter of the longest."""
    if inertia_kg_m2 is None:
        return np.ones(3)
    sides = np.sqrt(np.maximum(np.trace(inertia_kg_m2) - 2 * np.diag(inertia_kg_m2), 0))
    return np.maximum(sides / sides.max(), 0.25)


def _attitude(
    telemetry: Telemetry, frames: Mapping[str, str], roles: tuple[str, str], time_s: float
) -> tuple[str, float, Floats] | None:
    for role in roles:
        if role in frames and (reading := _reading(telemetry, role, time_s)):
            sampled_s, values = reading
            matrix = matrix_from_quaternion(values if len(values) == 4 else quaternion_from_angles(np.radians(values)))
            if np.isfinite(matrix).all():
                return role, sampled_s, matrix
    return None


def _direction(telemetry: Telemetry, role: str, time_s: float) -> Floats | None:
    reading = _reading(telemetry, role, time_s)
    if reading is None or telemetry.is_stale(series_names(role)[0], time_s):
        return None
    direction = unit(reading[1])
    return direction if np.isfinite(direction).all() and direction.any() else None


def _reading(telemetry: Telemetry, role: str, time_s: float) -> tuple[float, Floats] | None:
    names = series_names(role)
    samples = [sample for name in names if (sample := telemetry.latest(name, time_s))]
    if len(samples) < len(names):
        return None
    values = np.array([sample.value for sample in samples], float)
    return (samples[0].time_s, values) if np.isfinite(values).all() else None
