import csv
import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.protocol.frames import Frames
from flinders.core.protocol.kiss import KissDeframer, encode
from flinders.core.utc import parse_utc


def deframe(wire, piece=10**9, **options):
    deframer = KissDeframer(**options)
    pieces = [deframer.feed(wire[start : start + piece]) for start in range(0, len(wire), piece)]
    return Frames.concatenate([*pieces, deframer.flush()])


def test_escapes_are_undone_in_one_pass():
    assert list(deframe(bytes.fromhex("C0 00 DB DD DC DB DC C0"))) == [bytes.fromhex("DB DC C0")]


@pytest.mark.parametrize("piece", [1, 5, 100])
def test_a_timestamp_dates_the_next_frame_only(piece):
    frames = deframe(bytes.fromhex("C0 09 00 00 01 87 E0 8C CA CD C0") + encode(b"one") + encode(b"two"), piece)
    assert list(frames) == [b"one", b"two"]
    assert frames.received_s[0] == pytest.approx(parse_utc("2023-05-03T07:38:56.077Z"), abs=1e-6)
    assert np.isnan(frames.received_s[1])


def test_a_timestamp_in_seconds_is_not_put_in_1970():
    assert deframe(b"\xc0\x09" + (1741942800).to_bytes(8) + b"\xc0" + encode(b"one")).received_s[0] == 1741942800


def test_an_impossible_timestamp_is_not_believed():
    assert np.isnan(deframe(b"\xc0\x09" + b"\x7f" * 8 + b"\xc0" + encode(b"one")).received_s).all()


def test_empty_frames_and_commands_to_a_tnc_are_skipped():
    wire = bytes.fromhex("C0 C0 00 C0 01 32 C0 FF C0 06") + b"TNC: dire wolf\xc0" + encode(b"data", port=12)
    assert list(deframe(wire)) == [b"data"]


def test_noise_and_a_torn_end_are_kept_and_marked():
    frames = deframe(b"static" + encode(b"good") + b"\x00torn")
    assert list(zip(frames, frames.noise, strict=True)) == [(b"static", True), (b"good", False), (b"\x00torn", True)]


def test_a_frame_that_never_ends_is_let_go_as_noise():
    frames = deframe(b"\xc0" + bytes(1000) + encode(b"good"), piece=10, max_frame_bytes=100)
    assert list(frames.take(~frames.noise)) == [b"good"]
    assert frames.lengths[frames.noise].sum() == 1000


@given(
    st.lists(
        st.tuples(
            st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00\x09a"), min_size=1).map(bytes), st.integers(2**32, 2**42)
        )
    ),
    st.integers(1, 40),
)
def test_frames_and_stamps_survive_any_cutting_of_the_stream(sent, piece):
    frames = deframe(b"".join(encode(frame, stamp_ms / 1000) for frame, stamp_ms in sent), piece)
    assert list(zip(frames, frames.received_s, strict=True)) == [(frame, stamp_ms / 1000) for frame, stamp_ms in sent]


@pytest.mark.parametrize("piece", [97, 10**9])
def test_a_real_modems_file_yields_all_its_frames(data, piece):
    frames = deframe(data("skcube-kiss/all.kiss").read_bytes(), piece)
    with gzip.open(data("skcube-kiss/expected_satnogs.csv.gz"), "rt") as file:
        rows = list(csv.DictReader(file))
    column = next(name for name in rows[0] if "hex" in name)
    assert len(frames) == 1074
    assert not frames.noise.any()
    assert list(frames) == [bytes.fromhex(row[column]) for row in rows]
