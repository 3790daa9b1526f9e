import probe
from probe import START_S
from PySide6.QtWidgets import QMessageBox

from flinders.app.window.sources import open_replay, open_watch
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.history.notes_panel import NoteDialog


def test_a_note_over_the_selected_span_can_be_written_changed_and_deleted(open_window, panel, qtbot, tmp_path):
    with ArchiveWriter(path := tmp_path / "a", probe.mission()) as writer:
        writer.append(probe.frames(range(60)))
    window = open_window(open_replay(path))
    window.show_workspace("history")
    notes, logbook = panel(window, "Notes"), window.page.context.logbook

    def write(button, text):
        button.click()
        dialog = next(each for each in window.findChildren(NoteDialog) if each.isVisible())
        dialog.save.click()
        complaint = dialog.problem.text()
        dialog.text.setPlainText(text)
        dialog.accept()
        return complaint

    def choose():
        notes.refresh()
        notes.list.selectRow(0)
        notes.refresh()

    window.page.view.set_spans([(START_S + 5.25, START_S + 20)])
    assert write(notes.new, "<h1>First</h1>") == "A note needs some text."
    choose()
    write(notes.change, "Second")
    assert [(each.start_s - START_S, each.end_s - START_S, each.text) for each in logbook.notes()] == [
        (5.25, 20, "Second")
    ]
    choose()
    notes.delete.click()
    next(each for each in notes.findChild(QMessageBox).buttons() if each.text() == "Delete").click()
    assert logbook.notes() == []


def test_a_file_that_is_no_archive_lists_its_pass_and_says_why_it_takes_no_note(
    open_window, panel, qtbot, recording, mission_file
):
    window = open_window(open_replay(recording, load_mission(mission_file)))
    window.show_workspace("history")
    passes, notes = panel(window, "Past passes"), panel(window, "Notes")
    qtbot.waitUntil(
        lambda: bool(passes.model.rows) and passes.model.cells(0).texts[3:6] == ["101", "1", "0"], timeout=60_000
    )
    assert not notes.new.isEnabled() and "pass.kiss is not one" in window.page.context.logbook.read_only


def test_a_watch_shows_the_last_pass_until_frames_come_and_offers_no_way_to_send(open_window, qtbot, tmp_path):
    with ArchiveWriter(path := tmp_path / "a", probe.mission()) as writer:
        writer.append(probe.frames(range(60)))
        window = open_window(open_watch(path))
        view = window.page.view
        qtbot.waitUntil(lambda: view.start_s < START_S < view.end_s, timeout=60_000)
        writer.append(probe.frames([9000]))
        qtbot.waitUntil(lambda: view.following and view.start_s < START_S + 9000 < view.end_s, timeout=60_000)
    for name in window.page.workspaces.names:
        window.show_workspace(name)
        window.page.refresh()
    assert (window.page.strip.kind, window.page.context.operations, window.page.transport) == ("WATCH", None, None)
