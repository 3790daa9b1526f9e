"""A thruster's estimated torque in words, as a table, and as the command that feeds it forward."""

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...mission.mission import Mission
from ...report.html import ReportTable
from ...utc import format_utc
from .firing import ThrusterTorque

_PER_MNM = {"Nm": 1e-3, "mNm": 1.0, "uNm": 1e3, "µNm": 1e3, "μNm": 1e3}


def feed_forward_command(mission: Mission, found: ThrusterTorque) -> tuple[str, dict[str, float]] | None:
    """The `thruster_torque` command and its arguments; None with no such role, or no firm estimate.

    Raises `InputError` if an argument's unit is not one of torque.
    """
    role = mission.command_role("thruster_torque")
    if role is None or len(role.arguments) != 3 or not found.is_firm:
        return None
    units = {each.name: each.unit for each in mission.dictionary.commands[role.command].arguments}
    arguments = {}
    for name, torque_mnm in zip(role.arguments, found.torque_mnm, strict=True):
        if (factor := _PER_MNM.get("".join(filter(str.isalpha, units[name])))) is None:
            raise InputError(f"give {name} the unit N m, mN m or µN m, so that it can be filled.", role.command)
        arguments[name] = float(f"{torque_mnm * factor:.4g}")
    return role.command, arguments


def firing_text(found: ThrusterTorque) -> str:
    """The result in one sentence."""
    if not found.firings:
        return "The torque is not determined: no firing could be fitted."
    if not found.is_firm:
        return "The torque is within 3σ of zero, so there is nothing sure to feed forward. Try a longer firing."
    text = f"The thruster's torque is {np.linalg.norm(found.torque_mnm):.3g} mN m"
    if np.isnan(found.offset_mm):
        return f"{text}."
    return f"{text}: its thrust misses the centre of mass by {found.offset_mm:.2f} ± {found.offset_sigma_mm:.2f} mm."


def firing_table(found: ThrusterTorque) -> ReportTable:
    """The combined torque, and then each firing's, latest first."""
    rows = [
        [f"{format_utc(each.time_s)}, {each.duration_s:.3g} s", *_cells(each.torque_mnm, each.sigma_mnm)]
        for each in reversed(found.each_firing)
    ]
    combined = [["All firings", *_cells(found.torque_mnm, found.sigma_mnm)]] * (len(rows) > 1)
    return ReportTable(["Torque ± 1σ, mN m", "X", "Y", "Z"], combined + rows)


def _cells(torque_mnm: Floats, sigma_mnm: Floats) -> list[str]:
    if np.isnan(torque_mnm).any():
        return ["not determined"] * 3
    decimals = int(np.clip(-np.floor(np.log10(sigma_mnm.min())), 0, 8))
    return [f"{mnm:+z.{decimals}f} ± {sigma:.{decimals}f}" for mnm, sigma in zip(torque_mnm, sigma_mnm, strict=True)]
