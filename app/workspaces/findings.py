"""Runs the watches on whatever the window shows, for the Findings panel and the Thrusters workspace."""

from dataclasses import replace

from PySide6.QtCore import QObject

from ...core.analysis.diagnosis.findings import DiagnosisResult, Finding
from ...widgets.diagnosis.findings_panel import FindingsPanel
from ...widgets.shared.background import BackgroundTask
from ..station.diagnosing import LiveDiagnosis
from ..station.replay import Replay
from ..window.context import WindowContext

_LEAST_SHOWN_S = 900.0
_MOST_SHOWN_S = 4 * 3600.0  # What began before that began in an earlier pass.


class WindowDiagnosis(QObject):
    """A station's own diagnosis; or one of a replay, made once in the background; or one that follows an archive."""

    def __init__(self, context: WindowContext) -> None:
        super().__init__(context)
        self._context = context
        self._live = context.operations.diagnosis if context.operations else None
        self._recorded = DiagnosisResult()
        if self._live is None and not isinstance(context.source, Replay):
            self._live = LiveDiagnosis(context.source, in_worker=True)
            context.on_close(self._live.close)
        context.elements_changed.connect(self._start)
        self._task = BackgroundTask(context, self._refuse)
        self._start()

    def result(self) -> DiagnosisResult:
        """As it stands now, or in replay as it stood at the playhead."""
        if self._live:
            return self._live.result
        now_s = self._context.source.now_s()
        told = (each for each in self._recorded.findings if each.time_s <= now_s)
        findings = (replace(each, ended_s=None) if each.ended_s and each.stands_at(now_s) else each for each in told)
        return replace(self._recorded, findings=tuple(findings))

    def show_moment(self, finding: Finding) -> None:
        """Shows in the plots the time from before the trouble began until it was told."""
        view, lasted_s = self._context.time_view, finding.time_s - finding.since_s
        lasted_s = _LEAST_SHOWN_S if lasted_s > _MOST_SHOWN_S else max(lasted_s, _LEAST_SHOWN_S)
        view.show_range(finding.time_s - 1.5 * lasted_s, finding.time_s + 0.5 * lasted_s)
        view.set_cursor(finding.time_s)

    def _start(self) -> None:
        source, elements = self._context.source, self._context.elements
        if self._live:
            self._live.elements = elements
        elif isinstance(source, Replay):

            def done(result: DiagnosisResult) -> None:
                self._recorded = replace(result, warnings=result.warnings[len(source.telemetry.assumptions) :])
                source.show_findings(result.findings)

            self._task.start(lambda progress: source.diagnose(elements, progress), done)

    def _refuse(self, problem: str) -> None:
        self._recorded = DiagnosisResult(warnings=(f"The watches cannot run: {problem}",))


def diagnosis_of(context: WindowContext) -> WindowDiagnosis:
    """The context's one diagnosis, which starts when it is first asked for."""
    return context.findChild(WindowDiagnosis) or WindowDiagnosis(context)


def findings_panel(context: WindowContext) -> FindingsPanel:
    """The panel, for the Monitor workspace."""
    diagnosis = diagnosis_of(context)
    return FindingsPanel(diagnosis.result, diagnosis.show_moment)
