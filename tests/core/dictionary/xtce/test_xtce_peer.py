"""Random XTCE dictionaries and packets, decoded by Flinders and by space_packet_parser."""

import random

import pytest

peer = pytest.importorskip("space_packet_parser")

HEADER = {"VERSION": 3, "TYPE": 1, "SECONDARY": 1, "APID": 11, "FLAGS": 2, "COUNT": 14, "LENGTH": 16}


def random_type(xtce, name, draw):
    order = f'byteOrder="{draw.choice(["most", "least"])}SignificantByteFirst"'
    form = f'encoding="{draw.choice(["unsigned", "twosComplement"])}"'
    terms = "".join(f'<Term exponent="{n}" coefficient="{draw.uniform(-2, 2)}"/>' for n in range(draw.randint(1, 4)))
    # The peer fails on a value that is exactly at a spline's last point.
    points = "".join(f'<SplinePoint raw="{raw}" calibrated="{draw.uniform(-9, 9)}"/>' for raw in (10, 90, 200.5))
    polynomial = f"<PolynomialCalibrator>{terms}</PolynomialCalibrator>"
    spline = f'<SplineCalibrator order="{draw.randint(0, 1)}" extrapolate="true">{points}</SplineCalibrator>'
    late = xtce.equals("COUNT", 8000, 'comparisonOperator="&gt;"')
    case = f"<ContextMatch>{late}</ContextMatch><Calibrator>{polynomial}</Calibrator>"
    case = f"<ContextCalibrator>{case}</ContextCalibrator>"
    labels = "".join(f'<Enumeration value="{n}" label="S{n}"/>' for n in range(8))
    float_encoding = f'<FloatDataEncoding sizeInBits="{draw.choice([16, 32, 64])}" encoding="IEEE754" {order}/>'
    size = xtce.dynamic("FLAGS", draw.choice([3, 8]), 8)
    binary = f"<BinaryDataEncoding><SizeInBits>{size}</SizeInBits></BinaryDataEncoding>"
    return draw.choice(
        [
            xtce.integer(name, draw.randint(2, 64), form),
            xtce.integer(name, 8 * draw.randint(1, 8), f"{form} {order}"),
            xtce.integer(name, 12, form, f"<DefaultCalibrator>{polynomial}</DefaultCalibrator>", kind="FloatParameter"),
            xtce.integer(name, 8, "", f"<DefaultCalibrator>{spline}</DefaultCalibrator>", kind="FloatParameter"),
            xtce.integer(name, 9, "", f"<ContextCalibratorList>{case}</ContextCalibratorList>", kind="FloatParameter"),
            xtce.integer(name, 3, after=f"<EnumerationList>{labels}</EnumerationList>", kind="EnumeratedParameter"),
            xtce.integer(name, 1, kind="BooleanParameter"),
            f'<FloatParameterType name="{name}">{float_encoding}</FloatParameterType>',
            f'<BinaryParameterType name="{name}">{binary}</BinaryParameterType>',
        ]
    )


@pytest.mark.filterwarnings("ignore:Number of bits parsed")
@pytest.mark.parametrize("seed", range(12))
def test_every_value_agrees_with_space_packet_parser(xtce, decode, seed):
    draw = random.Random(seed)
    names = [f"v{index}" for index in range(30)]
    types = [*(xtce.integer(name, bits) for name, bits in HEADER.items()), *(random_type(xtce, n, draw) for n in names)]
    containers = [xtce.container("CCSDSPacket", *HEADER, abstract=True)] + [
        xtce.container(f"p{apid}", *draw.sample(names, 20), base="CCSDSPacket", criteria=xtce.equals("APID", apid))
        for apid in range(3)
    ]
    dictionary = xtce.load(types, containers)
    definition = peer.load_xtce(xtce.path)
    packets = [
        bytes([0, draw.randrange(3)]) + draw.randbytes(2) + bytes([0, 199]) + draw.randbytes(200) for _ in range(30)
    ]
    assert not dictionary.problems
    for packet, ours in zip(packets, decode(dictionary, *packets), strict=True):
        theirs = definition.parse_bytes(packet)
        assert list(ours)[1:] == list(theirs)
        for name, value in theirs.items():
            expected = pytest.approx(float(value), rel=1e-9, nan_ok=True) if isinstance(value, float) else value
            assert ours[name] == expected, name
