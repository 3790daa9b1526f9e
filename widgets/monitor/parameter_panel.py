"""Every parameter's value, searchable, with a tick box that plots it."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QModelIndex, QObject, Qt, Signal
from PySide6.QtWidgets import QLineEdit

from ...core.dictionary.parameter import Parameter
from ...core.telemetry.series import Telemetry
from ..plot.time_view import TimeView
from ..shared.focus import is_space
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.rows import Index, RowCells, RowModel, row_view
from ..shared.text import NO_VALUE, format_duration, format_time, format_value

# Says whether a value is outside its parameter's limits: "warning", "critical" or nothing.
LimitCheck = Callable[[Parameter, float | str], str]

_TICK = int(Qt.ItemDataRole.CheckStateRole)


class _ParameterModel(RowModel[Parameter]):
    toggled = Signal(str)

    def __init__(self, describe: Callable[[Parameter], RowCells]) -> None:
        super().__init__(["Parameter", "Value", "Unit", "State"], describe, numeric=(1,))
        self.plotted: list[str] = []

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role != _TICK:
            return super().data(index, role)
        if index.column() or not can_plot(self.rows[index.row()]):
            return None
        return Qt.CheckState.Checked if self.rows[index.row()].name in self.plotted else Qt.CheckState.Unchecked

    def setData(self, index: Index, value: object, role: int = _TICK) -> bool:
        self.toggled.emit(self.rows[index.row()].name)
        return True


class ParameterPanel(Panel):
    """Shows the values at the plots' cursor, or else the present ones."""

    plotted_changed = Signal(list)

    def __init__(
        self, parameters: Mapping[str, Parameter], telemetry: Telemetry, view: TimeView, limits: LimitCheck
    ) -> None:
        super().__init__("Parameters", margin=4)
        self._parameters, self._telemetry, self._view, self._limits = parameters, telemetry, view, limits
        self._pace = Pace(0.25)
        self._shown: tuple[int, float, float | None] | None = None
        self.search = QLineEdit(clearButtonEnabled=True)
        self.search.setPlaceholderText(f"Search {len(parameters)} parameters; tick one to plot it")
        self.search.textChanged.connect(self._filter)
        self.model = _ParameterModel(self._describe)
        self.search.returnPressed.connect(lambda: self._activate(self.model.index(0, 0)))
        self.model.toggled.connect(self.toggle)
        has_times = any(each.kind == "time" for each in parameters.values())
        self.list = row_view(
            self.model, ["", "0000-00-00 00:00:00" if has_times else "−0.0000000000", "deg/s", "■ critical"], stretch=0
        )
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.activated.connect(self._activate)
        self.list.installEventFilter(self)
        self.setFocusProxy(self.search)
        self.body.addWidget(self.search)
        self.body.addWidget(self.list)
        self._filter()

    def set_plotted(self, names: list[str]) -> None:
        self.model.plotted = [name for name in names if name in self._parameters and can_plot(self._parameters[name])]
        self.list.viewport().update()
        self.plotted_changed.emit(self.model.plotted)

    def toggle(self, name: str) -> None:
        plotted = self.model.plotted
        self.set_plotted([each for each in plotted if each != name] if name in plotted else [*plotted, name])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Space ticks the list's present row, whichever cell was clicked, and does not play a replay."""
        if is_space(event, QEvent.Type.KeyPress):
            self._activate(self.list.currentIndex())
        elif not is_space(event, QEvent.Type.ShortcutOverride):
            return False
        event.accept()
        return True

    def refresh(self) -> None:
        wanted = (self._telemetry.revision, self._view.now_s // 1, self._view.cursor_s)
        if wanted != self._shown and self._pace.due():
            self._shown = wanted
            self.model.describe_again()

    def table(self) -> PanelTable:
        samples = ((each, self._telemetry.latest(each.name, self._view.cursor_s)) for each in self.model.rows)
        rows = (
            (
                each.name,
                sample and sample.value,
                each.unit,
                sample and format_time(sample.time_s, 3),
                self._describe(each).texts[3],
            )
            for each, sample in samples
        )
        return PanelTable(["parameter", "value", "unit", "utc", "state"], rows)

    def _filter(self) -> None:
        """Every word must be in the name or the description. Matches in the name come first."""
        words = self.search.text().casefold().split()

        def found(text: str) -> bool:
            return all(word in text.casefold() for word in words)

        matches = [each for each in self._parameters.values() if found(f"{each.name} {each.description}")]
        self.model.set_rows(sorted(matches, key=lambda each: not found(each.name)))

    def _activate(self, index: QModelIndex) -> None:
        if index.isValid():
            self.toggle(self.model.rows[index.row()].name)

    def _describe(self, parameter: Parameter) -> RowCells:
        sample = self._telemetry.latest(parameter.name, self._view.cursor_s)
        about = "\n".join(filter(None, [parameter.name, parameter.description]))
        if sample is None:
            return RowCells((parameter.short_name, NO_VALUE, parameter.unit, "no data"), "muted", about)
        is_time = parameter.kind == "time" and not isinstance(sample.value, str)
        value = format_time(float(sample.value)) if is_time else format_value(sample.value, 6)
        age = format_duration(self._telemetry.age_s(parameter.name, self._view.reading_s) or 0.0)
        about += f"\n{value} {parameter.unit} at {format_time(sample.time_s, 3)} UTC, {age} old"
        tone = self._limits(parameter, sample.value)
        state = {"warning": "▲ warning", "critical": "■ critical"}.get(tone, "")
        if self._telemetry.is_stale(parameter.name, self._view.reading_s):
            tone, state = "muted", "stale"
        return RowCells((parameter.short_name, value, parameter.unit, state), tone, about)


def can_plot(parameter: Parameter) -> bool:
    return parameter.kind not in ("text", "binary") and not parameter.is_list
