import math
import sqlite3
from contextlib import closing

import numpy as np
import probe
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from probe import START_S

from flinders.core.errors import FlindersError
from flinders.core.protocol.frames import Frames
from flinders.drivers.archive import passes
from flinders.drivers.archive.logbook import ArchiveLogbook
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.archive.salvage import salvage
from flinders.drivers.archive.writer import ArchiveWriter

MISSION = probe.mission()


@pytest.fixture
def writer(tmp_path):
    with ArchiveWriter(tmp_path / "a", MISSION, durable=False) as writer:
        yield writer


@pytest.fixture
def logbook(writer, monkeypatch):
    monkeypatch.setattr("flinders.drivers.archive.logbook._LOOK_EVERY_S", 0)
    with ArchiveReader(writer.path) as reader:
        (logbook := ArchiveLogbook()).show(reader, MISSION)
        yield logbook


@settings(max_examples=25)
@given(batches=st.lists(st.lists(st.integers(0, 30).map(lambda step: 200 * step), min_size=1, max_size=4), max_size=6))
def test_the_passes_are_the_same_in_whatever_order_the_frames_come(tmp_path_factory, batches):
    with ArchiveWriter(tmp_path_factory.mktemp("passes") / "a", MISSION, durable=False) as writer:
        for numbers in batches:
            writer.append(probe.frames(numbers))
    with closing(sqlite3.connect(writer.path)) as connection:
        assert passes.listed(connection) == passes.found_in_frames(connection)


def test_noise_and_copies_make_no_pass_and_losses_follow_a_pass_as_it_grows_or_is_filled_in(writer, logbook):
    writer.append(Frames.from_list([b"hiss"], START_S - 5000, True))
    writer.append(probe.frames([0, 1, 4]), "north")
    writer.append(probe.frames([1]), "south", np.array([True]))
    qualities = []
    for more in ([], [5, 9], [2, 3]):
        writer.append(probe.frames(more), "south")
        (heard,) = logbook.passes()
        qualities.append((heard.frames, *logbook.link_quality(heard)[1:4]))
    assert qualities == [(3, 2, 1, 3), (5, 5, 1, 4), (7, 3, 1, 4)]


def test_a_note_is_kept_exactly_can_be_changed_and_removed_and_is_salvaged(writer, logbook, tmp_path):
    writer.append(probe.frames([0, 6000, 12_000]))
    text = "'); DROP TABLE notes; --\n=1+1 <b>é</b> \0 🛰"
    kept, gone = (logbook.add_note(START_S + 10, START_S + end, text) for end in (6000, 10))
    assert [heard.notes for heard in logbook.passes()] == [2, 1, 0]
    logbook.change_note(kept := kept._replace(start_s=START_S + 5990))
    logbook.remove_note(gone)
    assert (logbook.notes(), kept.text, [heard.notes for heard in logbook.passes()]) == ([kept], text, [0, 1, 0])
    with pytest.raises(FlindersError, match="deleted"):
        logbook.change_note(gone)
    salvage(writer.path, tmp_path / "copy")
    with ArchiveReader(tmp_path / "copy") as reader:
        assert reader.notes() == [kept]


def test_a_change_never_lands_on_a_note_that_was_written_after_its_own_was_deleted(logbook):
    logbook.remove_note(first := logbook.add_note(1, 1, "first"))
    second = logbook.add_note(2, 2, "second")
    with pytest.raises(FlindersError, match="deleted"):
        logbook.change_note(first)
    logbook.remove_note(first)
    assert logbook.notes() == [second]


@pytest.mark.parametrize("note", [(1, 1, " \n"), (2, 1, "backwards"), (math.nan, 1, "when?"), (1, 1, "x" * 10_001)])
def test_what_is_no_note_is_refused(logbook, note):
    with pytest.raises(FlindersError):
        logbook.add_note(*note)
    assert logbook.notes() == []


def test_a_command_that_the_gate_stopped_is_not_counted_as_sent(writer, logbook):
    writer.append(probe.frames(range(3)))
    for name, outcome in (("stopped", "not sent"), ("cut off", "unknown")):
        writer.record_command(START_S, {"id": name, "stage": "sending", "sent_s": START_S})
        writer.record_command(START_S, {"id": name, "stage": outcome, "sent_s": None})
    assert logbook.passes()[0].commands == 1
