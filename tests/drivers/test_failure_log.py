import threading

from PySide6.QtCore import QTimer

from flinders.app.cli import main
from flinders.core.failures import log_fault
from flinders.drivers import failure_log
from flinders.drivers.failure_log import log_path, logging_failures, read_log


def test_what_no_thread_or_slot_catches_is_logged_with_its_traceback(qtbot, expect_fault):
    expect_fault("ZeroDivisionError", "KeyError")
    with logging_failures():
        thread = threading.Thread(target=lambda: 1 / 0, name="modem")
        thread.start()
        thread.join()
        QTimer.singleShot(0, lambda: {}["slot"])
        qtbot.waitUntil(lambda: "KeyError: 'slot'" in read_log())
    assert "[modem]" in read_log() and "1 / 0" in read_log()


def test_a_fault_on_the_command_line_names_the_log_and_bad_input_is_not_logged(flinders, monkeypatch, expect_fault):
    assert flinders("decode", "absent.kiss").code == 2 and not log_path().exists()
    expect_fault("IndexError")
    monkeypatch.setattr(main, "cli", lambda *arguments, **options: [][0])
    outcome = flinders("size")
    assert outcome.code == 1 and str(log_path()) in outcome.err and "Traceback" not in outcome.err
    assert "Traceback" in read_log()


def test_the_log_rotates_and_a_fault_that_repeats_is_written_once(monkeypatch, expect_fault):
    expect_fault("ValueError")
    monkeypatch.setattr(failure_log, "LARGEST_BYTES", 500)
    with logging_failures():
        for number in [*range(100), *[99] * 100]:
            log_fault(ValueError(f"fault {number}"))
    files = list(log_path().parent.glob("flinders.log*"))
    assert len(files) == 1 + failure_log.OLDER_FILES and all(each.stat().st_size <= 500 for each in files)
    assert "".join(each.read_text() for each in files).count("fault 99") == 1
