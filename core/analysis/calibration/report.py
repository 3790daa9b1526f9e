"""A calibration in words and figures."""

from ...report.html import ReportTable
from ..logs.attitude_log import AXES
from .fit import CalibrationFit
from .model import Three


def error_text(fit: CalibrationFit) -> str:
    """The error before and after calibration, in words."""
    return (
        f"The error in the field's strength goes from {fit.rms_before_nt:,.0f} to {fit.rms_after_nt:,.0f} nT rms "
        f"(median {fit.median_before_nt:,.0f} to {fit.median_after_nt:,.0f} nT). "
        f"Wild samples left out: {fit.wild.sum():,} of {len(fit.wild):,}."
    )


def calibration_table(fit: CalibrationFit) -> ReportTable:
    """The fitted constants with their 1σ, a column for each axis."""

    def row(title: str, values: Three, sigmas: Three, form: str) -> list[str]:
        return [title, *(f"{value:{form}} ± {sigma:{form}}" for value, sigma in zip(values, sigmas, strict=True))]

    calibration = fit.calibration
    rows = [
        row("Offset (nT)", calibration.offset_nt, fit.offset_sigma_nt, ",.0f"),
        row("Scale", calibration.scale, fit.scale_sigma, ".4f"),
        row("Skew (XY, XZ, YZ)", calibration.skew, fit.skew_sigma, ".4f"),
    ]
    for rod, coupling_nt in zip(AXES, zip(*calibration.rod_coupling_nt or (), strict=True), strict=False):
        rows.append([f"From the {rod} rod (nT per unit)", *(f"{value:,.1f}" for value in coupling_nt)])
    return ReportTable(["Magnetometer ± 1σ", *AXES], rows)
