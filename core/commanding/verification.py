"""Follows sent commands until answers and evidence settle their outcome, or time runs out."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from ..dictionary.model import Meaning
from ..mission.mission import Mission
from ..mission.pipeline import Decoded
from ..protocol.frames import Frames
from .answers import Answer, Echo, find_answers, standing_echoes
from .conditions import Conditions
from .evidence import Evidence, Support, live_arrivals
from .history import CommandHistory
from .stages import Stage
from .uplink import Sealed

# Far fewer than the 16,384 CCSDS counts, so that a count names one command.
_REMEMBERED = 2000
_UNANSWERED = (Stage.SENDING, Stage.SENT, Stage.UNKNOWN)


def _sentences(*sentences: str) -> str:
    return " ".join(dict.fromkeys(filter(None, sentences)))


@dataclass(eq=False)
class Watch:
    """One command that has left. `sent_s` is by the station's clock, and the other times by the steady one."""

    record_id: str
    sealed: Sealed
    conditions: Conditions
    evidence: Evidence
    standing_echoes: set[str]
    timeout_s: float
    sent_s: float
    released_s: float
    # "counter", "pus", or None if the spacecraft does not answer.
    answers: str | None
    accepted_s: float | None = None
    deadline_s: float = math.inf
    is_answered: bool = False
    completion: str = ""


class Verifier:
    """Call it with the history's lock held. `elapsed_s` is a steady clock: time-outs ignore steps in UTC."""

    def __init__(self, history: CommandHistory, elapsed_s: Callable[[], float]) -> None:
        self._history = history
        self._elapsed_s = elapsed_s
        self._open: dict[str, Watch] = {}
        self._recent: deque[Watch] = deque(maxlen=_REMEMBERED)

    def awaits_answer(self) -> bool:
        return any(self._history[record_id].stage in (Stage.SENDING, Stage.SENT) for record_id in self._open)

    def watch(self, record_id: str, sealed: Sealed, conditions: Conditions, mission: Mission, now_s: float) -> Watch:
        """Starts to follow a command. Call it just before the write, as only what comes afterwards counts."""
        settings = mission.spec.commanding
        watch = Watch(
            record_id,
            sealed,
            conditions,
            Evidence(conditions, mission, now_s, [rival.evidence for rival in self._open.values()]),
            standing_echoes(sealed, mission, conditions.present),
            timeout_s=conditions.command.timeout_s or settings.timeout_s,
            sent_s=now_s,
            released_s=self._elapsed_s(),
            answers=settings.acknowledgement.kind if settings.acknowledgement else None,
        )
        self._open[record_id] = watch
        self._recent.append(watch)
        return watch

    def written(self, watch: Watch) -> None:
        """Starts the wait, now that the link has taken the command."""
        watch.deadline_s = self._elapsed_s() + watch.timeout_s
        if watch.answers or watch.evidence.clues:
            self._history.move(watch.record_id, Stage.SENT)
        else:
            detail = "This mission has no way to confirm that it arrived."
            self._history.move(watch.record_id, Stage.SENT, settled=True, detail=detail)

    def observe(self, frames: Frames, decoded: Decoded, mission: Mission) -> None:
        """Takes frames that the present has just taken in, one by one in their order of arrival."""
        if not self._recent:
            return
        present = self._recent[-1].conditions.present
        answers = find_answers(decoded, mission, present)
        named = [watch for answer in answers if (watch := self._newest_named(answer))]
        watches = [
            watch for watch in (*self._open.values(), *named) if watch.evidence.clues or mission.dictionary.events
        ]
        names = {name for watch in watches for name in watch.evidence.names}
        arrivals = live_arrivals(decoded, names, frames.received_s, mission, present) if watches else ()
        now_s = self._elapsed_s()
        # The sort is stable: an answer goes before the evidence of its own packet.
        for item in sorted([*answers, *arrivals], key=lambda item: item.order):
            if isinstance(item, Answer):
                frame = decoded.packet_frames[item.order]
                self._take(item, float(frames.received_s[frame]), float(decoded.onboard_s[frame]))
                continue
            for watch in self._open.values():
                # A window that counts from acceptance stands at its start until then.
                origin_s = watch.accepted_s if watch.answers else watch.released_s
                watch.evidence.see(item, now_s - watch.released_s, 0.0 if origin_s is None else now_s - origin_s)

    def review(self) -> None:
        """Settles each command whose evidence is in, or whose time is up."""
        for watch in list(self._open.values()):
            if not self._history[watch.record_id].settled:
                self._judge(watch, is_last=self._elapsed_s() > watch.deadline_s)
            if self._history[watch.record_id].settled:
                self._close(watch)

    def abandon(self) -> None:
        """Settles every command that still waits, as the station is closing."""
        for watch in self._open.values():
            if not self._history[watch.record_id].settled:
                self._give_up(watch, "before the station closed")
        self._open.clear()

    def _close(self, watch: Watch) -> None:
        self._open.pop(watch.record_id, None)
        watch.evidence.close()

    def _judge(self, watch: Watch, is_last: bool) -> None:
        record_id, evidence = watch.record_id, watch.evidence
        stage = self._history[record_id].stage
        if stage in (Stage.SENT, Stage.ACCEPTED) and evidence.shows_refusal():
            detail = _sentences("The spacecraft refused it.", *evidence.account("rejected"), *evidence.warnings())
            self._history.move(record_id, Stage.REJECTED, detail=detail)
            return
        # A state can come about by other means, so a spacecraft that answers must first have answered.
        if stage is Stage.ACCEPTED or (stage is Stage.SENT and not watch.answers):
            if Support.SHOWN in evidence.support("failed"):
                detail = _sentences(
                    "Telemetry shows that it failed.", *evidence.account("failed"), *evidence.warnings()
                )
                self._history.move(record_id, Stage.FAILED, detail=detail)
                return
            is_doubted = any(evidence.support("failed") + evidence.support("rejected"))
            if not is_doubted and self._is_verified(watch, is_last):
                detail = _sentences(watch.completion, *evidence.account("verified"))
                self._history.move(record_id, Stage.VERIFIED, detail=detail)
                return
            if not is_doubted and stage is Stage.SENT and self._shows(watch, "accepted"):
                if not evidence.support("verified"):
                    detail = (
                        "Telemetry shows that it ran. Its completion cannot be checked: see the dictionary's notes."
                    )
                    self._history.move(record_id, Stage.ACCEPTED, settled=True, detail=detail)
                    return
                self._history.move(record_id, Stage.ACCEPTED, detail=_sentences(*evidence.account("accepted")))
        if is_last:
            self._give_up(watch, f"in {watch.timeout_s:g} s")

    def _is_verified(self, watch: Watch, is_last: bool) -> bool:
        evidence = watch.evidence
        if watch.completion:
            unopposed = is_last and not evidence.speaks_against_success()
            return unopposed or all(each >= Support.HOLDS for each in evidence.support("verified"))
        # PUS accepts a command before running it, and a report of failure may follow its first effects.
        return (is_last or watch.answers != "pus") and self._shows(watch, "verified")

    def _shows(self, watch: Watch, meaning: Meaning) -> bool:
        """All its checks hold, and either one changed for this command alone or the spacecraft said that it ran."""
        support = watch.evidence.support(meaning)
        has_run = watch.answers == "counter" or Support.SHOWN in support
        return has_run and min(support, default=Support.NONE) >= Support.HOLDS

    def _give_up(self, watch: Watch, when: str) -> None:
        record, evidence = self._history[watch.record_id], watch.evidence
        effects = evidence.support("verified") + evidence.support("accepted")
        doubt = ""
        if any(evidence.support("failed") + evidence.support("rejected")):
            doubt = "Telemetry shows a failure, but that may be of another command."
        elif effects and all(effects):
            doubt = "Telemetry shows its effect, but that may have another cause."
        if record.stage is Stage.ACCEPTED:
            if watch.answers == "pus" and not watch.completion:
                missed = f"Its completion was not reported {when}."
            elif effects and not doubt:
                missed = f"Its effect was not seen in telemetry {when}."
            else:
                missed = "" if doubt else f"No failure was seen {when}."
            detail = _sentences(record.detail, missed, doubt, *evidence.warnings())
            self._history.note(record.id, settled=True, detail=detail)
        elif record.stage is Stage.SENT and not (watch.answers or effects or doubt):
            self._history.note(record.id, settled=True, detail=f"No failure was seen {when}.")
        else:
            unconfirmed = f"Nothing confirmed it {when}: it may or may not have run."
            detail = _sentences(unconfirmed, record.detail, doubt, *evidence.warnings())
            self._history.move(record.id, Stage.UNKNOWN, settled=True, detail=detail)

    def _newest_named(self, answer: Answer) -> Watch | None:
        return next((watch for watch in reversed(self._recent) if answer.names(watch.sealed)), None)

    def _answered(self, answer: Answer, received_s: float, onboard_s: float) -> Watch | None:
        """The command that an answer can only be for."""
        watch = self._newest_named(answer)
        if watch is None or not self._history.get(watch.record_id):
            return None
        if isinstance(answer.request, Echo) and answer.request.parameter in watch.standing_echoes:
            return None
        if not answer.live and (answer.is_narrow or not onboard_s >= watch.sent_s):
            return None
        if answer.is_narrow:
            namesakes = [each for each in self._open.values() if not each.is_answered and answer.names(each.sealed)]
            # An echo that goes back to an old command is a reset of the spacecraft, not an answer.
            later = list(self._recent)[self._recent.index(watch) + 1 :]
            is_overtaken = watch.record_id not in self._open and any(each.is_answered for each in later)
            if received_s < watch.sent_s or is_overtaken or any(each is not watch for each in namesakes):
                return None
        return watch

    def _take(self, answer: Answer, received_s: float, onboard_s: float) -> None:
        if answer.live and isinstance(echo := answer.request, Echo):
            for each in self._recent:
                if each.standing_echoes and not echo.matches(each.sealed.counter):
                    each.standing_echoes.discard(echo.parameter)
        if (watch := self._answered(answer, received_s, onboard_s)) is None:
            return
        record = self._history[watch.record_id]
        # Routine telemetry repeats an echo, beside a status that may since be of something else.
        if watch.is_answered and watch.answers == "counter":
            return
        if answer.stage is None:
            self._history.note(record.id, detail=record.detail if record.settled else answer.detail)
            return
        watch.is_answered = True
        if answer.stage in (Stage.REJECTED, Stage.FAILED):
            self._history.move(record.id, answer.stage, detail=_sentences(answer.detail, *watch.evidence.warnings()))
        elif record.stage in _UNANSWERED or (record.stage is Stage.ACCEPTED and not watch.completion):
            self._accept(watch, answer)

    def _accept(self, watch: Watch, answer: Answer) -> None:
        """Each report of progress renews the wait, even one that had run out."""
        now_s, evidence = self._elapsed_s(), watch.evidence
        if answer.stage is Stage.VERIFIED:
            watch.completion = answer.detail
        if watch.accepted_s is None:
            watch.accepted_s = now_s
        evidence.accepted(after_a_lapse=watch.record_id not in self._open)
        watch.deadline_s = now_s + watch.timeout_s
        self._open[watch.record_id] = watch
        is_settled = watch.answers == "counter" and not evidence.clues
        if not self._history.move(watch.record_id, Stage.ACCEPTED, detail=answer.detail, settled=is_settled):
            self._history.note(watch.record_id, detail=answer.detail, settled=is_settled)
