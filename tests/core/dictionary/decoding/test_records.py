import random
import struct

import fprime_craft as craft
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.dictionary.fprime.reader import fprime_dictionary
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.onboard_events import onboard_events

DECODER = Decoder(fprime_dictionary(craft.document(), "sat.json"))

_words = st.text(st.characters(exclude_characters="\0\ufeff", exclude_categories=["Cs"]), max_size=9)
_floats = st.floats(width=32, allow_nan=False)
# Each is a channel's name, its id, its bytes and its values.
_values = st.one_of(
    st.integers(-(2**15), 2**15 - 1).map(lambda rpm: ("Sat.wheel.Rpm", craft.RPM, struct.pack(">h", rpm), [rpm])),
    _words.map(lambda label: ("Sat.wheel.Label", craft.LABEL, craft.text(label), [label])),
    st.booleans().map(lambda on: ("Sat.acs.Armed", craft.ARMED, bytes([255 * on]), [on])),
    st.tuples(st.integers(0, 1), st.tuples(_floats, _floats, _floats), st.tuples(_words, _words)).map(
        lambda s: ("Sat.acs.State", craft.STATE, craft.state(*s), [["IDLE", "NADIR"][s[0]], *s[1], *s[2]])
    ),
)
_packets = st.lists(st.tuples(_values, st.integers(0, 2**32 - 1), st.integers(0, 999_999)), min_size=1, max_size=8)


def records_of(samples):
    return [craft.record(id, body, seconds, micros) for (_, id, body, _), seconds, micros in samples]


def expected(packets):
    rows = {}
    for owner, samples in enumerate(packets):
        for (name, _, _, values), seconds, micros in samples:
            rows.setdefault(name, []).append([owner, seconds + micros / 1e6, *values])
    return rows


def decode(*packets):
    batches, rejections = DECODER.decode(Frames.from_list(packets))
    rows = {
        batch.name: [list(row) for row in zip(batch.index, *(c.tolist() for c in batch.values.values()), strict=True)]
        for batch in batches
    }
    return rows, {reason: index.tolist() for reason, index in rejections}


@given(st.lists(_packets, max_size=4))
def test_every_packed_sample_comes_back_with_its_own_time(packets):
    assert decode(*(craft.channels(*records_of(samples)) for samples in packets)) == (expected(packets), {})


@given(_packets, _packets, _packets)
def test_an_unknown_id_keeps_the_samples_before_it_and_counts_the_rest_as_lost(before, after, following):
    damaged = craft.channels(*records_of(before), craft.record(0x999, b"\1\2"), *records_of(after))
    rows, losses = decode(damaged, craft.channels(*records_of(following)))
    assert rows == expected([before, following])
    assert losses == {"unknown channel id 0x999: the rest of the packet is lost": [0]}


@given(_packets, st.data())
def test_a_packet_cut_short_gives_its_whole_samples_and_no_other(samples, data):
    records = records_of(samples)
    rows, losses = decode(craft.channels(*records)[: -data.draw(st.integers(1, len(records[-1]) - 1))])
    assert rows == expected([samples[:-1]])
    assert list(losses.values()) == [[0]]


def test_a_packet_of_another_kind_or_with_no_record_is_counted():
    assert decode(b"\0\0\0\3file", craft.channels(), b"") == (
        {},
        {"unknown packet (kind 3)": [0], "too short to hold a record": [1, 2]},
    )


def test_the_packetizers_groups_give_the_same_series_as_the_channels():
    packet = struct.pack(">IHHBIIBh", 4, 7, 2, 0, 50, 250_000, 255, -300)
    (batch,), () = DECODER.decode(Frames.from_list([packet]))
    values = {name: column.tolist() for name, column in batch.values.items()}
    assert values == {"onboard_time": [50.25], "Sat.acs.Armed": [True], "Sat.wheel.Rpm": [-300]}
    assert "longer than its fields" in next(iter(decode(packet + b"\0")[1]))


@pytest.mark.parametrize("count", [5000, pytest.param(1_000_000, marks=pytest.mark.slow)])
def test_each_fuzzed_packet_is_decoded_or_counted_and_its_events_are_plain_lines(tmp_path, count):
    mission, rng = craft.mission(tmp_path), random.Random(1)
    state = craft.state(1, (1, 2, 3), ("a", "bc"))
    packed = [(craft.RPM, b"\1\2"), (craft.LABEL, craft.text("wheel")), (craft.STATE, state), (craft.ARMED, b"\xff")]
    seeds = [
        craft.channels(*(craft.record(*each) for each in packed)),
        craft.event(craft.STALLED, craft.text("wheel one") + bytes(4)),
        craft.event(craft.HALTED, state),
        craft.event(craft.ERROR, bytes(5)),
        struct.pack(">IHHBIIBh", 4, 7, 2, 0, 50, 0, 255, -300),
    ]

    def fuzzed():
        packet = bytearray(rng.choice(seeds))
        for _ in range(rng.randrange(1, 4)):
            at = rng.randrange(len(packet) + 1)
            size = rng.randrange(1, 4)
            packet[at : at + rng.choice((size, size, size, 0, 99))] = rng.randbytes(size)
        return bytes(packet)

    pipeline, events = Pipeline(mission), 0
    for _ in range(count // 5000):
        decoded = pipeline.decode(Frames.from_list([fuzzed() for _ in range(5000)], craft.NOW_S))
        parts = [batch.index for batch in decoded.batches] + [index for _, index in decoded.rejections]
        assert {frame for part in parts for frame in part.tolist()} == set(range(5000))
        messages = [event.message for event in onboard_events(mission, decoded)]
        assert not [text for text in messages if len(text.splitlines()) != 1 or min(text) < " "]
        events += len(messages)
    assert events > count // 20
