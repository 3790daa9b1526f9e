"""What telemetry shows, after a command has gone, of whether it worked."""

from ..telemetry.series import Sample
from .conditions import Conditions


class Evidence:
    """Made just before the command is sent: only samples newer than those at that moment count."""

    def __init__(self, conditions: Conditions) -> None:
        command, latest = conditions.command, conditions.telemetry.latest
        self._conditions = conditions
        watched = [*conditions.parameters(command.verify), *conditions.parameters(command.fails)]
        watched += [command.verify_change[0]] if command.verify_change else []
        self._before = {name: latest(name) for name in watched}
        self._awaited_packet = command.verify_packet
        self.verifiable = bool(command.verify or command.verify_change or command.verify_packet)
        # Then seeing it hold afterwards does not show that the command arrived.
        only_a_state = not (command.verify_change or command.verify_packet)
        unseen = any(self._before[name] is None for name in conditions.parameters(command.verify))
        self.may_have_held = only_a_state and (unseen or conditions.holds(command.verify, latest))

    def packet_came(self, name: str) -> None:
        if name == self._awaited_packet:
            self._awaited_packet = None

    def verified(self) -> bool:
        command = self._conditions.command
        if not self.verifiable or self._awaited_packet:
            return False
        if command.verify and not self._conditions.holds(command.verify, self._fresh):
            return False
        if command.verify_change:
            name, change = command.verify_change
            before, after = self._before[name], self._fresh(name)
            if not before or not after or isinstance(before.value, str) or isinstance(after.value, str):
                return False
            return abs(after.value - before.value - change) <= 1e-6 * abs(change)
        return True

    def failed(self) -> bool:
        return self._conditions.holds(self._conditions.command.fails, self._fresh)

    def _fresh(self, name: str) -> Sample | None:
        before, sample = self._before[name], self._conditions.telemetry.latest(name)
        return sample if sample and (before is None or sample.time_s > before.time_s) else None
