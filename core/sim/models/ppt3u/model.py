"""The CubeSat with pulsed plasma thrusters as a `SpacecraftModel`."""

from typing import Any

from ...model import Dispersers, SpacecraftModel
from ...settings import RunSettings
from ...spacecraft import Fault, Metrics, Packets, SimulatedSpacecraft


class Ppt3uModel(SpacecraftModel):
    """Says where each part of the model is."""

    name = "ppt3u"

    @property
    def settings_type(self) -> type[RunSettings]:
        from .settings import Ppt3uSettings

        return Ppt3uSettings

    @property
    def faults(self) -> tuple[Fault, ...]:
        from .settings import FAULTS

        return FAULTS

    @property
    def dispersers(self) -> Dispersers:
        from .dispersion import DISPERSERS

        return DISPERSERS

    def build(self, settings: Any, seed: int) -> SimulatedSpacecraft:
        from .spacecraft import CubeSat

        return CubeSat(settings, seed)

    def metrics(self, settings: Any, seed: int, packets: Packets) -> Metrics:
        from .metrics import metrics

        return metrics(settings, seed, packets)


MODEL = Ppt3uModel()
