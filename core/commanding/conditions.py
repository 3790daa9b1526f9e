"""A command's conditions on telemetry: what must hold before it goes, and what shows afterwards that it worked."""

from collections.abc import Iterable, Mapping

from ..dictionary.commands import Command, condition_values
from ..dictionary.expression import Expression
from ..errors import InputError
from ..telemetry.series import Sample, Telemetry


class Conditions:
    """Made just before the command is sent: only samples newer than those at that moment count as evidence."""

    def __init__(
        self, command: Command, arguments: Mapping[str, object], telemetry: Telemetry, raw: Mapping[str, object]
    ) -> None:
        """`raw` is kept up to date with the uncalibrated values that conditions name, which series do not hold."""
        self._command = command
        self._raw = raw
        self._telemetry = telemetry
        self._given = condition_values(command, arguments)
        watched = [*self._parameters(command.verify), *self._parameters(command.fails)]
        watched += [command.verify_change[0]] if command.verify_change else []
        self._before = {name: telemetry.latest(name) for name in watched}
        self._awaited_packet = command.verify_packet
        self.verifiable = bool(command.verify or command.verify_change or command.verify_packet)
        # Then seeing it hold afterwards does not show that the command arrived.
        only_a_state = not (command.verify_change or command.verify_packet)
        unseen = any(self._before[name] is None for name in self._parameters(command.verify))
        self.may_have_held = only_a_state and (unseen or self._holds(command.verify, fresh=False))

    def obstacle(self, now_s: float) -> str | None:
        """Why the command may not go now. Telemetry that is missing or stale satisfies nothing."""
        for condition in self._command.requires:
            readings = []
            for name in self._parameters(condition):
                if (sample := self._telemetry.latest(name)) is None:
                    return f"It requires {condition}, and {name} has not been received."
                if self._telemetry.is_stale(name, now_s):
                    return f"It requires {condition}, and {name} is stale ({now_s - sample.time_s:.0f} s old)."
                value = sample.value
                readings.append(f"{name} is {value if isinstance(value, str) else format(value, 'g')}")
            if not self._holds(condition, fresh=False):
                return f"It requires {condition}" + (f", but {', '.join(readings)}." if readings else ".")
        return None

    def packet_came(self, name: str) -> None:
        if name == self._awaited_packet:
            self._awaited_packet = None

    def verified(self) -> bool:
        command = self._command
        if not self.verifiable or self._awaited_packet or (command.verify and not self._holds(command.verify)):
            return False
        if command.verify_change:
            name, change = command.verify_change
            before, after = self._before[name], self._fresh(name)
            if not before or not after or isinstance(before.value, str) or isinstance(after.value, str):
                return False
            return abs(after.value - before.value - change) <= 1e-6 * abs(change)
        return True

    def failed(self) -> bool:
        return self._holds(self._command.fails)

    def _parameters(self, condition: Expression | None) -> list[str]:
        return sorted((condition.names | condition.raw_names) - self._given.keys()) if condition else []

    def _fresh(self, name: str) -> Sample | None:
        before, sample = self._before[name], self._telemetry.latest(name)
        return sample if sample and (before is None or sample.time_s > before.time_s) else None

    def _holds(self, condition: Expression | None, fresh: bool = True) -> bool:
        if condition is None:
            return False
        values: dict[str, object] = dict(self._given)
        for name in self._parameters(condition):
            sample = self._fresh(name) if fresh else self._telemetry.latest(name)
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
