import multiprocessing
import os
from concurrent.futures import CancelledError
from contextlib import closing

import pytest

from flinders.core.errors import FlindersError, InputError
from flinders.drivers.jobs import Worker, run_in_process


@pytest.fixture
def work(tmp_path, monkeypatch):
    """A job's function must be importable by another process."""
    (tmp_path / "job_work.py").write_text(
        "import time\n"
        "from flinders.core.errors import InputError\n"
        "def halve(number, progress):\n"
        "    progress(0.5, 'Halving')\n"
        "    if number is None: time.sleep(600)\n"
        "    if number < 0: raise InputError('it is negative.', 'number')\n"
        "    return number / 2\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    return __import__("job_work").halve


def ignore(fraction, message):
    pass


def test_a_job_returns_its_result_or_raises_its_error_and_a_fault_is_logged(work, expect_fault):
    assert run_in_process(work, 3, ignore) == 1.5
    with pytest.raises(InputError, match="number: it is negative"):
        run_in_process(work, -3, ignore)
    expect_fault("job_work.py")
    with pytest.raises(FlindersError, match="TypeError"):
        run_in_process(work, "three", ignore)


def test_a_job_reports_progress_and_can_be_cancelled(work):
    def cancel(fraction, message):
        if (fraction, message) == (0.5, "Halving"):
            raise CancelledError

    with pytest.raises(CancelledError):
        run_in_process(work, None, cancel)
    assert "flinders-job" not in [each.name for each in multiprocessing.active_children()]


def test_a_worker_keeps_an_object_between_calls_and_outlives_its_errors(work):
    with closing(Worker(ignore)) as worker:
        kept = worker.host(list, (1, 2))
        kept.append(3)
        with pytest.raises(InputError, match="it is negative"):
            worker.run(work, -3)
        assert (kept.pop(), kept.copy()) == (3, [1, 2])
    assert "flinders-job" not in [each.name for each in multiprocessing.active_children()]


def test_a_worker_whose_process_dies_says_so_and_starts_another(expect_fault):
    expect_fault("died")
    with closing(Worker(ignore)) as worker:
        with pytest.raises(FlindersError, match="process died"):
            worker.host(os._exit, 1)
        assert worker.host(str, "alive").upper() == "ALIVE"
