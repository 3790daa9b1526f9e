"""A box for a number, and one for a time. Unlike a spin box, they refuse a wrong value and never change it."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from ...core.commanding.command_text import date_text
from ...core.errors import InputError
from ...core.typed import parse_number, read_command_time
from ..shared.text import plain_tooltip, set_tone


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
        """The number; a whole one keeps every digit. Raises `InputError` if there is none, or it is out of range."""
        number = self.typed()
        if number is None:
            hint = " Use a point for decimals, and no commas." if "," in self.text() else ""
            raise InputError(f"{self._name} needs a number.{hint}")
        if not self.limits[0] <= number <= self.limits[1]:
            raise InputError(f"{self._name} is {number:.10g} {self._unit}, outside its range of {self._range()}.")
        return number

    def set_number(self, number: float | None) -> None:
        """Shows it rounded, unless it is whole, and never so far as to pass for another number or for zero."""
        is_long = isinstance(number, int) and abs(number) > 1e9
        text = "" if number is None else str(number) if is_long else f"{number:z.{self._decimals}f}"
        if isinstance(number, float) and not math.isclose(float(text), number, rel_tol=0.05, abs_tol=1e-9):
            text = f"{number:.2g}"
        self.restore(text, number)

    def restore(self, text: str, number: float | None) -> None:
        """Shows `text`, which stands for `number`."""
        self._set = None if number is None else (text, number)
        if text != self.text():
            self.setText(text)
        self._mark()

    def _range(self) -> str:
        return f"{self.limits[0]:.6g} to {self.limits[1]:.6g} {self._unit}".rstrip()

    def _mark(self) -> None:
        number = self.typed()
        wrong = bool(self.text()) if number is None else not self.limits[0] <= number <= self.limits[1]
        set_tone(self, "critical" if wrong else "")


class TimeEntry(QLineEdit):
    """`when_empty` is the word for what an empty box means, such as "now"."""

    def __init__(self, name: str, when_empty: str = "") -> None:
        super().__init__(placeholderText=when_empty)
        self._name = name
        self.setAccessibleName(f"{name}, UTC")
        self.setToolTip("A UTC time, such as 2001-02-14 06:00:00")
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0000-00-00 00:00:00") + 18)
        self.textChanged.connect(self._mark)

    def time_s(self) -> float | None:
        """Unix seconds, or None if the box is empty. Raises `InputError` for anything but a plausible time."""
        return read_command_time(self.text(), self._name) if self.text().strip() else None

    def set_time(self, time_s: float | None) -> None:
        self.setText(date_text(time_s) if time_s else "")

    def is_readable(self) -> bool:
        try:
            self.time_s()
        except InputError:
            return False
        return True

    def _mark(self) -> None:
        set_tone(self, "" if self.is_readable() else "critical")
