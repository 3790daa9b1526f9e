import math

import pytest

from flinders.core.utc import parse_utc

BYTE_LIST = "".join(f'<Byte byteSignificance="{significance}"/>' for significance in (0, 1))
FOUR_BYTES = "<Fixed><FixedValue>32</FixedValue></Fixed>"
LINE = '<PolynomialCalibrator><Term exponent="1" coefficient="{}"/></PolynomialCalibrator>'
POINTS = '<SplinePoint raw="20" calibrated="0"/><SplinePoint raw="10" calibrated="100"/>'


def operation(*items):
    def element(item):
        if item == "x":
            return "<ThisParameterOperand/>"
        return f"<Operator>{item}</Operator>" if isinstance(item, str) else f"<ValueOperand>{item}</ValueOperand>"

    return f"<MathOperationCalibrator>{''.join(map(element, items))}</MathOperationCalibrator>"


@pytest.mark.parametrize(
    ("bits", "attributes", "inside", "packet", "value"),
    [
        (16, 'byteOrder="leastSignificantByteFirst"', "", "3412", 0x1234),
        (16, "", f"<ByteOrderList>{BYTE_LIST}</ByteOrderList>", "3412", 0x1234),
        (32, 'byteOrder="2,3,0,1"', "", "0b0a0d0c", 0x0A0B0C0D),
        (8, 'encoding="twosCompliment"', "", "fe", -2),
        (8, 'encoding="onesComplement"', "", "fe", -1),
        (8, 'encoding="signMagnitude"', "", "82", -2),
        (12, 'encoding="packedBCD"', "", "9870", 987),
        (8, 'bitOrder="leastSignificantBitFirst"', "", "80", 1),
        (72, "", "", "010203040506070809", bytes(range(1, 10))),
    ],
)
def test_integer_encodings_and_byte_orders(xtce, decode, bits, attributes, inside, packet, value):
    assert decode(xtce.packet([xtce.integer("v", bits, attributes, inside)], "v"), packet)[0]["v"] == value


@pytest.mark.parametrize(
    ("calibrator", "raws", "values"),
    [
        (LINE.format(0.5), [3], [1.5]),
        (f"<SplineCalibrator>{POINTS}</SplineCalibrator>", [10, 12, 20, 21], [100, 80, 0, math.nan]),
        (f'<SplineCalibrator extrapolate="true">{POINTS}</SplineCalibrator>', [0, 30], [200, -100]),
        (f'<SplineCalibrator order="0">{POINTS}</SplineCalibrator>', [10, 19, 20], [100, 100, 0]),
        (operation(4, "x", "/", 3, "swap", "-", 2, "y^x"), [8], [2**2.5]),
        (operation("x", "dup", "*", "log", -2, "^"), [100], [1 / 16]),
    ],
)
def test_calibrators(xtce, decode, calibrator, raws, values):
    dictionary = xtce.packet([xtce.integer("v", inside=f"<DefaultCalibrator>{calibrator}</DefaultCalibrator>")], "v")
    rows = decode(dictionary, *(bytes([raw]) for raw in raws))
    assert [row["v"] for row in rows] == pytest.approx(values, nan_ok=True)


def contextual(xtce):
    case = f"<ContextMatch>{xtce.equals('u8', 1)}</ContextMatch><Calibrator>{LINE.format(10)}</Calibrator>"
    cases = f"<ContextCalibratorList><ContextCalibrator>{case}</ContextCalibrator></ContextCalibratorList>"
    return xtce.integer("v", inside=f"<DefaultCalibrator>{LINE.format(2)}</DefaultCalibrator>{cases}")


def test_a_context_calibrator_may_depend_on_a_later_field(xtce, decode):
    child = xtce.container("p", "u8", base="head")
    dictionary = xtce.load([contextual(xtce)], [xtce.container("head", "v", abstract=True), child])
    assert [row["v"] for row in decode(dictionary, "0301", "0300")] == [30, 6]
    assert not dictionary.problems


def test_a_context_from_another_packet_gives_no_value_rather_than_a_wrong_one(xtce, decode):
    dictionary = xtce.packet([contextual(xtce)], "v")
    assert math.isnan(decode(dictionary, "03")[0]["v"])
    assert decode(dictionary, "03", raw=True)[0]["v"] == 3
    assert "calibrated by u8, which is not in p" in dictionary.problems[0].cause


@pytest.mark.parametrize(
    ("size", "charset", "packet"),
    [
        ("<SizeInBits><Fixed><FixedValue>16</FixedValue></Fixed></SizeInBits>", "UTF-8", "6869"),
        ("<SizeInBits>{four_bytes}<TerminationChar>21</TerminationChar></SizeInBits>", "US-ASCII", "68692178"),
        ("<SizeInBits><TerminationChar>00</TerminationChar></SizeInBits>", "UTF-8", "686900"),
        ("<SizeInBits><TerminationChar>00</TerminationChar></SizeInBits>", "UTF-16LE", "680069000000"),
        ('<SizeInBits><LeadingSize sizeInBitsOfSizeTag="16"/></SizeInBits>', "UTF-8", "00026869"),
        ('<Variable maxSizeInBits="64">{u8}<LeadingSize sizeInBitsOfSizeTag="8"/></Variable>', "UTF-8", "02686978"),
        ('<Variable maxSizeInBits="64">{ignored}<TerminationChar/></Variable>', "UTF-8", "686900"),
        ('<Variable maxSizeInBits="64">{u8}</Variable>', "UTF-16", "00680069"),
    ],
)  # fmt: skip
def test_strings_and_what_follows_them(xtce, decode, size, charset, packet):
    size = size.format(four_bytes=FOUR_BYTES, u8=xtce.dynamic("u8", 8), ignored=xtce.dynamic("_yamcs_ignore"))
    text = f'<StringParameterType name="s"><StringDataEncoding encoding="{charset}">{size}</StringDataEncoding>'
    dictionary = xtce.packet([f"{text}</StringParameterType>", xtce.integer("last")], "u8", "s", "last")
    whole, torn = decode(dictionary, f"04{packet}07", f"04{packet[:-2]}")
    assert (whole["s"], whole["last"]) == ("hi", 7)
    assert isinstance(torn, str)


def test_binary_of_a_dynamic_size_may_leave_later_fields_off_byte_boundaries(xtce, decode):
    encoding = f"<BinaryDataEncoding><SizeInBits>{xtce.dynamic('u8')}</SizeInBits></BinaryDataEncoding>"
    types = [f'<BinaryParameterType name="b">{encoding}</BinaryParameterType>', xtce.integer("last")]
    rows = decode(xtce.packet(types, "u8", "b", "last"), "0cabc5a0", "005a", "08ff5a", "ff00")
    assert [(row["b"], row["last"]) for row in rows[:3]] == [(b"\x0a\xbc", 0x5A), (b"", 0x5A), (b"\xff", 0x5A)]
    assert rows[3] == "p: the size of b does not fit the packet"


@pytest.mark.parametrize(
    ("epoch", "attributes", "count", "utc"),
    [
        ("UNIX", 'scale="0.001"', 1_500, "1970-01-01T00:00:01.5"),
        ("2020-01-01", 'units="days" offset="1"', 2, "2020-01-04"),
        # GPS week 2000 began at this moment by GPS time, which was then 18 s ahead of UTC.
        ("GPS", "", 2000 * 604800, "2018-05-05T23:59:42"),
        ("TAI", "", 21915 * 86400 + 37, "2018-01-01"),
        ("J2000", "", 0, "2000-01-01T11:58:55.816"),
    ],
)
def test_absolute_times_become_utc(xtce, decode, epoch, attributes, count, utc):
    encoding = f'<Encoding {attributes}><IntegerDataEncoding sizeInBits="32"/></Encoding>'
    inside = f"{encoding}<ReferenceTime><Epoch>{epoch}</Epoch></ReferenceTime>"
    dictionary = xtce.packet([f'<AbsoluteTimeParameterType name="t">{inside}</AbsoluteTimeParameterType>'], "t")
    assert decode(dictionary, count.to_bytes(4))[0]["t"] == pytest.approx(parse_utc(utc), abs=1e-6)


def test_enumerations_booleans_and_their_alarms(xtce, decode):
    labels = '<Enumeration value="0" label="OK"/><Enumeration value="1" maxValue="5" label="BAD"/>'
    alarm = (
        '<EnumerationAlarmList><EnumerationAlarm enumerationLabel="BAD" alarmLevel="severe"/></EnumerationAlarmList>'
    )
    after = f"<EnumerationList>{labels}</EnumerationList><DefaultAlarm>{alarm}</DefaultAlarm>"
    types = [
        xtce.integer("state", after=after, kind="EnumeratedParameter"),
        xtce.integer("flag", kind="BooleanParameter"),
        '<BooleanParameterType name="switch" baseType="flag" oneStringValue="ON" zeroStringValue="OFF"/>',
    ]
    dictionary = xtce.packet(types, "state", "flag", "switch")
    rows = decode(dictionary, "000000", "040203", "090000")
    assert [list(row.values())[1:] for row in rows] == [["OK", False, "OFF"], ["BAD", True, "ON"], ["9", False, "OFF"]]
    assert dictionary.parameters["state"].alarm_labels == {"BAD": "critical"}


def test_numbers_and_truth_values_sent_as_text(xtce, decode):
    text = f"<StringDataEncoding><SizeInBits>{FOUR_BYTES}</SizeInBits></StringDataEncoding>"
    types = [
        f'<FloatParameterType name="n">{text}</FloatParameterType>',
        f'<BooleanParameterType name="b" oneStringValue="yes" zeroStringValue="no">{text}</BooleanParameterType>',
    ]
    good, bad = decode(xtce.packet(types, "n", "b"), b"-2.5no\0\0", b"junkjunk")
    assert (good["n"], good["b"], bad["b"]) == (-2.5, "no", "junk")
    assert math.isnan(bad["n"])


def test_alarm_ranges_and_units(xtce):
    ranges = '<WatchRange minInclusive="2"/><WarningRange minInclusive="1" maxInclusive="8"/>'
    ranges += '<CriticalRange maxExclusive="9"/>'
    alarm = f'<DefaultAlarm minViolations="3"><StaticAlarmRanges>{ranges}</StaticAlarmRanges></DefaultAlarm>'
    units = '<UnitSet><Unit>m</Unit><Unit power="-1">s</Unit></UnitSet>'
    parameter = xtce.packet([xtce.integer("v", after=units + alarm)], "v").parameters["v"]
    assert (parameter.unit, parameter.warning, parameter.persistence) == ("m s^-1", (2, 8), 3)
    assert parameter.critical == (-math.inf, math.nextafter(9, 0))


@pytest.mark.parametrize(
    "unreadable",
    [
        '<FloatParameterType name="v"><FloatDataEncoding encoding="IBM" sizeInBits="32"/></FloatParameterType>',
        '<IntegerParameterType name="v"><IntegerDataEncoding byteOrder="0,1" sizeInBits="32"/></IntegerParameterType>',
    ],
)
def test_an_unsupported_encoding_is_named_with_its_line_and_costs_only_its_own_field(xtce, decode, unreadable):
    dictionary = xtce.packet([unreadable], "v", "u8")
    assert decode(dictionary, "0000000007") == [{"packet": "p", "u8": 7}]
    assert [problem.place for problem in dictionary.problems] == ["test.xml, line 2"]


def test_an_unsupported_calibrator_leaves_only_the_raw_value(xtce, decode):
    calibrator = f'<DefaultCalibrator><SplineCalibrator order="2">{POINTS}</SplineCalibrator></DefaultCalibrator>'
    dictionary = xtce.packet([xtce.integer("v", inside=calibrator)], "v")
    assert math.isnan(decode(dictionary, "0c")[0]["v"])
    assert str(dictionary.problems[0]).startswith("test.xml, line 2: only splines")
