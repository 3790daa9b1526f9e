"""A mission file's `[dictionary.sheet]` table: how to read a team's own sheet, where its headers do not say.

[dictionary.sheet]
name = "Bezeichnung"
type = "Format"
little_endian = true
"""

from ..documents import DescribedTable


class SheetForm(DescribedTable):
    """Each text is the header of a column. An empty one says that the sheet has no such column."""

    name: str | None = None
    type: str | None = None
    bits: str | None = None
    bytes: str | None = None
    byte_offset: str | None = None
    bit_offset: str | None = None
    byte_order: str | None = None
    unit: str | None = None
    description: str | None = None
    conversion: str | None = None
    """A polynomial, a formula or labels."""
    scale: str | None = None
    add: str | None = None
    """What is added after scaling."""
    labels: str | None = None
    apid: str | None = None
    packet: str | None = None
    packet_id: str | None = None
    """Where there is no APID: the number that each kind of packet has in its field of this name, or in its id."""
    little_endian: bool | None = None
    """For the fields whose byte order the sheet does not give."""
    ccsds_header: bool | None = None
    """Whether the packets start with a CCSDS primary header, listed or not."""

    def columns(self) -> dict[str, str]:
        """The header that was given for each meaning."""
        return {meaning: header for meaning, header in self.model_dump().items() if isinstance(header, str)}


MEANINGS = tuple(name for name in SheetForm.model_fields if name not in ("little_endian", "ccsds_header"))
