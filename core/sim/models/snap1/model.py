"""SNAP-1 as a `SpacecraftModel`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from ...model import Dispersers, SpacecraftModel, Twin
from ...settings import RunSettings
from ...spacecraft import Fault, Metrics, Packets, SimulatedSpacecraft

if TYPE_CHECKING:
    from ....mission.spacecraft import Spacecraft
    from ....physics.elements import ElementSet


class Snap1Model(SpacecraftModel):
    """Says where each part of the model is."""

    name = "snap1"
    has_twin = True
    tuning_prefixes: ClassVar[Mapping[str, str]] = {
        "gain_": "gains.",
        "sigma_": "filter.",
        "mag_offset_": "offset_nt.",
        "mag_scale_": "scale.",
    }

    @property
    def settings_type(self) -> type[RunSettings]:
        from .settings import Snap1Settings

        return Snap1Settings

    @property
    def faults(self) -> tuple[Fault, ...]:
        from .settings import FAULTS

        return FAULTS

    @property
    def dispersers(self) -> Dispersers:
        from .dispersion import DISPERSERS

        return DISPERSERS

    def build(self, settings: Any, seed: int) -> SimulatedSpacecraft:
        from .spacecraft import Snap1

        return Snap1(settings, seed)

    def metrics(self, settings: Any, seed: int, packets: Packets) -> Metrics:
        from .metrics import metrics

        return metrics(self, settings, seed, packets)

    def twin(self, hardware: "Spacecraft", orbit: "ElementSet", start_s: float, duration_s: float) -> Twin:
        from .twin import Snap1Twin

        return Snap1Twin(self, hardware, orbit, start_s, duration_s)


MODEL = Snap1Model()
