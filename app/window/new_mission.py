"""File > New Mission."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...drivers.files.dictionary.satnogs import decoder_names
from ...drivers.files.drafts import draft_mission, save_mission
from ...widgets.mission.dialog import NewMissionDialog


def new_mission_dialog(parent: QWidget | None, recording: Path | None = None) -> NewMissionDialog:
    reader = ThreadPoolExecutor(1, "new-mission")
    dialog = NewMissionDialog(
        lambda sources: reader.submit(draft_mission, sources), save_mission, decoder_names(), recording, parent
    )
    dialog.finished.connect(lambda: reader.shutdown(wait=False, cancel_futures=True))
    return dialog


def new_mission(parent: QWidget | None, recording: Path | None = None) -> tuple[Path, Path | None] | None:
    """Runs the dialog. Gives the mission file that was saved, and the sample from which it was made."""
    dialog = new_mission_dialog(parent, recording)
    dialog.exec()
    dialog.deleteLater()
    return (dialog.saved, dialog.sources_form.sources().sample) if dialog.saved else None
