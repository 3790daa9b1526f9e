from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.duplicates import DuplicateFinder


def test_a_beacon_that_repeats_counts_once_for_each_time_that_it_was_sent():
    finder = DuplicateFinder()
    assert not finder.find(Frames.from_list([b"same"] * 2, [0, 1]), "a").any()
    assert finder.find(Frames.from_list([b"same"] * 3, [0.2, 1.2, 2.2]), "b").tolist() == [True, True, False]


def test_the_same_bytes_at_another_time_are_another_frame():
    frames = Frames.from_list([b"same", b"same", b"other", b"same"], [100, 98, 98, 40])
    assert DuplicateFinder().find(frames, None).tolist() == [False, True, False, False]
