"""Follows sent commands until telemetry settles their fate, or time runs out."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from ..mission.mission import Mission
from ..mission.pipeline import Decoded
from ..protocol.frames import Frames
from .answers import Answer, counter_answers, counters_run, pus_answers
from .evidence import Evidence
from .history import History
from .settings import CounterAcknowledgement, PusAcknowledgement
from .stages import Stage
from .uplink import Sealed

# Far fewer than the 16,384 CCSDS counts, so that a count names one command.
_REMEMBERED = 2000


@dataclass
class Watch:
    record_id: str
    sealed: Sealed
    evidence: Evidence
    timeout_s: float
    # False where telemetry may have shown this counter before the command was sent.
    counter_is_new: bool
    deadline_s: float = float("inf")


class Verifier:
    """Call it with the history's lock held. `elapsed_s` is a steady clock: time-outs ignore steps in UTC."""

    def __init__(self, history: History, elapsed_s: Callable[[], float]) -> None:
        self._history = history
        self._elapsed_s = elapsed_s
        self._open: dict[str, Watch] = {}
        self._recent: deque[Watch] = deque(maxlen=_REMEMBERED)

    def awaits_answer(self) -> bool:
        return any(self._history[record_id].stage in (Stage.SENDING, Stage.SENT) for record_id in self._open)

    def watch(self, watch: Watch) -> None:
        self._open[watch.record_id] = watch
        self._recent.append(watch)

    def written(self, watch: Watch, mission: Mission) -> None:
        watch.deadline_s = self._elapsed_s() + watch.timeout_s
        if mission.spec.commanding.acknowledgement or watch.evidence.verifiable:
            self._history.move(watch.record_id, Stage.SENT)
        else:
            detail = "This mission has no way to confirm that it arrived."
            self._history.move(watch.record_id, Stage.SENT, settled=True, detail=detail)

    def observe(self, frames: Frames, decoded: Decoded, mission: Mission) -> None:
        if not self._recent:
            return
        names = mission.spec.commanding.acknowledgement
        if isinstance(names, CounterAcknowledgement):
            for answer in counter_answers(decoded, names):
                self._take(answer, mission)
            for counter in counters_run(decoded, names):
                if (watch := self._named(counter)) and watch.counter_is_new:
                    self._take(Answer(counter, Stage.ACCEPTED), mission)
        elif isinstance(names, PusAcknowledgement):
            for answer in pus_answers(frames, mission.spec.framing, names):
                self._take(answer, mission)
        for watch in self._open.values():
            for batch in decoded.batches:
                watch.evidence.packet_came(batch.name)

    def review(self, mission: Mission) -> None:
        acknowledged = mission.spec.commanding.acknowledgement is not None
        for watch in list(self._open.values()):
            record, evidence = self._history[watch.record_id], watch.evidence
            # A state can come about by other means, so a spacecraft that answers must first have answered.
            evidence_counts = record.stage is (Stage.ACCEPTED if acknowledged else Stage.SENT) and not record.settled
            if evidence_counts and evidence.failed():
                self._history.move(record.id, Stage.FAILED, detail="Telemetry shows that it failed.")
            elif evidence_counts and (acknowledged or not evidence.may_have_held) and evidence.verified():
                self._history.move(record.id, Stage.VERIFIED)
            elif not record.settled and self._elapsed_s() > watch.deadline_s:
                self._give_up(watch, f"in {watch.timeout_s:g} s")
            if self._history[record.id].settled:
                del self._open[record.id]

    def abandon(self) -> None:
        for watch in self._open.values():
            if not self._history[watch.record_id].settled:
                self._give_up(watch, "before the station closed")
        self._open.clear()

    def _give_up(self, watch: Watch, when: str) -> None:
        record = self._history[watch.record_id]
        if record.stage is Stage.ACCEPTED:
            self._history.note(record.id, settled=True, detail=f"Its effect was not seen in telemetry {when}.")
        else:
            detail = f"Nothing confirmed it {when}: it may or may not have run. {record.detail}".strip()
            self._history.move(record.id, Stage.UNKNOWN, settled=True, detail=detail)

    def _named(self, request: int | bytes) -> Watch | None:
        return next((w for w in reversed(self._recent) if request in (w.sealed.counter, w.sealed.request_id)), None)

    def _take(self, answer: Answer, mission: Mission) -> None:
        watch = self._named(answer.request)
        if watch is None or answer.tag not in (None, watch.sealed.tag) or not self._history.get(watch.record_id):
            return
        if answer.stage is None:
            if self._history[watch.record_id].stage in (Stage.SENDING, Stage.SENT):
                self._history.note(watch.record_id, detail=answer.detail)
        elif answer.stage is not Stage.ACCEPTED:
            self._history.move(watch.record_id, answer.stage, detail=answer.detail)
        else:
            more = watch.evidence.verifiable or isinstance(mission.spec.commanding.acknowledgement, PusAcknowledgement)
            if self._history.move(watch.record_id, Stage.ACCEPTED, detail=answer.detail, settled=not more):
                watch.deadline_s = self._elapsed_s() + watch.timeout_s
                self._open[watch.record_id] = watch
