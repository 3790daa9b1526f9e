"""What an operator types about the hardware, where there is no mission file or it is out of date."""

from collections.abc import Sequence

import numpy as np
from pydantic import ValidationError

from ...errors import InputError
from ...mission.spacecraft import Rods, Spacecraft
from ...typed import read_numbers
from ..logs.attitude_log import AttitudeLog

_INERTIA_RANGE_KG_M2 = (1e-6, 1e5)
_FLATTEST = 1.15  # No moment exceeds the sum of the other two; a rough inertia may, by a little.


def with_hardware(
    spacecraft: Spacecraft, inertia: str = "", rod_am2: str = "", rod_cycle: str = "", wheels: Sequence[str] = ()
) -> Spacecraft:
    """The spacecraft, with what the operator has typed in place of the mission's values.

    `inertia` is XX,YY,ZZ[,XY,XZ,YZ], `rod_cycle` is CYCLE[,LONGEST] in s, and each wheel is X,Y,Z in N m s per rpm.

    What is empty stays as it was.
    """
    if inertia.strip():
        spacecraft = _changed(spacecraft, "--inertia", inertia_kg_m2=read_numbers(inertia, (3, 6), "--inertia"))
        _check_inertia(spacecraft)
    if rod_am2.strip():
        (strength,) = read_numbers(rod_am2, (1,), "--rod-am2")
        rods = spacecraft.rods.model_dump() if spacecraft.rods else {}
        spacecraft = _changed(spacecraft, "--rod-am2", rods=rods | {"dipole_am2": strength, "am2_per_unit": strength})
    if rod_cycle.strip():
        times_s = read_numbers(rod_cycle, (1, 2), "--rod-cycle")
        rods = spacecraft.rods.model_dump() if spacecraft.rods else {}
        spacecraft = _changed(spacecraft, "--rod-cycle", rods=rods | {"cycle_s": times_s[0], "max_on_s": times_s[-1]})
    if wheels:
        momenta = [read_numbers(wheel, (3,), "--wheel") for wheel in wheels]
        limits = [wheel.max_rpm for wheel in spacecraft.wheels] + [None] * len(momenta)
        described = [
            {"axis": momentum, "nms_per_rpm": float(np.linalg.norm(momentum)), "max_rpm": limit}
            for momentum, limit in zip(momenta, limits, strict=False)
        ]
        spacecraft = _changed(spacecraft, "--wheel", wheels=described)
    return spacecraft


def without_pulsed_rods(spacecraft: Spacecraft, log: AttitudeLog) -> Spacecraft:
    """For a table that may be of another spacecraft: pulsed rods are not those of a log with a continuous drive."""
    if log.rod_drive is None or log.rod_unit == "s" or not (spacecraft.rods and spacecraft.rods.cycle_s):
        return spacecraft
    return spacecraft.model_copy(update={"rods": Rods(), "controller": None})


def _changed(spacecraft: Spacecraft, place: str, **changes: object) -> Spacecraft:
    try:
        return Spacecraft.model_validate(spacecraft.model_dump() | changes)
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ") + ".", place) from None


def _check_inertia(spacecraft: Spacecraft) -> None:
    least, middle, greatest = np.linalg.eigvalsh(np.asarray(spacecraft.inertia_matrix_kg_m2()))
    if not _INERTIA_RANGE_KG_M2[0] < least <= greatest < _INERTIA_RANGE_KG_M2[1]:
        raise InputError("that is no small satellite's inertia. Give it in kg m².", "--inertia")
    if greatest > _FLATTEST * (least + middle):
        raise InputError("no body has one moment of inertia above the sum of the other two.", "--inertia")
