"""Small dictionaries for tests, written inline or as XTCE, and a row-by-row view of what they decode."""

import tomllib

import pytest

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.inline.builder import build_dictionary
from flinders.core.dictionary.inline.schema import InlineDictionary
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.dictionaries.formats import read_dictionary


@pytest.fixture(scope="session")
def inline():
    """`inline(toml_text)`, or `inline(fields=[...])` for one packet named `p`."""

    def build(text="", fields=None, **packet):
        tables = tomllib.loads(text) if fields is None else {"packets": {"p": {"fields": fields, **packet}}}
        return build_dictionary(InlineDictionary(**tables), "mission.toml")

    return build


@pytest.fixture(scope="session")
def decode():
    """For each packet, given as bytes or hex: its values with its name under "packet", or why it was rejected."""

    def run(dictionary, *packets, raw=False):
        frames = Frames.from_list([bytes.fromhex(packet) if isinstance(packet, str) else packet for packet in packets])
        batches, rejections = Decoder(dictionary).decode(frames)
        rows = [(index, reason) for reason, indices in rejections for index in indices.tolist()]
        for batch in batches:
            columns = {name: column.tolist() for name, column in (batch.raw if raw else batch.values).items()}
            for row, index in enumerate(batch.index.tolist()):
                rows.append((index, {"packet": batch.name} | {name: column[row] for name, column in columns.items()}))
        assert sorted(index for index, _ in rows) == list(range(len(packets))), "each packet has exactly one outcome"
        return [outcome for _, outcome in sorted(rows, key=lambda row: row[0])]

    return run


class Xtce:
    """Writes XTCE. Each type named `T` also declares a parameter `T`, and `u8` is always there."""

    def __init__(self, folder):
        self.path = folder / "test.xml"

    @staticmethod
    def integer(name, bits=8, attributes="", inside="", after="", kind="IntegerParameter"):
        encoding = f'<IntegerDataEncoding sizeInBits="{bits}" {attributes}>{inside}</IntegerDataEncoding>'
        return f'<{kind}Type name="{name}">{encoding}{after}</{kind}Type>'

    @staticmethod
    def entry(name, inside=""):
        return f'<ParameterRefEntry parameterRef="{name}">{inside}</ParameterRefEntry>'

    @staticmethod
    def equals(name, value, attributes=""):
        return f'<Comparison parameterRef="{name}" value="{value}" {attributes}/>'

    @staticmethod
    def dynamic(name, slope=1, intercept=0):
        adjustment = f'<LinearAdjustment slope="{slope}" intercept="{intercept}"/>'
        return f'<DynamicValue><ParameterInstanceRef parameterRef="{name}"/>{adjustment}</DynamicValue>'

    @staticmethod
    def array(name, item, last, kind="Parameter"):
        last = f"<FixedValue>{last}</FixedValue>" if isinstance(last, int) else last
        ends = f"<StartingIndex><FixedValue>0</FixedValue></StartingIndex><EndingIndex>{last}</EndingIndex>"
        dimensions = f"<DimensionList><Dimension>{ends}</Dimension></DimensionList>"
        return f'<Array{kind}Type name="{name}" arrayTypeRef="{item}">{dimensions}</Array{kind}Type>'

    @staticmethod
    def aggregate(name, kind="Parameter", **members):
        listed = "".join(f'<Member name="{member}" typeRef="{type_name}"/>' for member, type_name in members.items())
        return f'<Aggregate{kind}Type name="{name}"><MemberList>{listed}</MemberList></Aggregate{kind}Type>'

    def container(self, name, *entries, base="", criteria="", abstract=False):
        listed = "".join(entry if entry.startswith("<") else self.entry(entry) for entry in entries)
        restriction = f"<RestrictionCriteria>{criteria}</RestrictionCriteria>" if criteria else ""
        link = f'<BaseContainer containerRef="{base}">{restriction}</BaseContainer>' if base else ""
        head = f'<SequenceContainer name="{name}" abstract="{str(abstract).lower()}">'
        return f"{head}<EntryList>{listed}</EntryList>{link}</SequenceContainer>"

    def text(self, types=(), containers=(), more="", name="Sat", algorithms=""):
        """Each type and container is on a line of its own, the first type on line 2."""
        types = [*types, self.integer("u8")]
        names = [text.split('name="')[1].split('"')[0] for text in types]
        parameters = "".join(f'<Parameter name="{name}" parameterTypeRef="{name}"/>' for name in names)
        return "\n".join(
            [
                f'<SpaceSystem name="{name}" xmlns="http://www.omg.org/spec/XTCE/20180204">'
                "<TelemetryMetaData><ParameterTypeSet>",
                *types,
                f"</ParameterTypeSet><ParameterSet>{parameters}</ParameterSet><ContainerSet>",
                *containers,
                f"</ContainerSet>{algorithms}</TelemetryMetaData>{more}</SpaceSystem>",
            ]
        )

    def load(self, *parts, root=None, **named):
        self.path.write_text(self.text(*parts, **named), encoding="utf-8")
        return read_dictionary(self.path, root)

    def packet(self, types, *entries):
        """A dictionary of one container, `p`."""
        return self.load(types, [self.container("p", *entries)])


@pytest.fixture(scope="session")
def xtce(tmp_path_factory):
    return Xtce(tmp_path_factory.mktemp("xtce"))
