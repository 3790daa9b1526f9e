"""Takes an analysis through as many further steps as the command line asks for, and puts the whole into words."""

import textwrap
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ....core.analysis.dipole import report
from ....core.analysis.dipole.analysis import DipoleAnalysis
from ....core.analysis.dipole.correction.compensation import compensation_for
from ....core.analysis.dipole.correction.onboard import read_onboard
from ....core.analysis.dipole.correction.rehearsal import Rehearsal, rehearse
from ....core.analysis.dipole.correction.verification import (
    Verification,
    orbit_period_s,
    spans_about_uplink,
    verify,
    verify_change_in,
    verify_logs,
)
from ....core.analysis.dipole.estimators.estimate import TORQUE_TITLES, DipoleEstimate
from ....core.analysis.dipole.kept import KeptEstimate, drift_text
from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.errors import InputError
from ....core.progress import Progress
from ....core.report.html import ReportTable
from ....core.report.text import aligned
from ....core.utc import format_utc
from ....drivers.files.dipole_results import keep_estimate
from .givens import Givens
from .source import LogSource, is_simulated

# Null where another method does not find them.
_SMOOTHERS_DETAILS = ("misfit", "torque_excess", "clock_offset_s", "inertia_kg_m2", "rod_gain", "magnetometer_bias_nt")


class Summary:
    """A step that cannot be taken adds to `warnings`, so that the estimate is not lost for it."""

    def __init__(self, source: LogSource, givens: Givens, analysis: DipoleAnalysis) -> None:
        self.estimate = analysis.estimate
        self.warnings = [givens.cure_warning] if givens.cure_warning and self.estimate.determined.any() else []
        self._source, self._givens, self._analysis = source, givens, analysis
        self._compensation = compensation_for(self.estimate, givens.commanded.rods)
        self._rehearsal: Rehearsal | None = None
        self._verification: Verification | None = None
        self._kept: list[KeptEstimate] = []

    def rehearse(self, progress: Progress) -> None:
        if not self.estimate.determined.all():
            self.warnings.append("There is no rehearsal: it needs the dipole on all three axes.")
            return
        mission, telemetry = self._source.mission, self._source.telemetry
        onboard = read_onboard(mission, telemetry, self._analysis.end_s) if telemetry else None
        self._rehearsal = rehearse(self.estimate, self._givens.commanded, self._givens.elements, onboard, progress)

    def verify(self, after: AttitudeLog | None = None) -> None:
        """Against a later log; or around the last change of the reported biases, or else of those in the drive."""
        source, spacecraft = self._source, self._givens.spacecraft
        log, telemetry = source.log.in_order(), source.telemetry
        orbit_s = orbit_period_s(self._givens.elements, self._analysis.end_s)
        if after is not None:
            self._verification = verify_logs(log, after.in_order(), spacecraft)
        elif telemetry and source.mission.has_role("rod_bias"):
            span = telemetry.span()
            if span and (spans := spans_about_uplink(source.mission, telemetry, span[1], orbit_s)):
                self._verification = verify(source.mission, telemetry, *spans, orbit_s, spacecraft)
        else:
            with suppress(InputError):  # The rods' strength is not stated.
                self._verification = verify_change_in(log, spacecraft, orbit_s)
        if self._verification is None:
            self.warnings.append(
                "There is nothing to verify: that needs telemetry in which the rod biases change, or a later log "
                "(--after)."
            )

    def keep(self, source_name: str) -> None:
        if self.estimate.determined.any():
            mission, estimate = self._source.mission, KeptEstimate.of(self._analysis, source_name)
            self._kept = keep_estimate(mission.name, estimate, is_simulated(mission, self._source.telemetry))
        else:
            self.warnings.append("The estimate was not kept, since no axis is determined.")

    def html(self, title: str) -> str:
        steps = self._analysis, self._compensation, self._rehearsal, self._verification
        assumed = [*self._source.log.assumptions, self._givens.estimate_warning, *self.warnings]
        return report.render_report(title, *steps, filter(None, assumed))

    def json(self) -> dict[str, object]:
        analysis, compensation = self._analysis, self._compensation
        result = _estimate_json(self.estimate) | {
            "method_reason": analysis.method_reason,
            "rod_command": compensation.command,
            "rod_command_unit": compensation.unit,
            "rod_command_eclipse": compensation.in_eclipse,
            "rod_command_sunlit": compensation.in_sunlight,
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
                "figures": verification.whole.figure_names,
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
            f"{report.span_text(analysis)}. {report.method_text(analysis)}",
            *filter(None, report.estimate_tables(analysis)),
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
    sunlit, known = estimate.sunlit, estimate.determined
    days = [
        {"start": format_utc(day.start_s), "end": format_utc(day.end_s), "passes": day.passes}
        | {"dipole_am2": day.dipole_am2, "sigma_am2": day.sigma_am2}
        for day in estimate.days
    ]
    return {
        "method": estimate.method,
        "dipole_am2": estimate.dipole_am2,
        "sigma_am2": estimate.sigma_am2,
        "determined": known,
        "sunlit_dipole_am2": sunlit and np.where(known, sunlit.dipole_am2, np.nan),
        "sunlit_sigma_am2": sunlit and sunlit.sigma_am2,
        "torque_budget_nm": dict.fromkeys(TORQUE_TITLES) | estimate.torques_rms_nm,
        "passes_used": estimate.passes_used if estimate.motion or known.any() else 0,
        "days": days,
        "reasons": estimate.reasons,
        "notes": estimate.notes,
        **dict.fromkeys(_SMOOTHERS_DETAILS),
        **estimate.details,
    }
