"""Takes an analysis through as many further steps as the command line asks for, and puts the whole into words."""

import textwrap
from collections.abc import Callable, Sequence

from ....core.analysis.dipole import report
from ....core.analysis.dipole.analysis import DipoleAnalysis
from ....core.analysis.dipole.correction.compensation import compensate
from ....core.analysis.dipole.correction.onboard import read_onboard
from ....core.analysis.dipole.correction.rehearsal import Rehearsal, rehearse
from ....core.analysis.dipole.correction.verification import Verification, spans_about_uplink, verify
from ....core.analysis.dipole.estimators.estimate import DipoleEstimate
from ....core.analysis.dipole.kept import KeptEstimate, drift_text
from ....core.mission.spacecraft import Spacecraft
from ....core.physics.elements import ElementHistory
from ....core.report.html import ReportTable
from ....core.report.text import aligned
from ....core.utc import format_utc
from ....drivers.files.dipole_results import keep_estimate
from .source import LogSource, is_simulated


class Summary:
    """A step that cannot be taken adds to `warnings`, so that the estimate is not lost for it."""

    def __init__(
        self, source: LogSource, spacecraft: Spacecraft, elements: ElementHistory | None, analysis: DipoleAnalysis
    ) -> None:
        self.estimate = next(iter(analysis.estimates.values()))
        self.warnings: list[str] = []
        self._source, self._spacecraft, self._elements, self._analysis = source, spacecraft, elements, analysis
        self._compensation = compensate(self.estimate.dipole_am2, spacecraft.rods)
        self._rehearsal: Rehearsal | None = None
        self._verification: Verification | None = None
        self._kept: list[KeptEstimate] = []

    def rehearse(self, progress: Callable[[float, str], None]) -> None:
        if not (self._elements and self.estimate.determined.all()):
            self.warnings.append("There is no rehearsal: it needs the dipole on all three axes.")
            return
        mission, telemetry = self._source.mission, self._source.telemetry
        onboard = read_onboard(mission, telemetry, self._analysis.end_s) if telemetry else None
        self._rehearsal = rehearse(self.estimate, self._spacecraft, self._elements, onboard, progress)

    def verify(self) -> None:
        mission, telemetry = self._source.mission, self._source.telemetry
        if telemetry and self._elements and (span := telemetry.span()):
            orbit_s = self._elements.nearest(span[1]).period_s
            if spans := spans_about_uplink(mission, telemetry, span[1], orbit_s):
                self._verification = verify(mission, telemetry, *spans, least_s=orbit_s)
                return
        self.warnings.append(
            "There is nothing to verify: that needs telemetry in which the reported rod biases change."
        )

    def keep(self, source_name: str) -> None:
        if self.estimate.determined.any():
            mission, estimate = self._source.mission, KeptEstimate.of(self._analysis, source_name)
            self._kept = keep_estimate(mission.name, estimate, is_simulated(mission, self._source.telemetry))
        else:
            self.warnings.append("The estimate was not kept, since no axis is determined.")

    def html(self, title: str) -> str:
        return report.render_report(title, self._analysis, self._compensation, self._rehearsal, self._verification)

    def json(self) -> dict[str, object]:
        analysis, compensation = self._analysis, self._compensation
        result = _estimate_json(self.estimate) | {
            "bias_s": compensation.bias_s,
            "saturated": compensation.saturated,
            "remaining_am2": compensation.remaining_am2,
            "start": format_utc(analysis.start_s),
            "end": format_utc(analysis.end_s),
            "samples": analysis.samples,
        }
        if len(analysis.estimates) > 1:
            result["methods"] = {method: _estimate_json(each) for method, each in analysis.estimates.items()}
        if rehearsal := self._rehearsal:
            result["rehearsal"] = {
                "figures": rehearsal.figure_names,
                "without": rehearsal.without.median,
                "with": rehearsal.with_biases.median,
            }
        if verification := self._verification:
            result["verification"] = {
                "before": verification.before_figures,
                "after": verification.after_figures,
                "verdict": verification.verdict(rehearsal),
            }
        if self._kept:
            result["kept"] = [each.model_dump() for each in self._kept]
        return result

    def text(self) -> str:
        analysis = self._analysis
        reasons, notes = report.remarks(analysis)
        blocks: list[str | ReportTable] = [
            f"{analysis.samples:,} field samples, {format_utc(analysis.start_s)} to {format_utc(analysis.end_s)}",
            report.estimate_table(analysis),
            *(f"Not determined. {reason}" for reason in reasons),
            *notes,
        ]
        if self.estimate.determined.any():
            blocks.append(report.compensation_table(self._compensation))
        if self._rehearsal:
            blocks += [report.rehearsal_table(self._rehearsal), self._rehearsal.method_text]
        if verification := self._verification:
            blocks += [report.verification_table(verification, self._rehearsal), verification.verdict(self._rehearsal)]
        if self._kept:
            blocks += [report.kept_table(self._kept), drift_text(self._kept)]
        return as_text(blocks)


def as_text(blocks: Sequence[str | ReportTable]) -> str:
    """Paragraphs and tables for a terminal."""
    return "\n\n".join(
        aligned(block.header, block.rows) if isinstance(block, ReportTable) else textwrap.fill(block, 100)
        for block in blocks
        if block
    )


def _estimate_json(estimate: DipoleEstimate) -> dict[str, object]:
    return {
        "method": estimate.method,
        "dipole_am2": estimate.dipole_am2,
        "sigma_am2": estimate.sigma_am2,
        "determined": estimate.determined,
        "reasons": estimate.reasons,
        "notes": estimate.notes,
        **estimate.details,
    }
