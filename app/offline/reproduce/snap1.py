"""The attitude results of Steyn and Hashida (2001), beside the simulator's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.analysis.reconstruction.firing import ThrusterTorque, estimate_firing
from ....core.arrays import Floats
from ....core.physics.elements import ElementHistory
from ....core.progress import Progress
from ....core.report.html import Chart, Line, ReportSection, ReportTable
from ....core.sim.models.snap1.metrics import pitch_departure_deg
from ....core.sim.models.snap1.settings import Snap1Settings
from ....core.sim.models.snap1.telemetry import ANGLES, AXES, gather
from ....core.sim.run import RunResult, run_scenario
from ....drivers.files.missions.loading import load_mission
from ....drivers.files.missions.scenarios import load_scenario
from .seeds import Runs, fly_seeds

_NADIR_FIRING = {
    "duration_s": 18_000,
    "commands": [{"at_s": 12_000, "command": "FIRE", "arguments": {"duration_s": 3}}],
}
CASES: Mapping[str, tuple[str, Mapping[str, Any]]] = {
    "detumble": ("snap1-detumble", {}),
    "detumble, no dipole": ("snap1-detumble", {"dipole_am2": (0, 0, 0)}),
    "compass": ("snap1-compass", {}),
    "commissioning": ("snap1-commissioning", {}),
    "initial": ("snap1-initial", {}),
    "final": ("snap1-final", {}),
    "best": ("snap1-best", {}),
    "firing": ("snap1-firing", {}),
    "nadir firing, unaided": ("snap1-final", _NADIR_FIRING | {"assumed_thruster_torque_nm": (0, 0, 0)}),
}


def sections(seeds: int, progress: Progress | None = None) -> list[ReportSection]:
    """Flies each case of the paper over `seeds` seeds, and returns the report's sections."""
    runs = {}
    found: list[ThrusterTorque] = []
    for done, (case, (name, settings)) in enumerate(CASES.items()):

        def flown(run: RunResult, done: int = done, case: str = case) -> None:
            if case == "firing":
                found.append(_torque_from_telemetry(run))
            if progress:
                progress((done + (run.seed + 1) / seeds) / len(CASES), f"SNAP-1: {case}")

        runs[case] = fly_seeds(load_scenario(name, settings), seeds, flown)
    told = [{"assumed_thruster_torque_nm": np.nan_to_num(each.torque_mnm) * 1e-3} for each in found]
    aided = [run_scenario(load_scenario("snap1-final", _NADIR_FIRING | told[seed]), seed) for seed in range(seeds)]
    runs["nadir firing"] = Runs(aided[0], [run.metrics for run in aided])
    return [_assumptions(seeds), _detumbling(runs), _nadir_pointing(runs), _firing(runs, found)]


def _torque_from_telemetry(run: RunResult) -> ThrusterTorque:
    sent = run.packets["attitude"]
    field_nt, rods_s, wheel_rpm = gather(sent, "mag_{}"), gather(sent, "rod_{}"), sent["wheel_rpm"][:, None]
    log = AttitudeLog(sent["time_s"], field_nt, rods_s, wheel_rpm, thruster_firing=sent["thruster_on"][:, None])
    elements = ElementHistory([run.scenario.settings.element_set()])
    return estimate_firing(log, load_mission(run.scenario.model.name).spec.spacecraft, elements)


def _assumptions(seeds: int) -> ReportSection:
    return ReportSection(
        "SNAP-1: what is compared",
        [
            "The paper is W. H. Steyn and Y. Hashida, In-Orbit Attitude Performance of the 3-Axis Stabilised SNAP-1 "
            f"Nanosatellite (2001). Ours are medians over seeds 0 to {seeds - 1}, with the range in brackets; plots "
            "are of seed 0. SNAP-1 had no attitude sensor but its magnetometer, so the paper's angles are onboard "
            "estimates. Compare them with our onboard figures; the true ones say what such an estimate hides.",
            "The paper gives the hardware, one moment of inertia and the dipoles, but no gain and no filter tuning: "
            "those are assumed. The truth differs from what the flight software believes by 5 % in inertia and rod "
            "strength, 300 nT and 1 % in the magnetometer, 100 nT in the field, and a drag torque of 20 nN m.",
        ],
    )


def _detumbling(runs: Mapping[str, Runs]) -> ReportSection:
    tumble, clean, compass, whole = (
        runs[case] for case in ("detumble", "detumble, no dipole", "compass", "commissioning")
    )
    # fmt: off
    rows = [
        ["5 rpm to 1°/s, hours", "under 24", _range(tumble, "detumble_time_s", 1, 1 / 3600),
         "The rate-damping gains are assumed."],
        ["Turns an orbit, with the dipole", "about 2", _range(tumble, "turns_per_orbit", 2),
         "Nothing commands compass mode: the dipole overpowers the spin controller."],
        ["Turns an orbit, with none", "10 intended", _range(clean, "turns_per_orbit", 2),
         "The controller takes the field to turn exactly twice an orbit."],
        ["Angle from −Z to the field, °", "21, from Table 2", _range(tumble, "field_angle_deg", 0),
         "Not independent: the dipole's direction was taken from that table."],
        ["Mean field, µT", "5.2 / 10.1 / −29.9", _three(tumble, "mean_field_nt", 1, 1e-3), "Likewise."],
        ["Turns an orbit, wheel at −1000 rpm", "compass mode", _range(compass, "turns_per_orbit", 2), ""],
        ["Then nadir by command: true 1σ, °", "not given", _three(whole, "true_sigma_deg", 1),
         "On the second day. This dipole is 0.085 A m² more than the Z rod can cancel."],
    ]
    # fmt: on
    return ReportSection(
        "SNAP-1: detumbling and compass mode",
        [
            ReportTable(["Figure", "Paper", "Ours", "Behind any difference"], rows),
            _chart("Detumbling: true rates", "deg/s", tumble.first, "truth", "true_rate_{}", 0, 8),
            _chart("Compass mode: measured field (Figure 2)", "nT", tumble.first, "attitude", "mag_{}", 20, 24),
            _chart("Y-Thomson spin, with no dipole: measured field", "nT", clean.first, "attitude", "mag_{}", 22, 24),
            _chart("From compass mode to nadir: true angles", "deg", whole.first, "truth", "true_{}", 8, 24, ANGLES),
        ],
    )


def _nadir_pointing(runs: Mapping[str, Runs]) -> ReportSection:
    paper = {
        "initial": ["11.4 / 2.0 / 6.6", "1.6 / −0.7 / 1.6", "300"],
        "final": ["2.9 / 0.3 / 2.6", "1.5 / −0.2 / 1.6", "100"],
    }
    rows: list[list[str]] = []
    charts: list[Chart] = []
    for case in ("initial", "final", "best"):
        flown, title = runs[case], case.capitalize()
        swing = _range(flown, "wheel_swing_rpm", 0)
        rows += [[f"{title}, paper", *paper[case]]] if case in paper else []
        rows += [
            [
                f"{title}, ours {kind}",
                _three(flown, f"{kind}_sigma_deg", 2),
                _three(flown, f"{kind}_mean_deg", 1),
                swing,
            ]
            for kind in ("onboard", "true")
        ]
        lines = _lines(flown.first, "attitude", "{}", 24, 30, ANGLES)
        lines += _lines(flown.first, "truth", "true_{}", 24, 30, ANGLES, dashed=True)
        charts += [
            Chart(f"{title}: onboard and true angles", "hours", "deg", lines),
            _chart(f"{title}: wheel speed", "rpm", flown.first, "attitude", "wheel_{}", 6, 34, ("rpm",)),
        ]
    header = ["Case", "1σ roll / pitch / yaw, °", "Mean roll / pitch / yaw, °", "Wheel swing, ±rpm"]
    return ReportSection(
        "SNAP-1: nadir pointing",
        [
            ReportTable(header, rows, "Over 28 hours, after 6 of settling, as in the paper's Table 5."),
            "The true dipole is taken to be the paper's last estimate. The nutation gain is a calibration, chosen to "
            "bring the initial roll near the paper's, so that agreement is no test; the improvement from initial to "
            "final is one. The paper's initial pitch of 2.0° is not reproduced: our pitch loop has its stated "
            "two-minute settling, and holds the estimate far closer. Nor are its mean roll and yaw near 1.5°, which "
            "a misaligned wheel or magnetometer could give, and we model neither. The wheel's swing follows the part "
            "of the Z dipole that the Z rod cannot cancel, and so that rod's unknown strength.",
            "The best case has the same hardware and dipole. It feeds back roll, yaw and the tilt of the momentum, "
            "estimates the magnetometer's offsets and scales and the remaining dipole in the filter, trims the rod "
            "biases from that estimate, and lets the X and Y rods help the saturated Z rod.",
            *charts,
        ],
    )


def _firing(runs: Mapping[str, Runs], found: list[ThrusterTorque]) -> ReportSection:
    compass, aided, unaided = (runs[case] for case in ("firing", "nadir firing", "nadir firing, unaided"))
    orbits_per_s = 1 / compass.first.scenario.settings.element_set().period_s
    # fmt: off
    rows = [
        ["Peak pitch in compass mode, °", "55", _range(compass, "peak_pitch_deg", 0),
         "The paper found its torque of 0.19 mN m by fitting a simulation to this peak."],
        ["Torque from telemetry, mN m", "0.19", _spread([np.linalg.norm(each.torque_mnm) for each in found], 3),
         "By flinders firing, from that firing alone. The simulator's is 0.190."],
        ["Offset from telemetry, mm", "4", _spread([each.offset_mm for each in found], 2), "The simulator's is 3.8."],
        ["Damped to 10°, orbits", "within 1", _range(compass, "damping_time_s", 2, orbits_per_s),
         "The gains, and the wheel at −1000 rpm, are assumed."],
        ["Orbit raised, m", "not given", _range(compass, "delta_a_m", 0),
         "50 mN on 6.5 kg would give 44 m if −Z lay along the velocity."],
        ["Peak pitch in nadir mode, °", "not flown", _range(unaided, "peak_pitch_deg", 1), "Feedback alone."],
        ["The same with feed-forward, °", "not flown", _range(aided, "peak_pitch_deg", 2),
         "The wheel and the filter are told the torque that was estimated in compass mode."],
    ]
    # fmt: on
    nadir = [_departure("feedback alone", unaided.first, 15), _departure("feed-forward", aided.first, 15)]
    return ReportSection(
        "SNAP-1: a thruster firing",
        [
            ReportTable(
                ["Figure", "Paper", "Ours", "Behind any difference"], rows, "A 3 s firing, misaligned by 3.8 mm."
            ),
            Chart("Compass mode: change in pitch (Figure 9)", "minutes", "deg", [_departure("", compass.first, 150)]),
            Chart("Nadir mode: change in pitch", "minutes", "deg", nadir),
        ],
    )


def _number(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}".replace("-", "−") if np.isfinite(value) else "never"


def _range(runs: Runs, key: str, decimals: int, factor: float = 1.0) -> str:
    return _spread(runs.values(key) * factor, decimals)


def _spread(figures: ArrayLike, decimals: int) -> str:
    values = np.asarray(figures)
    middle, least, most = (_number(float(pick(values)), decimals) for pick in (np.median, np.min, np.max))
    return f"{middle} ({least} to {most})" if least != most else middle


def _three(runs: Runs, key: str, decimals: int, factor: float = 1.0) -> str:
    return " / ".join(_number(value, decimals) for value in runs.median(key) * factor)


def _lines(
    run: RunResult, packet: str, pattern: str, from_h: float, to_h: float, parts: tuple[str, ...], dashed: bool = False
) -> list[Line]:
    columns = run.packets[packet]
    hours = (columns["time_s"] - run.scenario.settings.start) / 3600
    shown = (hours >= from_h) & (hours <= to_h)
    return [
        Line("true " * dashed + part if len(parts) > 1 else "", hours[shown], values, dashed, colour)
        for colour, (part, values) in enumerate(zip(parts, gather(columns, pattern, parts)[shown].T, strict=True))
    ]


def _chart(
    title: str,
    unit: str,
    run: RunResult,
    packet: str,
    pattern: str,
    from_h: float,
    to_h: float,
    parts: tuple[str, ...] = AXES,
) -> Chart:
    return Chart(title, "hours", unit, _lines(run, packet, pattern, from_h, to_h, parts))


def _departure(label: str, run: RunResult, span_min: float) -> Line:
    settings, truth = run.scenario.settings, run.packets["truth"]
    assert isinstance(settings, Snap1Settings)
    minutes: Floats = (truth["time_s"] - settings.start - settings.commands[0].at_s) / 60
    shown = (minutes >= -span_min / 15) & (minutes <= span_min)
    return Line(label, minutes[shown], pitch_departure_deg(run.scenario.model, settings, run.seed, truth)[shown])
