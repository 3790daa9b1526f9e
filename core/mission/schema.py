"""What a mission file may hold.

format = 1
name = "mysat"
title = "My satellite"
preset = "cfs"                 # see presets.py

[framing]                      # see protocol/stack.py
layers = ["ax25", "ccsds"]

[dictionary]                   # one of: inline packets (see dictionary/inline.py), files, satnogs, table
files = ["mysat.xml"]

[time]                         # see clock.py
parameter = "time_s"

[derived]                      # see derived.py
power_w = { expression = "volts * amps", unit = "W" }

[limits.wheel_rpm]
warning = [-4000, 4000]
critical = [-4800, 4800]       # inf or -inf for no limit on one side
persistence = 2

[roles.wheel_speed]            # see roles.py
parameters = ["wheel_rpm"]

[command_roles]
wheel_setpoint = { command = "set_wheel", arguments = ["rpm"] }

[events.report]                # see reports.py, also for [verification]
text = "{message}"

[spacecraft]                   # see spacecraft.py
inertia_kg_m2 = [0.06, 0.05, 0.04]

[watches.wheel]                # see watches.py
enabled = false

[orbit]
elements = "mysat.tle"         # or the lines themselves

[radio]
downlink_hz = 437.025e6
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    AllowInfNan,
    Field,
    PlainSerializer,
    PositiveFloat,
    PositiveInt,
    WrapValidator,
    field_validator,
    model_validator,
)

from ..dictionary.inline.schema import InlineDictionary
from ..dictionary.sheet import SheetForm
from ..documents import check_format, parse_toml, validated
from ..errors import InputError
from ..protocol.framing import Framing, plain_layer_names
from ..whole import EXACT_IN_A_FLOAT
from .clock import Clock
from .commanding import CommandingSettings
from .derived import DerivedName, DerivedValue
from .presets import PRESETS, with_preset
from .reports import CommandSigns, EventPacket
from .roles import CommandRole, CommandRoleName, Role, RoleName
from .spacecraft import Spacecraft
from .table_base import MissionTable
from .watches import Watches

FORMAT = 1

if TYPE_CHECKING:
    PresetName = str
else:
    PresetName = Literal[*PRESETS]


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if not bounds[0] <= bounds[1]:
        raise ValueError("write the low limit, then the high one")
    return bounds


def _with_every_digit(given: object, as_float: Callable[[object], float]) -> float:
    return given if isinstance(given, int) and EXACT_IN_A_FLOAT <= abs(given) <= 2**64 else as_float(given)


Bound = Annotated[float, AllowInfNan(), WrapValidator(_with_every_digit), PlainSerializer(lambda bound: bound)]
Bounds = Annotated[tuple[Bound, Bound], AfterValidator(_ordered)]


class Limits(MissionTable):
    """The ranges within which a value raises no alarm."""

    warning: Bounds | None = None
    critical: Bounds | None = None
    persistence: PositiveInt = 1
    """Samples in a row that must be outside a range."""


class TableColumns(MissionTable):
    """The telemetry is a CSV or xlsx table of decoded values, and each column is a parameter."""

    columns: tuple[str, ...] = ()
    """Names for the columns from left to right, for a table whose header is missing or unhelpful."""


class DictionarySource(InlineDictionary):
    """Where the dictionary comes from: files, a SatNOGS decoder, a table's columns, or this table itself.

    Commands that are written here are added to those of the files.
    """

    files: tuple[str, ...] = Field((), description="XTCE, F Prime JSON, CSV or xlsx files or folders, from here.")
    root: str | None = Field(None, description="The XTCE container at which decoding starts, if not all.")
    sheet: SheetForm | None = Field(None, description="What the columns of a team's own sheet mean.")
    satnogs: str | None = Field(None, description="The name of a decoder in the satnogs-decoders package.")
    table: TableColumns | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        is_inline = bool(self.packets or (self.commands and not self.files))
        given = [is_inline, bool(self.files), bool(self.satnogs), self.table is not None]
        if sum(given) != 1:
            advice = "" if any(given) else ". For telemetry in a CSV or xlsx file, add the line [dictionary.table]"
            advice += ". Commands can join only packets or files" * bool(self.commands and not self.packets)
            raise ValueError(f"give one of packets, files, satnogs or table{advice}")
        return self


class Orbit(MissionTable):
    """The satellite's orbital elements."""

    elements: str | None = None
    """A TLE or OMM file, from the mission file's folder, or the lines of a TLE."""
    catalog_number: PositiveInt | None = None


class RadioFrequencies(MissionTable):
    """The satellite's frequencies, for Doppler correction."""

    downlink_hz: PositiveFloat | None = None
    uplink_hz: PositiveFloat | None = None


class MissionSpec(MissionTable):
    """A Flinders mission file."""

    format: Literal[1]
    name: str = Field(
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$",
        description="Letters, digits, dots, dashes and underscores: it names archives and keys.",
    )
    title: str = ""
    description: str = ""
    preset: PresetName | None = None
    """Well-known flight software, whose framing and headers the file then need not state."""
    framing: Framing = Field(default_factory=Framing)
    dictionary: DictionarySource
    time: Clock = Clock()
    derived: dict[DerivedName, DerivedValue] = Field(default_factory=dict, max_length=1000)
    limits: dict[str, Limits] = Field(default_factory=dict)
    roles: dict[RoleName, Role] = Field(default_factory=dict)
    command_roles: dict[CommandRoleName, CommandRole] = Field(default_factory=dict)
    commanding: CommandingSettings = CommandingSettings()
    events: dict[str, EventPacket] = Field(default_factory=dict)
    """The packets that are onboard events, by name."""
    verification: dict[str, CommandSigns] = Field(default_factory=dict)
    """What shows that a command ran or was refused, by its name. `*` matches any letters."""
    spacecraft: Spacecraft = Spacecraft()
    watches: Watches = Watches()
    orbit: Orbit = Orbit()
    radio: RadioFrequencies = RadioFrequencies()

    @model_validator(mode="after")
    def _satnogs_reads_whole_frames(self) -> Self:
        if self.dictionary.satnogs and (self.framing.layers or self.framing.checksum):
            raise ValueError("a SatNOGS decoder reads the whole frame, so [framing] can have no layers or checksum")
        return self

    @field_validator("roles")
    @classmethod
    def _roles_suit_their_names(cls, roles: dict[RoleName, Role]) -> dict[RoleName, Role]:
        for name, role in roles.items():
            role.check(name)
        return roles


def json_schema() -> dict[str, object]:
    """The schema of a mission file as it is written, where a layer may be given by its name alone."""
    schema = MissionSpec.model_json_schema()
    layers = schema["$defs"]["Framing"]["properties"]["layers"]
    names = plain_layer_names()
    layers["items"] = {"anyOf": [{"enum": names}, *layers["items"]["oneOf"]]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "Flinders mission"}


def parse_mission(text: str, place: str) -> MissionSpec:
    """A mission file's text as its tables, with any preset filled in. Raises `InputError` at `place`."""
    if text.lstrip().startswith("<"):
        raise InputError("this is XML, not a mission file. Make a mission from it: flinders mission new.", place)
    document = parse_toml(text, place)
    check_format(document, FORMAT, "a mission file", place)
    document = {"dictionary": {}} | with_preset(document)  # An empty one is told what it may hold.
    return _showing_csp_headers(validated(MissionSpec, document, place, text))


def _showing_csp_headers(spec: MissionSpec) -> MissionSpec:
    """A dictionary that tells packets apart by their port must be given the header that has it."""
    if not (spec.dictionary.goes_by_port and (csp := spec.framing.csp_layer)):
        return spec
    layers = tuple(
        csp.model_copy(update={"keep_header": True}) if each is csp else each for each in spec.framing.layers
    )
    return spec.model_copy(update={"framing": spec.framing.model_copy(update={"layers": layers})})
