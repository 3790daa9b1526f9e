"""A command's conditions on telemetry, and the preconditions that must hold before it goes."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..dictionary.encoding.commands import condition_values
from ..dictionary.expression import Expression
from ..dictionary.model import Command
from ..dictionary.precision import value_text
from ..errors import InputError
from ..telemetry.present import Present, PresentValue


@dataclass(frozen=True)
class Obstacle:
    """Why a command may not go now. `figures` ends the sentence with what changes by the second."""

    cause: str
    figures: str = ""

    def __str__(self) -> str:
        return self.cause + self.figures


class Conditions:
    """Judges the conditions of one command with its arguments. Raises `InputError` if an argument is wrong."""

    def __init__(self, command: Command, arguments: Mapping[str, object], present: Present) -> None:
        self.command = command
        self.present = present
        self._given = condition_values(command, arguments)

    def obstacle(self, now_s: float) -> Obstacle | None:
        """The first precondition that the present values do not meet. A missing or stale value meets none."""
        for condition in self.preconditions():
            values = {}
            for name in self.parameters(condition):
                if (value := self.present.get(name)) is None:
                    return Obstacle(f"It requires {condition}, and {name} has not been received.")
                if value.is_stale(now_s):
                    age = f" ({value.age_s(now_s):.0f} s old)."
                    return Obstacle(f"It requires {condition}, and {name} is stale", age)
                values[name] = value
            if not self.holds(condition, values):
                shown = {**self._given, **{name: value.value for name, value in values.items()}}
                readings = ", ".join(f"{name} is {value_text(shown[name], 7)}" for name in sorted(condition.names))
                return Obstacle(f"It requires {condition}", f", but {readings}." if readings else ".")
        return None

    def preconditions(self) -> list[Expression]:
        """Those that apply with these arguments."""
        return [each for each in self.command.requires if self.applies(self.command.restrictions.get(each))]

    def applies(self, restriction: Expression | None) -> bool:
        """Whether the arguments are among those that a precondition or a check is restricted to."""
        return restriction is None or restriction.holds(self._given)

    def parameters(self, condition: Expression) -> list[str]:
        """The names in a condition that telemetry must give."""
        return sorted(condition.names - self._given.keys())

    def given(self, condition: Expression) -> dict[str, object]:
        """The values in a condition that the command itself gives."""
        return {name: self._given[name] for name in condition.names & self._given.keys()}

    def holds(self, condition: Expression, values: Mapping[str, PresentValue]) -> bool:
        """False too if a value is missing, is not a number, or cannot be compared."""
        calibrated = {name: each.value for name, each in values.items()}
        raw = {name: each.raw for name, each in values.items()}
        # Binary telemetry is held as hex, so a binary argument must be too, for an echo to equal it.
        given = {name: value.hex(" ") if isinstance(value, bytes) else value for name, value in self._given.items()}
        try:
            return condition.holds(calibrated | given, raw | self._given)
        except InputError:
            return False
