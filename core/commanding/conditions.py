"""A command's conditions on telemetry, and the preconditions that must hold before it goes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from ..dictionary.commands import Command, condition_values
from ..dictionary.expression import Expression
from ..errors import InputError
from ..telemetry.series import Sample, Telemetry


@dataclass(frozen=True)
class Obstacle:
    """Why a command may not go now. `figures` ends the sentence with what changes by the second."""

    cause: str
    figures: str = ""

    def __str__(self) -> str:
        return self.cause + self.figures


class Conditions:
    """Judges the conditions of one command with its arguments."""

    def __init__(
        self, command: Command, arguments: Mapping[str, object], telemetry: Telemetry, raw: Mapping[str, object]
    ) -> None:
        """`raw` is kept up to date with the uncalibrated values that conditions name, which series do not hold."""
        self.command = command
        self.telemetry = telemetry
        self._raw = raw
        self._given = condition_values(command, arguments)

    def obstacle(self, now_s: float) -> Obstacle | None:
        """Telemetry that is missing or stale satisfies no precondition."""
        for condition in self.command.requires:
            readings = []
            for name in self.parameters(condition):
                if (sample := self.telemetry.latest(name)) is None:
                    return Obstacle(f"It requires {condition}, and {name} has not been received.")
                if self.telemetry.is_stale(name, now_s):
                    age = f" ({now_s - sample.time_s:.0f} s old)."
                    return Obstacle(f"It requires {condition}, and {name} is stale", age)
                value = sample.value
                readings.append(f"{name} is {value if isinstance(value, str) else format(value, 'g')}")
            if not self.holds(condition, self.telemetry.latest):
                return Obstacle(f"It requires {condition}", f", but {', '.join(readings)}." if readings else ".")
        return None

    def parameters(self, condition: Expression | None) -> list[str]:
        return sorted((condition.names | condition.raw_names) - self._given.keys()) if condition else []

    def holds(self, condition: Expression | None, sample_of: Callable[[str], Sample | None]) -> bool:
        if condition is None:
            return False
        values: dict[str, object] = dict(self._given)
        for name in self.parameters(condition):
            sample = sample_of(name)
            if sample is None or sample.value != sample.value:  # NaN would satisfy any "not equal".
                return False
            values[name] = sample.value
        try:
            return bool(condition.evaluate(values, {**self._raw, **self._given}).all())
        except InputError:
            return False


def raw_names(commands: Iterable[Command]) -> set[str]:
    """The parameters that some condition reads uncalibrated."""
    conditions = (condition for each in commands for condition in (*each.requires, each.verify, each.fails))
    return {name for condition in conditions if condition for name in condition.raw_names}
