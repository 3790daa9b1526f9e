import time

import pytest

from flinders.core.errors import FlindersError, InputError
from flinders.drivers.jobs import Job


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


def test_a_job_returns_its_result_or_raises_its_error(work):
    good, bad, broken = Job(work, 3), Job(work, -3), Job(work, "three")
    assert good.result(60) == 1.5 and good.done and good.progress == 1
    with pytest.raises(InputError, match="number: it is negative"):
        bad.result(60)
    with pytest.raises(FlindersError, match="TypeError"):
        broken.result(60)


def test_a_job_reports_progress_and_can_be_cancelled(work):
    job = Job(work, None)
    while job.message != "Halving":
        time.sleep(0.01)
    job.cancel()
    with pytest.raises(FlindersError, match="Cancelled"):
        job.result(0)
