"""The units in which a mission's rod biases are commanded and reported."""

from ..mission.mission import Mission
from ..mission.spacecraft import RodScale


def commanded_bias_scale(mission: Mission) -> RodScale | None:
    """That of the `rod_bias` command's first three arguments. None if the rods are not described for their unit.

    Pulsed rods take seconds. For continuous rods the unit is the arguments' own, or else that of the reported bias,
    or else that of the drive. A unit other than A m² is known only if it is the drive's, which `am2_per_unit` is for.
    """
    role, rods = mission.command_role("rod_bias"), mission.spec.spacecraft.rods
    if role is None or rods is None or rods.cycle_s:
        return rods.scale("s") if rods else None
    arguments = mission.dictionary.commands[role.command].arguments
    units = {argument.unit for argument in arguments if argument.name in role.arguments[:3]}
    if len(units) > 1:
        return None
    return _scale(mission, units.pop() or _stated_unit(mission, "rod_bias") or _stated_unit(mission, "rod_drive"))


def reported_bias_scale(mission: Mission) -> RodScale | None:
    """That of the `rod_bias` role's series: the role's unit, or else the command's."""
    if unit := _stated_unit(mission, "rod_bias"):
        return _scale(mission, unit)
    return commanded_bias_scale(mission) or _scale(mission, _stated_unit(mission, "rod_drive"))


def _stated_unit(mission: Mission, role: str) -> str:
    """Empty for seconds, which is what a role with no unit is given."""
    return "" if (unit := mission.role_unit(role)) == "s" else unit


def _scale(mission: Mission, unit: str) -> RodScale | None:
    rods, drive_unit = mission.spec.spacecraft.rods, _stated_unit(mission, "rod_drive")
    if rods is None or not unit:
        return None
    if drive_unit not in ("", unit):
        rods = rods.model_copy(update={"am2_per_unit": None})
    return rods.scale(unit)
