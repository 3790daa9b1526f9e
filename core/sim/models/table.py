"""The simulated spacecraft, by name. A new one is a folder beside these and a row here."""

from ..model import SpacecraftModel
from .ppt3u import model as ppt3u
from .snap1 import model as snap1

MODELS: dict[str, SpacecraftModel] = {
    model.name: model
    for model in (
        snap1.MODEL,
        ppt3u.MODEL,
    )
}
