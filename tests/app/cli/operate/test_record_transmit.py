"""What `record --transmit` says, and asks, before it lets queued commands out."""

import io
import socket

import pytest
from heater_bench import HEATER

from flinders.core.commanding.record import CommandRecord, QueueKind, Release
from flinders.drivers.command_store import CommandStore


@pytest.fixture
def record(flinders, tmp_path, monkeypatch):
    """Runs it on a queue with one command held and one as given. `typed` is None where there is no terminal."""
    (mission := tmp_path / "heater.toml").write_text(HEATER)

    def run(release, typed):
        queued = {"queue": QueueKind.FLIGHT, "queued_s": 1}
        CommandStore("heater").put(
            CommandRecord(name="ping", **queued),
            CommandRecord(name="heat", arguments={"level": 7}, release=release, **queued),
        )
        monkeypatch.setattr("sys.stdin", keyboard := io.StringIO(typed))
        keyboard.isatty = lambda: typed is not None
        with socket.create_server(("127.0.0.1", 0)) as modem:
            url = f"tcp://127.0.0.1:{modem.getsockname()[1]}"
            return flinders("record", url, "--mission", mission, "--transmit", "--duration", 0.3)

    return run


@pytest.mark.parametrize("typed", ["n\n", "\n", ""])
def test_without_a_yes_transmit_stays_off_and_the_queue_is_kept(record, typed):
    outcome = record(Release.RISE, typed)
    assert outcome.code != 0 and "Turn transmit on?" in outcome.err and "Recording" not in outcome.err
    store = CommandStore("heater")
    assert [(each.release, claimed) for each, claimed in store.load()] == [("by hand", False), ("at rise", False)]
    assert store.own()
    store.disown()


@pytest.mark.parametrize("typed", ["y\n", None])
def test_what_will_go_is_listed_and_asked_about_only_at_a_terminal(record, typed):
    said = record(Release.RISE, typed).err
    assert "Queued to go at rise: heat level=7" in said and "ping" not in said and "Recording" in said
    assert ("Turn transmit on?" in said) == (typed is not None)


def test_nothing_is_asked_if_all_is_held(record):
    said = record(Release.HAND, "n\n").err
    assert "Turn transmit on?" not in said and "Recording" in said
