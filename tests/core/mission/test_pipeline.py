import numpy as np
import pytest

from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.mission.dating import dated
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import wrap
from flinders.core.utc import parse_utc
from flinders.drivers.files.missions.loading import load_mission, revised

NOW = parse_utc("2022-03-25T21:43:34Z")
CLOCK = '[time]\nparameter = "a"\n'
CALENDAR = '[time.calendar]\nyear = "a"\nday = "b"\nhour = "c"\nminute = "d"\nsecond = "d"'


def test_an_implausible_clock_falls_back_on_reception_and_is_flagged(decode):
    decoded = decode(CLOCK, [[NOW - 2], [0], [NOW + 3600], [NOW - 86400], [np.nan]], NOW)
    assert decoded.time_s.tolist() == [NOW - 2, NOW, NOW, NOW, NOW]
    assert decoded.clock_fallback.tolist() == [False, True, True, True, True]


def test_a_stored_packet_may_be_old_but_not_from_the_future(decode):
    decoded = decode(f'{CLOCK}stored_packets = ["state"]', [[NOW - 86400], [NOW + 3600]], NOW)
    assert decoded.time_s.tolist() == [NOW - 86400, NOW]


def test_a_mission_may_plot_by_reception(decode):
    decoded = decode(f'{CLOCK}use = "reception"', [[NOW - 2], [NOW - 1]], [NOW, np.nan])
    assert decoded.time_s.tolist() == [NOW, NOW - 1]


@pytest.mark.parametrize(
    ("tables", "row", "utc"),
    [
        (f'{CLOCK}epoch = "gps"', [1_000_000_000], "2011-09-14T01:46:25Z"),
        (f'{CLOCK}epoch = "gps"\nunit = "week"\nfraction = "b"', [2048, 18], "2019-04-07T00:00:00Z"),
        (f'{CLOCK}epoch = "j2000"', [0], "2000-01-01T11:58:55.816Z"),
        (f'{CLOCK}epoch = "ccsds"', [21550 * 86400 + 37], "2017-01-01T00:00:00Z"),
        (f'{CLOCK}epoch = 2020-01-01\nfraction = "b"\nfraction_s = 0.25', [60, 1], "2020-01-01T00:01:00.25Z"),
        (CALENDAR, [2022, 84, 21, 43], "2022-03-25T21:43:43Z"),
    ],
)
def test_epochs_and_scales_give_utc(decode, tables, row, utc):
    assert decode(tables, [row]).time_s[0] == pytest.approx(parse_utc(utc), rel=0, abs=1e-6)


def test_a_date_of_zeros_is_no_time(decode):
    assert np.isnan(decode(CALENDAR, [[0, 0, 0, 0]]).time_s[0])


def test_each_frame_is_decoded_or_rejected_and_a_bad_one_costs_no_other(probe, frames_of):
    good = frames_of([[NOW]])[0]
    frames = Frames.from_list([b"junk", b"\1", good, good], NOW, noise=[True, False, False, False])
    decoded = Pipeline(probe(CLOCK)).decode(frames)
    assert decoded.batches[0].index.tolist() == [2, 3]
    assert [rejection.index.tolist() for rejection in decoded.rejections] == [[0], [1]]


def test_undated_frames_take_the_time_of_their_neighbours_across_chunks(probe, frames_of):
    chunks = [frames_of([[0], [NOW], [0]]), frames_of([[0], [NOW + 5]])]
    warnings = []
    times_s = [frames.received_s.tolist() for frames in dated(chunks, probe(CLOCK), None, warnings.append)]
    assert times_s == [[NOW] * 3, [NOW, NOW + 5]]
    assert len(warnings) == 1 and "no time of their own" in warnings[0]


def test_frames_with_no_times_are_counted_from_the_stated_start_with_a_warning(probe, frames_of):
    chunks, warnings = [frames_of([[1], [2]]), frames_of([[3]])], []
    stamped = Frames.concatenate(list(dated(chunks, probe(""), NOW, warnings.append)))
    assert stamped.received_s.tolist() == [NOW, NOW + 1, NOW + 2]
    assert len(warnings) == 1
    assert "no times" in warnings[0]


@pytest.mark.parametrize("wanted", ["roll", "@field.magnitude", "@angles.pitch", "twice", "nothing"])
def test_asking_for_one_series_gives_it_and_the_times_as_they_are_when_all_is_decoded(wanted):
    mission = revised(load_mission("snap1"), {"derived": {"twice": {"expression": "2 * wheel_rpm"}}})
    numbers = np.random.default_rng(0).uniform(-9, 9, (5, 4))
    columns = dict(zip(("roll", "pitch", "mag_x", "mag_y", "wheel_rpm"), numbers, strict=True))
    packets = encode_packets(mission.dictionary, "attitude", {"time_s": NOW + np.arange(4), **columns})
    frames = Frames.from_list([wrap(mission.spec.framing, packet) for packet in packets])
    (whole,), (narrow,) = (Pipeline(mission, asks).decode(frames).batches for asks in (None, wanted.__eq__))
    assert narrow.time_s.tolist() == whole.time_s.tolist() == list(NOW + np.arange(4))
    assert len(narrow.values) < len(whole.values)
    assert wanted == "nothing" or narrow.values[wanted].tolist() == whole.values[wanted].tolist()
