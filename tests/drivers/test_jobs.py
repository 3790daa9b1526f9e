import multiprocessing
from concurrent.futures import CancelledError

import pytest

from flinders.core.errors import FlindersError, InputError
from flinders.drivers.jobs import run_in_process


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
