import json
import os
import random
import re
import shutil
import signal
import subprocess
import threading
import time
from contextlib import suppress

import probe
import pytest
from probe import until

from flinders.core.protocol.framing import Framing, wrap
from flinders.drivers.archive.reader import ArchiveReader

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")
needs_direwolf = pytest.mark.skipif(
    not (shutil.which("direwolf") and shutil.which("sox")), reason="needs direwolf and sox"
)
MODEMS = {"1200 AFSK": "1200", "9600 G3RUH": "9600", "4800 G3RUH": "4800 g3ruh"}


@pytest.fixture
def mission_file(tmp_path):
    (path := tmp_path / "probe.toml").write_text(probe.TEXT)
    return path


@pytest.fixture
def record(spawn_flinders, mission_file):
    return lambda url, archive: spawn_flinders("record", url, "--mission", mission_file, "--archive", archive, "--json")


def line_with(stream, pattern):
    said = []
    for line in stream:
        said.append(line)
        if match := re.search(pattern, line if isinstance(line, str) else line.decode(errors="replace")):
            return match
    raise AssertionError(f"the program ended without saying {pattern!r}: {said[-20:]}")


def held(archive):
    with ArchiveReader(archive) as reader:
        assert not reader.damage
        return [frame for frames in reader.frames() for frame in frames]


@pytest.fixture
def direwolf(tmp_path, cleanup):
    """Starts a real modem that takes its audio from a pipe, and gives it with the URL of its KISS port."""

    def start(modem):
        config = tmp_path / "direwolf.conf"
        config.write_text(
            f"ADEVICE stdin null\nARATE 48000\nMYCALL NOCALL\nMODEM {modem}\nKISSPORT 0\nAGWPORT 0\nFULLDUP ON\n"
        )
        command = ["stdbuf", "-oL", "direwolf", "-p", "-t", "0", "-c", config, "-"]
        process = cleanup.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        cleanup.callback(process.kill)
        return process, "serial:" + line_with(process.stdout, r"available on (\S+)")[1]

    return start


@needs_direwolf
@pytest.mark.parametrize("mode", MODEMS)
def test_every_frame_that_direwolf_demodulates_is_archived(data, direwolf, record, archive, mode):
    folder = data("ax25-recordings")
    names = [
        name
        for name, about in json.loads((folder / "expected_summary.json").read_text()).items()
        if about["mode"] == mode
    ]
    expected = [
        bytes.fromhex(line) for name in names for line in (folder / name).with_suffix(".hex").read_text().splitlines()
    ]
    modem, url = direwolf(MODEMS[mode])
    station = record(url, archive)
    line_with(station.stderr, "Recording")
    for name in names:
        audio = subprocess.check_output(["sox", folder / name, "-t", "raw", "-e", "signed", "-b", "16", "-c", "1", "-"])
        modem.stdin.write(audio + bytes(96_000))
    modem.stdin.flush()
    until(lambda: expected[-1] in held(archive))
    station.send_signal(signal.SIGINT)
    reported = json.loads(station.communicate()[0])["frames"]
    # Listening live, direwolf finds a few frames more than the tool that made the reference files.
    emitted = len(re.findall(rb"(?m)^\[0[.\d]*\] ", modem.communicate()[0]))
    assert reported == emitted == len(held(archive))
    assert set(expected) <= set(held(archive))


@needs_direwolf
def test_direwolf_transmits_our_command_frame(direwolf, start):
    modem, url = direwolf("1200")
    framing = Framing(layers=[{"type": "ax25", "spacecraft": "PROBE-1", "station": "GROUND-7"}])
    station = start(url)
    station.transmit(url, wrap(framing, b"set wheel \xc0\xdb", uplink=True))
    assert line_with(modem.stdout, r"\[0[LH]\] (.*)")[1].startswith("GROUND-7>PROBE-1:set wheel")
    station.close()


def test_a_real_modems_file_is_archived_whole(data, modem, record, archive):
    station = record(modem.url, archive)
    modem.send(data("skcube-kiss/all.kiss").read_bytes())
    line_with(station.stderr, "^1074 frames stored")
    assert len(held(archive)) == 1074


@posix
@pytest.mark.parametrize("runs", [3, pytest.param(100, marks=[pytest.mark.slow, pytest.mark.timeout(3600)])])
def test_a_killed_recorder_keeps_what_it_reported_and_all_but_the_last_moments(record, modem, tmp_path, runs):
    chance, worst_s = random.Random(1), 0.0
    for run in range(runs):
        archive = tmp_path / f"{run // 5}.flinders"
        before = held(archive) if archive.exists() else []
        station, sent_at = record(modem.url, archive), []
        line_with(station.stderr, "Recording")

        def stream(client=modem.client, sent_at=sent_at):
            with suppress(OSError):
                while True:
                    client.sendall(probe.wire(range(len(sent_at), len(sent_at) + 20)))
                    sent_at += [time.monotonic()] * 20
                    time.sleep(0.005)

        (sender := threading.Thread(target=stream)).start()
        reported = [line_with(station.stderr, r"(\d+) frames stored")[1]]
        time.sleep(chance.uniform(0, 1.5))
        station.kill()
        killed_at = time.monotonic()
        reported += re.findall(r"(\d+) frames stored", station.stderr.read())
        station.wait()
        sender.join()
        modem.hang_up()
        frames = held(archive)
        count = len(frames) - len(before)
        assert count >= int(reported[-1])
        assert frames == before + list(probe.frames(range(count)))
        worst_s = max(worst_s, killed_at - [*sent_at, killed_at][count])
    print(f"at most the last {worst_s:.3f} s were missing")
    assert worst_s < (1.0 if runs > 3 else 30.0)


@posix
def test_a_file_that_may_not_grow_is_an_alarm_and_then_recovers(record, modem, archive, expect_fault):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs prlimit")
    expect_fault("Not archiving")
    station = record(modem.url, archive)
    line_with(station.stderr, "Recording")
    resource.prlimit(station.pid, resource.RLIMIT_FSIZE, (100_000, resource.RLIM_INFINITY))
    modem.send(probe.wire(range(5000)))
    line_with(station.stderr, "critical: Not archiving")
    resource.prlimit(station.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    line_with(station.stderr, "^5000 frames stored")
    station.terminate()
    assert json.loads(station.communicate()[0])["stored"] == 5000
    assert held(archive) == list(probe.frames(range(5000)))


def test_a_missing_port_is_one_sentence(flinders, mission_file, archive):
    outcome = flinders(
        "record", f"serial:{archive.parent / 'ttyUSB9'}", "--mission", mission_file, "--archive", archive
    )
    assert (outcome.code, outcome.err.count("\n"), archive.exists()) == (2, 1, False)
    assert "plug the radio in" in outcome.err
