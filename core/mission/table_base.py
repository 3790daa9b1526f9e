"""The base of every table in a mission file."""

from ..documents import DescribedTable


class MissionTable(DescribedTable):
    """A key's docstring describes it in the published schema."""
