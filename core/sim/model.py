"""The one interface behind which each simulated spacecraft stands. `models/table.py` lists them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .settings import RunSettings
from .spacecraft import Fault, Metrics, Packets, SimulatedSpacecraft

if TYPE_CHECKING:
    from ..mission.spacecraft import Spacecraft
    from ..physics.elements import ElementSet

Disperser = Callable[[Any, float, "np.random.Generator"], dict[str, str]]
"""Takes a model's settings, a spread and a generator. Returns the settings that change, as `--set` takes them."""


class Dispersers(NamedTuple):
    """How a campaign varies each part of a model."""

    dipole: Disperser
    inertia: Disperser
    sensors: Disperser
    failures: Disperser


@dataclass(frozen=True)
class TwinCase:
    """One flight of a twin: what the spacecraft is taken to be, and what has been loaded on board."""

    dipole_am2: Floats
    field_bias_nt: Floats
    field_scale: Floats
    bias_am2: Floats
    assumed_dipole_am2: Floats
    mode: str
    wheel_setpoint_rpm: float | None
    tuning: Mapping[str, float]
    """Read from telemetry by the model's `tuning_prefixes`."""


class Twin(Protocol):
    """A model's flight software in a simulated body that has a real mission's hardware and orbit."""

    def fly(self, case: TwinCase, seed: int) -> tuple[Floats, Floats, Floats]:
        """Returns the times, the roll, pitch and yaw in degrees, and the wheel's rpm, as telemetry would give them."""


@dataclass(frozen=True)
class SpacecraftModel(ABC):
    """A kind of simulated spacecraft. Each part is imported when it is asked for, so listing models loads no compiler.

    `name` is a scenario's `model`, the built-in mission that it flies, and a mission's `spacecraft.controller`.
    """

    name: ClassVar[str]
    has_twin: ClassVar[bool] = False
    tuning_prefixes: ClassVar[Mapping[str, str]] = {}
    """How the parameters that report its tuning begin, and what replaces that in `TwinCase.tuning`.

    The magnetometer's onboard calibration goes under `offset_nt.` and `scale.`.
    """

    @property
    @abstractmethod
    def settings_type(self) -> type[RunSettings]:
        """What a scenario's `[settings]` are checked against."""

    @property
    @abstractmethod
    def faults(self) -> tuple[Fault, ...]:
        """What can be injected in flight."""

    @property
    @abstractmethod
    def dispersers(self) -> Dispersers:
        """How a campaign varies it."""

    @abstractmethod
    def build(self, settings: Any, seed: int) -> SimulatedSpacecraft:
        """Returns the spacecraft at the start of a run. `settings` is a `settings_type`."""

    @abstractmethod
    def metrics(self, settings: Any, seed: int, packets: Packets) -> Metrics:
        """Returns the figures of a run, from all that it has sent."""

    def twin(self, hardware: "Spacecraft", orbit: "ElementSet", start_s: float, duration_s: float) -> Twin:
        """Returns a twin, where `has_twin`. Raises `InputError` if the hardware does not suit its flight software."""
        raise InputError(f"the model {self.name} has no twin.")
