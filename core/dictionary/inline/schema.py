"""A dictionary that is written in the mission file itself.

    [dictionary]
    byte_order = "big"                      # or "little"; a packet, command or field may say otherwise

    [dictionary.enumerations]
    mode = { 0 = "idle", 1 = "nadir" }      # or a list of labels, numbered from 0

    [dictionary.packets.attitude]
    apid = 100                              # a CCSDS packet: its fields start after the 6-byte header
    match = { kind = 2 }                    # also, or instead: raw values that fields must have
    length_bytes = 40                       # also, or instead: the exact length
    fields = [
        { name = "kind", type = "uint8" },
        { name = "mode", type = "uint3", enumeration = "mode" },
        { name = "armed", type = "bool1" },
        { type = "pad4" },
        { name = "wheel_rpm", type = "int16", scale = 0.25, unit = "rpm", description = "Wheel speed" },
        { name = "q0", type = "float32", byte = 20 },                       # placed; `bit` adds to `byte`
        { name = "mag_x", type = "int12", parts = [[80, 8], [100, 4]] },    # [bit, bits], high part first
        { name = "bus_v", type = "uint12", polynomial = [0.1, 0.002] },     # constant term first
        { name = "panel_c", type = "uint8", table = [[0, -40], [255, 90]] },
        { name = "gain_db", type = "uint8", expression = "10 * log10(x)" }, # x is the raw value
        { name = "speed", expression = "abs(wheel_rpm)" },                  # no type: derived
        { name = "note", type = "text", bytes = 8 },                        # or "binary"
    ]

    [dictionary.packets.stored_attitude]
    apid = 101
    like = "attitude"                       # the same fields, and so the same series; `fields` adds more

    [dictionary.commands.set_wheel]
    apid = 200                              # sent as a CCSDS header, the opcode, then the arguments
    opcode = 2                              # 8 bits unless `opcode_bits` says otherwise
    description = "Set the wheel's speed"
    arguments = [{ name = "rpm", type = "int16", unit = "rpm", range = [-5000, 5000], default = 0 }]
    hazardous = false
    requires = ['mode == "nadir"']
    verify = "abs(wheel_rpm - rpm) < 50"

Types are uint1 to uint64, int2 to int64, float16, float32, float64, bool (8 bits) or bool1 and so on, text, binary
and padN. Fields follow one another unless placed, and places count from the packet's first byte.

`packet_header` and `command_header`, under `[dictionary]`, are fields that come before every packet's or command's
own. A command gives the header's values as `header = { service = 17 }`. An argument with a `value` is fixed, and the
operator never sees it. On CSP a packet or command has a `node` and a `port`.
"""

from typing import Annotated, Literal

from pydantic import Field

from ...documents import StrictTable
from .. import limits

ByteOrder = Literal["big", "little"]
Labels = dict[int, str] | list[str]
Apid = Annotated[int, Field(ge=0, le=2047)]
Bit = Annotated[int, Field(ge=0, le=8 * limits.PACKET_BYTES)]
Byte = Annotated[int, Field(ge=0, le=limits.PACKET_BYTES)]


class InlineValue(StrictTable):
    """What a packet's field and a command's argument have in common."""

    name: str = ""
    type: str | None = Field(None, description="uintN, intN, float16/32/64, bool, boolN, text, binary or padN")
    bytes: Byte | None = Field(None, description="The size of text or binary; without it, the rest of the packet")
    byte_order: ByteOrder | None = None
    unit: str = ""
    description: str = ""
    scale: float | None = Field(None, description="value = raw × scale + offset")
    offset: float | None = None
    polynomial: list[float] | None = Field(None, min_length=1, max_length=limits.POLYNOMIAL_DEGREE + 1)
    table: list[tuple[float, float]] | None = Field(None, min_length=2, description="[raw, value] points")
    expression: str | None = Field(None, description="A formula of the raw value x and of other fields")
    enumeration: str | Labels | None = Field(None, description="Labels, or a name under [dictionary.enumerations]")


class InlineField(InlineValue):
    """One value in a packet."""

    byte: Byte | None = None
    bit: Bit | None = None
    parts: list[tuple[Bit, Annotated[int, Field(ge=1, le=64)]]] | None = Field(None, min_length=1)
    count: int | None = Field(None, ge=1, le=limits.ARRAY_LENGTH, description="An array: name[0], name[1], ...")


class InlineArgument(InlineValue):
    """One argument of a command."""

    range: tuple[int | float, int | float] | None = None
    default: bool | int | float | str | None = None
    value: bool | int | float | str | None = Field(None, description="Makes it fixed, and hides it from the operator")


class InlinePacket(StrictTable):
    """One kind of packet: how it is recognised, and its fields."""

    description: str = ""
    apid: Apid | None = None
    node: int | None = Field(None, ge=0, description="The CSP node that sends it, if not the layer's spacecraft")
    port: int | None = Field(None, ge=0, le=63, description="The CSP port that it comes from")
    header: bool = Field(True, description="Whether it begins with the dictionary's packet_header")
    match: dict[str, int | str] = Field(default_factory=dict)
    length_bytes: Byte | None = None
    byte_order: ByteOrder | None = None
    like: str | None = None
    fields: list[InlineField] = Field(default_factory=list)


class InlineCommand(StrictTable):
    """One command: its address, its arguments and its safeguards."""

    description: str = ""
    apid: Apid | None = None
    secondary_header: bool | None = Field(None, description="Its secondary-header flag, if not the dictionary's")
    header: dict[str, bool | int | float | str] | Literal[False] = Field(
        default_factory=dict, description="Values for the dictionary's command_header, or false to go without"
    )
    node: int | None = Field(None, description="The CSP node that it goes to, if not the layer's spacecraft")
    port: int | None = Field(None, description="The CSP port that it goes to, if not the layer's spacecraft_port")
    virtual_channel: int | None = Field(None, description="Of its TC frame, if not the layer's uplink_channel")
    opcode: int | None = Field(None, ge=0)
    opcode_bits: Literal[8, 16, 32] = 8
    byte_order: ByteOrder | None = None
    arguments: list[InlineArgument] = Field(default_factory=list)
    hazardous: bool = False
    requires: list[str] = Field(default_factory=list)
    verify: str | None = None
    timeout_s: float | None = Field(None, gt=0)


class InlineDictionary(StrictTable):
    """Packets and commands that are written in the mission file itself."""

    byte_order: ByteOrder = "big"
    enumerations: dict[str, Labels] = Field(default_factory=dict)
    packets: dict[str, InlinePacket] = Field(default_factory=dict)
    commands: dict[str, InlineCommand] = Field(default_factory=dict)
    packet_header: list[InlineField] = Field(default_factory=list, description="Fields before every packet's own")
    command_header: list[InlineArgument] = Field(default_factory=list, description="Fields before every opcode")
    secondary_header: bool = Field(False, description="Whether CCSDS commands have their secondary-header flag set")

    @property
    def goes_by_port(self) -> bool:
        """Whether packets are told apart by their CSP header, which the dictionary must then see."""
        return any(packet.node is not None or packet.port is not None for packet in self.packets.values())
