"""Where the operator confirms which parameters fill each role, and sees the values that would result."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QSizePolicy, QWidget

from ...core.errors import InputError
from ...core.mission.inference.draft import Draft
from ...core.mission.roles import KINDS, Role, RoleName, role_from_words, series_names
from ...core.mission.units import FACTORS
from ..shared.text import format_value, plain_label, plain_tooltip, set_tone

_OFFERED: tuple[RoleName, ...] = (
    "field", "quaternion", "angles", "rates", "gyro", "wheel_speed", "wheel_setpoint", "rod_drive", "position",
    "velocity", "mode",
)  # fmt: skip
_QUATERNION_FORMS = {
    f"{order.replace('_', ' ')}, from {frame}": (order, frame)
    for frame in ("inertial", "j2000", "orbit")
    for order in ("scalar_last", "scalar_first")
}


class RoleRow:
    def __init__(self, name: RoleName) -> None:
        self.name = name
        self.draft: Draft | None = None
        self.role: Role | None = None
        self.is_wrong = False
        kind = KINDS[name]
        self.parameters = QComboBox()
        self.parameters.setEditable(True)
        self.parameters.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.parameters.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.unit = QComboBox()
        self.unit.addItems(list(_QUATERNION_FORMS if name == "quaternion" else FACTORS.get(kind.unit, ())))
        self.unit.setEditable(kind.keeps_other_units)
        self.unit.setEnabled(bool(self.unit.count()))
        self.result = plain_label(wrap=True)
        self.parameters.currentIndexChanged.connect(self._take_proposal)
        self.parameters.editTextChanged.connect(self._try)
        self.unit.currentTextChanged.connect(self._try)

    def show_draft(self, draft: Draft | None) -> None:
        self.draft = draft
        proposals = draft.proposals.get(self.name, []) if draft else []
        self.parameters.clear()
        self.parameters.addItems(["", *(", ".join(proposal.role.parameters) for proposal in proposals)])
        self.parameters.setCurrentIndex(1 if proposals and proposals[0].complete else 0)
        if entry := self.parameters.lineEdit():
            entry.setPlaceholderText("none chosen; there are candidates" if proposals else "none")
        self._try()

    def _take_proposal(self, index: int) -> None:
        if self.draft and index > 0:
            role = self.draft.proposals[self.name][index - 1].role
            forms = {form: caption for caption, form in _QUATERNION_FORMS.items()}
            self.unit.setCurrentText(role.unit or forms.get((role.order or "", role.frame or ""), ""))
            if entry := self.parameters.lineEdit():
                entry.setCursorPosition(0)

    def _try(self) -> None:
        text, unit = self.parameters.currentText(), self.unit.currentText()
        self.role, self.is_wrong, message, tone = None, False, "", "muted"
        if self.draft and text.strip():
            try:
                role = self._typed(self.draft, text, unit)
                message, tone = self._outcome(self.draft, role)
                self.role = role
            except InputError as error:
                self.is_wrong, message, tone = True, str(error), "critical"
        self.parameters.setToolTip(plain_tooltip(text))
        self.result.setText(message)
        set_tone(self.result, tone)

    def _typed(self, draft: Draft, text: str, unit: str) -> Role:
        role = role_from_words(text, _QUATERNION_FORMS.get(unit, [unit]))
        # A proposal may have a name with a comma in it, and says more than the boxes show.
        for proposal in draft.proposals.get(self.name, ()):
            if ", ".join(proposal.role.parameters) == text:
                shown = role.model_dump(exclude_defaults=True, exclude={"parameters"})
                return proposal.role.model_copy(update=shown)
        return role

    def _outcome(self, draft: Draft, role: Role) -> tuple[str, str]:
        columns, units = draft.try_role(self.name, role)
        names = series_names(self.name, len(role.parameters))
        if not all(name in columns for name in names):
            return "not in the sample", "warning" if draft.decoded.batches else "muted"
        last = [format_value(columns[name][-1], 3) for name in names]
        values = f"{', '.join(last)} {units[names[0]]}"
        if self.name == "quaternion":  # It has been put in our order, which may not be the sample's.
            values = f"scalar {last[3]}; vector {', '.join(last[:3])}"
        assumption = draft.assumption(self.name, role)
        return (f"{values}\nCheck this: {assumption}.", "warning") if assumption else (values, "")


class RolesForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows = {name: RoleRow(name) for name in _OFFERED}
        grid = QGridLayout(self)
        grid.setVerticalSpacing(4)
        for column, heading in enumerate(("Role", "Parameters", "Given in", "Last value in the sample")):
            grid.addWidget(plain_label(heading, "muted"), 0, column)
        for number, (name, row) in enumerate(self.rows.items(), 1):
            for column, widget in enumerate((plain_label(KINDS[name].title), row.parameters, row.unit, row.result)):
                grid.addWidget(widget, number, column)
            row.parameters.editTextChanged.connect(self.changed)
            row.unit.currentTextChanged.connect(self.changed)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(3, 2)
        grid.setRowStretch(len(self.rows) + 1, 1)

    def show_draft(self, draft: Draft | None) -> None:
        self.setEnabled(draft is not None)
        for row in self.rows.values():
            row.show_draft(draft)

    def roles(self) -> dict[RoleName, Role] | None:
        """None while any of them is wrong."""
        if any(row.is_wrong for row in self.rows.values()):
            return None
        return {name: row.role for name, row in self.rows.items() if row.role}
