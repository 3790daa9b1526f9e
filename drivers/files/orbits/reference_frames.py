"""Tells which frame positions are in, from a file's words and from how they move, and makes them Earth-fixed."""

import re
from typing import Literal

import numpy as np

from ....core.arrays import Floats
from ....core.physics.constants import DAY_S, J2000_S
from ....core.physics.frames import fixed_from_inertial, inertial_from_fixed, j2000_from_inertial

Frame = Literal["Earth-fixed", "TEME", "J2000", "true of date", "mean of date", "inertial"]

# J2000 and the GCRF differ by under a metre in low orbit.
_WORDS: dict[Frame, str] = {
    "Earth-fixed": r"ecef|ecf|ecr|itr[fs]|itc|fixed|wgs ?84|efg|tdr|grc",
    "TEME": r"teme(ofdate)?",
    "J2000": r"m?j ?2(000|k)|eme ?2000|[gi]cr[fs]",
    "true of date": r"tod|true ?of ?date",
    "mean of date": r"mod|mean ?of ?date",
    "inertial": r"eci|inertial",
}
_STEP_S = (60.0, 240.0, 1500.0)


def frame_named(text: str) -> Frame | None:
    """The frame that a header, a title or a file's name speaks of, if it is just one."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).lower()
    found = [frame for frame, known in _WORDS.items() if re.search(rf"(?<![a-z])({known})(?![a-wA-W])", words)]
    if "Earth-fixed" not in found and found[1:] == ["inertial"]:
        return found[0]
    return found[0] if len(found) == 1 else None


def moves_inertially(times_s: Floats, positions_m: Floats) -> bool | None:
    """Whether the positions keep to a plane as they are, or only once the Earth's turning is put back.

    None if they do not show it: they are too few, too far apart, or over the equator.
    """
    usable = np.isfinite(times_s) & np.isfinite(positions_m).all(axis=1) & positions_m.any(axis=1)
    times_s, order = np.unique(times_s[usable], return_index=True)
    least_s, step_s, most_s = _STEP_S
    if len(times_s) < 5:
        return None
    first = np.arange(0, len(times_s), 1 + len(times_s) // 2000)
    second = np.searchsorted(times_s, times_s[first] + step_s).clip(max=len(times_s) - 1)
    third = np.searchsorted(times_s, times_s[second] + step_s).clip(max=len(times_s) - 1)
    rows = np.array([first, second, third])
    steps_s = np.diff(times_s[rows], axis=0)
    rows = rows[:, ((steps_s > least_s) & (steps_s < most_s)).all(axis=0)]
    if rows.shape[1] < 3:
        return None
    points_m = positions_m[usable][order][rows].clip(-1e12, 1e12)
    as_given, turned = (
        np.median(np.abs(np.sum(np.cross(a, b) * c, axis=-1)))
        for a, b, c in (points_m, inertial_from_fixed(times_s[rows], points_m))
    )
    return True if 5 * as_given < turned else False if 5 * turned < as_given else None


def earth_fixed_m(times_s: Floats, positions_m: Floats, frame: Frame) -> Floats:
    """Positions in any frame, turned to the Earth's. "inertial" is taken as J2000."""
    if frame == "Earth-fixed":
        return positions_m
    import erfa

    times_s = np.where(np.isfinite(times_s), times_s, J2000_S)
    days = (times_s - J2000_S) / DAY_S
    if frame in ("true of date", "mean of date"):
        from_j2000 = (erfa.pnm80 if frame == "true of date" else erfa.pmat76)(erfa.DJ00, days)
        positions_m = np.einsum("nji,nj->ni", from_j2000, positions_m)
    if frame != "TEME":
        positions_m = np.einsum("nji,nj->ni", j2000_from_inertial(times_s), positions_m)
    return fixed_from_inertial(times_s, positions_m)
