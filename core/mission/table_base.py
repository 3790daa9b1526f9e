"""The base of every table in a mission file."""

from pydantic import ConfigDict

from ..documents import StrictTable


class MissionTable(StrictTable):
    """A key's docstring describes it in the published schema."""

    model_config = ConfigDict(use_attribute_docstrings=True)
