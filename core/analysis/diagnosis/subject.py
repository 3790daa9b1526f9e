"""The spacecraft that is watched: its role series and hardware, from a mission or from a bare attitude log."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from ...mission.mission import Mission
from ...mission.roles import KINDS, series_names
from ...mission.spacecraft import Spacecraft
from ...mission.watches import Watches
from ...physics.elements import ElementHistory
from ...telemetry.series import SeriesStore, Telemetry
from ..logs.attitude_log import AttitudeLog
from ..logs.from_telemetry import log_from_telemetry


@dataclass(frozen=True)
class Subject:
    """All that a watch may read. `series` gives each role's series, and leaves out the simulator's truth."""

    telemetry: Telemetry
    series: Mapping[str, list[str]]
    read_log: Callable[[float, float], AttitudeLog]
    spacecraft: Spacecraft
    elements: ElementHistory | None
    tuning: Watches
    settings: tuple[str, ...] = ()
    """The series that commands set. A change in one shows that what follows was commanded."""
    modes: tuple[str, ...] = ()
    """The names that the mode can have, where the dictionary lists them."""
    host: Callable[..., Any] = operator.call
    """Given a function and its arguments, makes the object that fits the motion: here, or in another process."""

    @classmethod
    def of_mission(cls, mission: Mission, telemetry: Telemetry, elements: ElementHistory | None) -> Self:
        """For any telemetry, through the mission's roles."""
        roles = [role for role in KINDS if mission.has_role(role) and not role.startswith("true_")]
        series = {role: mission.role_series(role) for role in roles}
        spacecraft, dictionary = mission.spec.spacecraft, mission.dictionary
        verified = {
            name for command in dictionary.commands.values() for check in command.checks for name in check.names
        }
        firings = zip(series.get("thruster_firing", ()), spacecraft.thrusters, strict=False)
        settings = (
            *sorted(verified & dictionary.parameters.keys()),
            *series.get("wheel_setpoint", ()),
            *(name for name, thruster in firings if thruster.thrust_n),
        )
        read_log = partial(log_from_telemetry, mission, telemetry)
        return cls(telemetry, series, read_log, spacecraft, elements, mission.spec.watches, settings, _modes(mission))

    @classmethod
    def of_log(cls, log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory | None, tuning: Watches) -> Self:
        """For a plain table, whose columns stand in for the roles."""
        log = log.in_order()
        tables = {
            "field": log.field_nt if log.has_field.any() else None,
            "rod_drive": log.rod_drive,
            "wheel_speed": log.wheel_rpm,
            "gyro": log.gyro_deg_s,
            "angles": log.angles_deg,
            "thruster_firing": log.thruster_firing,
        }
        store, series = SeriesStore(), {}
        for role, table in tables.items():
            if table is not None:
                series[role] = series_names(role, table.shape[1])
                store.add_samples(role, log.time_s, dict(zip(series[role], np.ascontiguousarray(table.T), strict=True)))
        return cls(store, series, log.between, spacecraft, elements, tuning)

    def has(self, *roles: str) -> bool:
        """Whether it has any of these roles."""
        return any(role in self.series for role in roles)


def _modes(mission: Mission) -> tuple[str, ...]:
    role = mission.spec.roles.get("mode")
    parameter = mission.dictionary.parameters.get(role.parameters[0]) if role else None
    if parameter is None:
        return ()
    return (*parameter.labels.values(), *(label for _, _, label in parameter.label_spans))
