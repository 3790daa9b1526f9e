"""A box for one number. Unlike a spin box, it never changes a wrong value into another: it refuses it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from ...core.dictionary.arguments import parse_number
from ...core.errors import InputError
from ..text import plain_tooltip, set_tone


class NumberEntry(QLineEdit):
    """`number` keeps the full precision of a value that was set, until the operator types over it."""

    def __init__(self, name: str, unit: str, limits: tuple[float, float], decimals: int) -> None:
        super().__init__()
        self._name, self._unit, self.limits, self._decimals = name, unit, limits, decimals
        self._set: tuple[str, float] | None = None
        self.setAccessibleName(f"{name}, {unit}")
        self.setToolTip(plain_tooltip(f"{name}: {self._range()}"))
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("−0.0000") + 14)
        self.setMaximumWidth(150)
        self.textChanged.connect(self._mark)

    def typed(self) -> float | None:
        """The number, in range or not."""
        if self._set and self._set[0] == self.text():
            return self._set[1]
        return parse_number(self.text())

    def number(self) -> float:
        number = self.typed()
        if number is None:
            hint = " Use a point for decimals." if "," in self.text() else ""
            raise InputError(f"{self._name} needs a number.{hint}")
        if not self.limits[0] <= number <= self.limits[1]:
            raise InputError(f"{self._name} is {number:.5g} {self._unit}, outside its range of {self._range()}.")
        return float(number)

    def set_number(self, number: float | None) -> None:
        text = "" if number is None else f"{number:z.{self._decimals}f}"
        self._set = None if number is None else (text, number)
        if text != self.text():
            self.setText(text)
        self._mark()

    def _range(self) -> str:
        return f"{self.limits[0]:.4g} to {self.limits[1]:.4g} {self._unit}".rstrip()

    def _mark(self) -> None:
        number = self.typed()
        wrong = bool(self.text()) if number is None else not self.limits[0] <= number <= self.limits[1]
        set_tone(self, "critical" if wrong else "")
