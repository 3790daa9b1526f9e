"""The New Mission dialog: choose files, see what they decode to, confirm the roles, and save."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import FlindersError, InputError
from ...core.mission.inference.draft import Draft, Sources
from ...core.mission.inference.summary import describe_clock, describe_framing
from ...core.mission.roles import Role, RoleName
from ..shared.background import BackgroundTask
from ..shared.text import format_value, plain_label, set_tone
from .columns_form import ColumnsForm
from .roles_form import RolesForm
from .sources_form import SourcesForm
from .time_form import TimeForm

Save = Callable[[Draft, Path, str, Mapping[RoleName, Role]], None]

_MOST_NOTES = 3
_PROMPT = "Choose a sample and its dictionary. Flinders finds the framing and the time, and proposes roles."


class NewMissionDialog(QDialog):
    """`analyse` and `headers_of`, which lists a dictionary's columns, are called away from the window's thread.

    Once accepted, `saved` is the mission file.
    """

    def __init__(
        self,
        analyse: Callable[[Sources], Draft],
        save: Save,
        decoders: Sequence[str],
        sample: Path | None = None,
        parent: QWidget | None = None,
        headers_of: Callable[[Sequence[Path]], list[str]] = lambda paths: [],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("New mission")
        self.resize(1140, 680)
        self.saved: Path | None = None
        self.draft: Draft | None = None
        self._analyse, self._save, self._headers_of = analyse, save, headers_of
        self._sources, self._keeps_roles = Sources(), False
        self._reading = BackgroundTask(self, lambda problem: self._show(None, problem, "warning"))

        self.sources_form = SourcesForm(decoders, sample)
        self.status = plain_label(_PROMPT, "muted", wrap=True)
        self.time_form, self.columns_form, self.roles_form = TimeForm(), ColumnsForm(), RolesForm()
        self.tabs = QTabWidget()
        self.values = QTreeWidget()
        self.values.setHeaderLabels(["Parameter", "Last value", "Unit", "Description"])
        self.values.setRootIsDecorated(False)
        self.values.setUniformRowHeights(True)
        self.name = QLineEdit()
        self.save_button = QPushButton("&Save…")
        self._lay_out()

        self.finished.connect(self._reading.cancel)
        for form in (self.sources_form, self.time_form, self.columns_form):
            form.changed.connect(self._start)
        self.roles_form.changed.connect(self._allow_saving)
        self.name.textChanged.connect(self._allow_saving)
        self.save_button.clicked.connect(self._ask_where)
        self._show(None, _PROMPT, "muted")
        self._start()

    def save_as(self, path: Path) -> None:
        roles = self.roles_form.roles()
        if self.draft is None or roles is None:
            return
        try:
            self._save(self.draft, path, self.name.text().strip(), roles)
        except (FlindersError, OSError) as error:
            self._say(f"The mission was not saved. {error}", "critical")
        else:
            self.saved = path
            self.accept()

    def _lay_out(self) -> None:
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setWidget(self.roles_form)
        self.tabs.addTab(scroller, "&Roles")
        self.tabs.addTab(self.values, "Decoded &values")
        self.tabs.addTab(self.columns_form, "Dictionary &columns")
        self._offer_columns([])
        cancel = QPushButton("Cancel")
        cancel.clicked.connect(self.reject)
        set_tone(self.save_button, "accent")
        foot = QHBoxLayout()
        foot.addWidget(plain_label("Mission name"))
        foot.addWidget(self.name, 1)
        foot.addStretch(1)
        for button in (cancel, self.save_button):
            button.setAutoDefault(False)  # Enter in a path reads that file
            foot.addWidget(button)
        layout = QVBoxLayout(self)
        layout.addWidget(self.sources_form)
        layout.addWidget(self.status)
        layout.addWidget(self.time_form)
        layout.addWidget(self.tabs, 1)
        layout.addLayout(foot)

    def _start(self) -> None:
        files, before = self.sources_form.sources(), self._sources
        if (files.sample, files.dictionary, files.satnogs) != (before.sample, before.dictionary, before.satnogs):
            self.time_form.forget()
        if files.dictionary != before.dictionary:
            self._offer_columns([])
        sources = replace(files, sheet=self.columns_form.form(), time=self.time_form.time, epoch=self.time_form.epoch)
        if sources == before and (self.draft or self._reading.progress is not None):
            return
        self._sources = sources
        # The roles that the operator has set outlast a change of time.
        self._keeps_roles = (
            self.roles_form.isEnabled() and replace(before, time=sources.time, epoch=sources.epoch) == sources
        )
        self._reading.cancel()
        if sources.sample is None and sources.is_table:
            self._show(None, _PROMPT, "muted")
            return
        self._show(None, "Reading…", "muted")
        self._reading.start(lambda progress: self._read(sources), self._show_findings)

    def _read(self, sources: Sources) -> tuple[list[str], Draft | InputError]:
        headers = self._headers_of(sources.dictionary) if sources.dictionary else []
        try:
            return headers, self._analyse(sources)
        except InputError as error:
            return headers, error

    def _show_findings(self, findings: tuple[list[str], Draft | InputError]) -> None:
        headers, draft = findings
        self._offer_columns(headers)
        if isinstance(draft, InputError):
            self._show(None, str(draft), "warning")
            if headers and not self._keeps_roles:
                self.tabs.setCurrentWidget(self.columns_form)
        else:
            self._show(draft, _findings(draft), "good" if draft.decoded.batches and not draft.notes else "warning")
            self.time_form.show_draft(draft)

    def _offer_columns(self, headers: list[str]) -> None:
        self.columns_form.show_headers(headers)
        self.tabs.setTabVisible(self.tabs.indexOf(self.columns_form), bool(headers))

    def _show(self, draft: Draft | None, status: str, tone: str) -> None:
        self.draft = draft
        self._say(status, tone)
        if not self._keeps_roles:
            self.roles_form.show_draft(draft)
        self.values.clear()
        if draft:
            if not self.name.isModified():
                self.name.setText(draft.mission.name)
            self._list_values(draft)
        self._allow_saving()

    def _list_values(self, draft: Draft) -> None:
        parameters = draft.mission.dictionary.parameters
        for name, value in draft.latest_values().items():
            description = parameters[name].description if name in parameters else ""
            QTreeWidgetItem(self.values, [name, format_value(value)[:40], draft.mission.unit(name), description])
        for column in range(3):
            self.values.resizeColumnToContents(column)

    def _say(self, status: str, tone: str) -> None:
        self.status.setText(status)
        set_tone(self.status, tone)

    def _allow_saving(self) -> None:
        self.save_button.setEnabled(
            bool(self.draft and self.name.text().strip()) and self.roles_form.roles() is not None
        )

    def _ask_where(self) -> None:
        beside = self._sources.sample or next(iter(self._sources.dictionary), Path())
        suggestion = beside.parent / f"{self.name.text().strip()}.toml"
        if name := QFileDialog.getSaveFileName(self, "Save the mission", str(suggestion), "Missions (*.toml)")[0]:
            self.save_as(Path(name))


def _findings(draft: Draft) -> str:
    spec, tally, problems = draft.mission.spec, draft.tally, draft.mission.dictionary.problems
    if draft.sources.is_table:
        found = f"A table of {len(draft.mission.dictionary.parameters)} columns."
    else:
        found = f"Decoded {tally.decoded:,} of {tally.frames:,} frames. Framing: {describe_framing(spec.framing)}."
    lines = [f"{found} Time: {describe_clock(spec.time)}.", *draft.notes, *draft.mission.notes[:_MOST_NOTES]]
    lines += [f"{Path(problem.place).name}: {problem.cause}" for problem in problems[:_MOST_NOTES]]
    if (more := len(problems[_MOST_NOTES:]) + len(draft.mission.notes[_MOST_NOTES:])) > 0:
        lines.append(f"And {more:,} more, which flinders mission check lists.")
    return "\n".join(lines)
