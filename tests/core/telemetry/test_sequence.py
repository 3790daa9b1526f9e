import pytest

from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.sequence import SequenceCounter


def packets(counts, apid=5, time_s=0.0):
    return Frames.from_list([apid.to_bytes(2) + (0xC000 | count).to_bytes(2) + bytes(3) for count in counts], time_s)


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize(
    ("counts", "gaps", "lost"),
    [
        ([16382, 16383, 0, 1], 0, 0),
        ([1, 2, 4, 5, 9], 2, 4),
        ([16382, 1], 1, 2),
        ([1, 2, 4, 5, 3, 6], 0, 0),
        ([1, 5, 3, 3, 6], 1, 2),
        ([0, 0, 0], 0, 0),
        ([500, 501, 0, 1, 3], 1, 1),
        ([12000, 12001, 0, 1], 0, 0),
        ([7, 8, 2, 9], 0, 0),
    ],
)
def test_losses_follow_from_the_counts(counts, gaps, lost, together):
    counter = SequenceCounter()
    for batch in [counts] if together else [[count] for count in counts]:
        counter.count(packets(batch))
    assert (counter.gaps, counter.lost) == (gaps, lost)


def test_other_apids_idle_packets_and_the_time_between_passes_are_no_loss():
    counter = SequenceCounter()
    for batch in (
        packets([1]),
        packets([70], apid=6),
        packets([1, 9], apid=2047),
        packets([2]),
        packets([900], time_s=5400),
    ):
        counter.count(batch)
    assert counter.lost == 0
