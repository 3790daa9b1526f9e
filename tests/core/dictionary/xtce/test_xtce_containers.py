import struct

import pytest

from flinders.core.errors import InputError
from flinders.drivers.files.dictionaries.formats import read_dictionary


def at(bits, origin):
    value = f"<FixedValue>{bits}</FixedValue>"
    return f'<LocationInContainerInBits referenceLocation="{origin}">{value}</LocationInContainerInBits>'


def times(count):
    count = f"<FixedValue>{count}</FixedValue>" if isinstance(count, int) else count
    return f"<RepeatEntry><Count>{count}</Count></RepeatEntry>"


def include(name, inside=""):
    return f'<ContainerRefEntry containerRef="{name}">{inside}</ContainerRefEntry>'


def compare(operator, value):
    reference = '<ParameterInstanceRef parameterRef="u8"/>'
    return (
        f"<Condition>{reference}<ComparisonOperator>{operator}</ComparisonOperator><Value>{value}</Value></Condition>"
    )


def test_the_most_derived_container_that_matches_is_chosen(xtce, decode):
    conditions = compare("==", 1) + compare("&gt;", 9)
    either = f"<BooleanExpression><ORedConditions>{conditions}</ORedConditions></BooleanExpression>"
    containers = [
        xtce.container("leaf", "b", base="middle", criteria=xtce.equals("a", 5)),
        xtce.container("middle", "a", base="head", criteria=either),
        xtce.container("head", "u8", abstract=True),
    ]
    assert decode(xtce.load([xtce.integer("a"), xtce.integer("b")], containers), "010506", "0a04", "02") == [
        {"packet": "leaf", "u8": 1, "a": 5, "b": 6},
        {"packet": "middle", "u8": 10, "a": 4},
        "unknown packet",
    ]


def test_a_restriction_may_be_on_the_containers_own_field(xtce, decode):
    heirs = [xtce.container(f"p{n}", "a", base="head", criteria=xtce.equals("a", n)) for n in (1, 2)]
    dictionary = xtce.load([xtce.integer("a")], [xtce.container("head", "u8", abstract=True), *heirs])
    assert [row["packet"] for row in decode(dictionary, "0002", "0001")] == ["p2", "p1"]


def test_an_entry_is_left_out_unless_its_condition_holds(xtce, decode):
    optional = xtce.entry("a", f"<IncludeCondition>{xtce.equals('u8', 1)}</IncludeCondition>")
    dictionary = xtce.packet([xtce.integer("a"), xtce.integer("b")], "u8", optional, "b")
    assert [(row.get("a"), row["b"]) for row in decode(dictionary, "010203", "0004", "010506")] == [
        (2, 3),
        (None, 4),
        (5, 6),
    ]


def test_locations_count_from_the_included_containers_start_and_a_trailer_moves_nothing(xtce, decode):
    containers = [
        xtce.container("part", xtce.entry("a", at(8, "containerStart"))),
        xtce.container("head", "u8", xtce.entry("crc", at(0, "containerEnd")), abstract=True),
        xtce.container("p", include("part"), xtce.entry("b", at(8, "previousEntry")), base="head"),
    ]
    dictionary = xtce.load([xtce.integer("a"), xtce.integer("b"), xtce.integer("crc", 16)], containers)
    assert decode(dictionary, "01ff02ff03ffff1234") == [{"packet": "p", "u8": 1, "crc": 0x1234, "a": 2, "b": 3}]


def test_an_included_abstract_container_takes_the_form_that_matches(xtce, decode):
    containers = [
        xtce.container("p", include("record"), "b"),
        xtce.container("record", "u8", abstract=True),
        xtce.container("long_record", "a", base="record", criteria=xtce.equals("u8", 1)),
    ]
    rows = decode(xtce.load([xtce.integer("a"), xtce.integer("b")], containers), "010203", "0004")
    assert rows == [{"packet": "p", "u8": 1, "a": 2, "b": 3}, {"packet": "p", "u8": 0, "b": 4}]


def test_fixed_arrays_aggregates_and_repeats_give_a_column_for_each_item(xtce, decode):
    types = [xtce.array("pair", "u8", 1), xtce.aggregate("imu", id="u8", rate="pair"), xtce.integer("a")]
    sized = xtce.entry("a", f"<IncludeCondition>{xtce.equals('imu/rate[1]', 3)}</IncludeCondition>")
    (row,) = decode(xtce.packet(types, "imu", xtce.entry("u8", times(2)), sized), "010203040506")
    assert row == {"packet": "p", "imu.id": 1, "imu.rate[0]": 2, "imu.rate[1]": 3, "u8[0]": 4, "u8[1]": 5, "a": 6}


def test_a_dynamic_array_gives_a_list(xtce, decode):
    types = [xtce.integer("word", 12), xtce.array("words", "word", xtce.dynamic("u8", 1, -1)), xtce.integer("last", 4)]
    rows = decode(xtce.packet(types, "u8", "words", "last"), "02abcdef70", "0070", "011237", "ff00")
    assert [(row["words"], row["last"]) for row in rows[:3]] == [([0xABC, 0xDEF], 7), ([], 7), ([0x123], 7)]
    assert rows[3] == "p: the length of an array does not fit the packet"


def test_arrays_within_an_array_take_their_lengths_from_their_own_aggregate(xtce, decode):
    types = [
        xtce.array("inner", "u8", xtce.dynamic("size", 1, -1)),
        xtce.aggregate("record", size="u8", items="inner"),
        xtce.array("records", "record", xtce.dynamic("u8", 1, -1)),
        xtce.integer("last"),
    ]
    rows = decode(xtce.packet(types, "u8", "records", "last"), "02 020a0b 010c 07", "02 010a 09", "01 00 08")
    assert (rows[0]["records.size"], rows[0]["records.items"], rows[0]["last"]) == ([2, 1], [[10, 11], [12]], 7)
    assert isinstance(rows[1], str)
    assert (rows[2]["records.items"], rows[2]["last"]) == ([[]], 8)


def test_a_math_algorithm_adds_its_output(xtce, decode):
    steps = '<ParameterInstanceRefOperand parameterRef="u8"/><ValueOperand>4</ValueOperand><Operator>/</Operator>'
    operation = f'<MathOperation outputParameterRef="quarter">{steps}</MathOperation>'
    algorithms = f'<AlgorithmSet><MathAlgorithm name="m">{operation}</MathAlgorithm></AlgorithmSet>'
    dictionary = xtce.load(['<FloatParameterType name="quarter"/>'], [xtce.container("p", "u8")], algorithms=algorithms)
    assert decode(dictionary, "0a")[0]["quarter"] == 2.5


def test_nested_space_systems_keep_namesakes_apart(xtce, decode):
    inner = xtce.text([xtce.integer("t", 16)], [xtce.container("p", "t", "../t", base="/Sat/head")], name="Eps")
    dictionary = xtce.load([xtce.integer("t")], [xtce.container("head", abstract=True)], inner)
    assert decode(dictionary, "010203") == [{"packet": "p", "Sat.Eps.t": 0x0102, "Sat.t": 3}]
    assert {parameter.short_name for parameter in dictionary.parameters.values()} == {"t"}


@pytest.mark.parametrize(
    "entry",
    [
        '<ParameterSegmentRefEntry parameterRef="u8" sizeInBits="4"/>',
        '<ParameterRefEntry parameterRef="absent"/>',
        f'<ParameterRefEntry parameterRef="u8">{at(0, "nextEntry")}</ParameterRefEntry>',
    ],
)
def test_an_unsupported_entry_disables_only_its_packet_and_is_named_with_its_line(xtce, decode, entry):
    containers = [
        xtce.container("head", "u8", abstract=True),
        xtce.container("bad", entry, base="head", criteria=xtce.equals("u8", 1)),
        xtce.container("good", base="head", criteria=xtce.equals("u8", 2)),
    ]
    dictionary = xtce.load([], containers)
    bad, good = decode(dictionary, "0100", "0200")
    assert bad == f"bad: {dictionary.problems[0]}"
    assert dictionary.problems[0].place == "test.xml, line 5"
    assert good["packet"] == "good"


def test_containers_that_nothing_tells_apart_are_chosen_by_naming_the_root(xtce, decode):
    containers = [xtce.container("one", "u8"), xtce.container("two", "u8")]
    assert "only if it is named as the root" in xtce.load([], containers).problems[0].cause
    assert decode(xtce.load([], containers, root="/Sat/two"), "00")[0]["packet"] == "two"
    with pytest.raises(InputError, match="can start with one, two"):
        xtce.load([], containers, root="three")


def test_a_container_that_its_twin_hides_is_named(xtce):
    twins = [xtce.container(name, base="head", criteria=xtce.equals("u8", 1)) for name in "ab"]
    (problem,) = xtce.load([], [xtce.container("head", "u8"), *twins]).problems
    assert str(problem) == "test.xml, line 6: nothing tells b from a, which is decoded instead."


def with_own_base(xtce, name, identifier, *entries):
    """A packet as OpenC3 exports it."""
    base = xtce.container(f"{name}_Base", "u8", *entries, abstract=True)
    return [base, xtce.container(name, base=f"{name}_Base", criteria=xtce.equals("u8", identifier))]


def test_packets_that_each_have_their_own_base_are_told_apart_before_they_are_read(xtce, decode):
    types = [xtce.integer("wide", 32), xtce.integer("narrow")]
    dictionary = xtce.load(types, with_own_base(xtce, "long", 1, "wide") + with_own_base(xtce, "short", 2, "narrow"))
    assert not dictionary.problems
    assert decode(dictionary, "0100000005", "0206", "0300") == [
        {"packet": "long", "u8": 1, "wide": 5},
        {"packet": "short", "u8": 2, "narrow": 6},
        "unknown packet",
    ]


def test_twins_that_each_have_their_own_base_are_named(xtce):
    (problem,) = xtce.load([], with_own_base(xtce, "a", 1) + with_own_base(xtce, "b", 1)).problems
    assert "nothing tells b from a" in problem.cause


def test_what_openc3_means_otherwise_than_the_standard_is_named(xtce):
    size = "<BinaryDataEncoding><SizeInBits><FixedValue>0</FixedValue></SizeInBits></BinaryDataEncoding>"
    types = [f'<BinaryParameterType name="rest">{size}</BinaryParameterType>', xtce.integer("crc", 16)]
    end = '<LocationInContainerInBits referenceLocation="containerEnd"><FixedValue>16</FixedValue>'
    containers = with_own_base(xtce, "p", 1, "rest", xtce.entry("crc", f"{end}</LocationInContainerInBits>"))
    from_end, empty = xtce.load(types, containers).problems
    assert "subtract the entry's size" in from_end.cause
    assert str(empty) == "test.xml, line 2: rest has no bits. For the rest of the packet, write -1."


def test_a_header_that_is_not_abstract_leaves_the_packets_of_another_alone(xtce, decode):
    types = [xtce.integer("flags", 5), xtce.integer("apid", 11), xtce.integer("rest", 32)]
    containers = [xtce.container(f"head{apid}", "flags", "apid", "rest") for apid in (1, 2)]
    containers += [xtce.container(f"p{n}", "u8", base=f"head{n}", criteria=xtce.equals("apid", n)) for n in (1, 2)]
    rows = decode(xtce.load(types, containers), *(f"000{apid}c000000007" for apid in (1, 2, 3)))
    assert [row["packet"] for row in rows] == ["p1", "p2", "head1"]


def test_files_that_each_bring_their_own_header_decode_together(xtce, decode, tmp_path):
    for apid in (1, 2):
        types = [xtce.integer("flags", 5), xtce.integer("apid", 11), xtce.integer("rest", 32), xtce.integer(f"v{apid}")]
        own = xtce.container(f"p{apid}", f"v{apid}", base="head", criteria=xtce.equals("apid", apid))
        (tmp_path / f"{apid}.xml").write_text(
            xtce.text(types, [xtce.container("head", "flags", "apid", "rest", abstract=True), own])
        )
    one, two = decode(read_dictionary(tmp_path), "0001c000000007", "0002c000000008")
    assert (one["v1"], two["v2"]) == (7, 8)


def test_circular_definitions_are_refused(xtce):
    for types, containers in [
        ([], [xtce.container("a", base="b"), xtce.container("b", base="a")]),
        ([], [xtce.container("a", include("a"))]),
        ([xtce.aggregate("a", inner="b"), xtce.array("b", "a", 1)], []),
        (['<IntegerParameterType name="a" baseType="a"/>'], []),
    ]:
        with pytest.raises(InputError, match=r"test.xml, line \d: the definitions are circular: a → "):
            xtce.load(types, containers)


@pytest.mark.parametrize("order", [1, -1])
def test_a_dictionary_past_a_limit_is_refused(xtce, order):
    chain = [xtce.container("c0", "u8"), *(xtce.container(f"c{n + 1}", base=f"c{n}") for n in range(2000))]
    with pytest.raises(InputError, match="more than 32 deep"):
        xtce.load([], chain[::order])
    doubling = [xtce.container("c0", "u8"), *(xtce.container(f"c{n + 1}", *[include(f"c{n}")] * 9) for n in range(25))]
    with pytest.raises(InputError, match="more than 500,000 fields"):
        xtce.load([], doubling[::order])
    with pytest.raises(InputError, match="the limit is 65,536"):
        xtce.packet([xtce.array("huge", "u8", 10**9)], "huge")


def test_bogussat_decodes_pus_packets_with_their_time_and_trailer(data, decode):
    dictionary = read_dictionary(data("xtce-xtcetools/BogusSAT-2.xml"))
    header = struct.pack(">HHH", 0x800 | 100, 0xC000, 0) + bytes([0x10, 6, 6, 0, 0]) + (1_600_000_000).to_bytes(8)
    packet = dictionary.packets["ECSS_Service_6_Subservice_6"]
    sizes = [
        packet.parameters[f"Dump_Memory_{name}"].encoding.width // 8 for name in ("ID", "Address", "Length", "Chksum")
    ]
    body = bytes(sizes[0] + sizes[1]) + (3).to_bytes(sizes[2]) + b"\7\10\11" + bytes(sizes[3])
    (row,) = decode(dictionary, header + body + b"\xab\xcd")
    assert (row["packet"], row["PUS_Time"], row["Dump_Memory_Data"]) == (packet.name, 1_600_000_000, [7, 8, 9])
