"""Fixtures for every test: the flight data beside the checkout, a private home, and the command line."""

import json
import logging
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

# A shell's background job ignores Ctrl+C, and so would every process that a test starts and then interrupts.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
# Likewise a hang-up, under nohup. A handler that does nothing is not inherited.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)

pytest_plugins = ["command_bench"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

DATA = Path(os.environ.get("FLINDERS_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where the reference data and the daemons are meant to be present, a skip would hide a missing one."""
    report = yield
    if report.skipped and os.environ.get("FLINDERS_NO_SKIPS") and DATA.is_dir():
        report.outcome, report.longrepr = "failed", f"A test may not skip here. {report.longrepr[-1]}"
    return report


def pytest_make_parametrize_id(val, argname):
    """Keeps bytes out of test names: gzip and zip put the time in theirs, and parallel workers must agree."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def data():
    """`data("igrf14/noaa_2010.csv")` is that reference file, read in place."""

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"the reference data {name} is not in {DATA}; FLINDERS_TEST_DATA names that folder")
        return DATA / name

    return find


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keeps settings, queues, counters and keys away from the developer's own."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("FLINDERS_HOME", str(home))
    return home


class _Entries(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.texts = []

    def emit(self, record):
        self.texts.append(self.format(record))


@pytest.fixture(autouse=True)
def expect_fault(private_home):
    """Fails a test in which Flinders logs anything, in this process or in one that the test started.

    After `expect_fault("KeyError")`, entries with that text are allowed, and there must be one.
    """
    entries, expected = _Entries(), []
    logging.getLogger("flinders").addHandler(entries)
    yield lambda *texts: expected.extend(texts)
    logging.getLogger("flinders").removeHandler(entries)
    for path in private_home.glob("data/flinders.log*"):
        entries.texts += re.split(r"^\d{4}-\S+Z ", path.read_text("utf-8"), flags=re.MULTILINE)[1:]
    if unexpected := [entry for entry in entries.texts if not any(text in entry for text in expected)]:
        pytest.fail(f"Flinders logged {len(unexpected)} faults. The first:\n{unexpected[0]}", pytrace=False)
    assert all(any(text in entry for entry in entries.texts) for text in expected), f"not all of {expected} were logged"


class Outcome:
    def __init__(self, code, out, err):
        self.code, self.out, self.err = code, out, err

    @property
    def json(self):
        assert self.code == 0, self.err + self.out
        return json.loads(self.out)


@pytest.fixture
def flinders(capsys):
    """Runs the command line in this process: `flinders("size", "--json").json`."""
    from flinders.app.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def spawn_flinders():
    """Starts the command line as a process of its own, and ends it with the test."""
    processes = []

    def spawn(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        command = [sys.executable, "-m", "flinders.app.cli.main", *map(str, arguments)]
        processes.append(subprocess.Popen(command, **options))
        return processes[-1]

    yield spawn
    for process in processes:
        process.kill()
        process.wait()
        for stream in (process.stdin, process.stdout, process.stderr):
            if stream:
                stream.close()
