"""The results of Gatsonis et al. (2016), beside the simulator's."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....core.analysis.thrusters.sizing import TORQUES, SizingInputs, demand_table, size_thrusters
from ....core.analysis.thrusters.usage import kinetic_energy_j
from ....core.arrays import Floats
from ....core.physics.inertia import inertia_matrix
from ....core.progress import Progress
from ....core.report.html import Chart, Line, ReportSection, ReportTable
from ....core.sim.models.ppt3u.metrics import HELD_DEG
from ....core.sim.run import RunResult
from ....drivers.files.missions.loading import load_mission
from ....drivers.files.missions.scenarios import load_scenario
from .seeds import Runs, fly_seeds

ALLOCATORS = {"paper": "Paper's method", "paired": "Paired firing", "sigma-delta": "Sigma-delta"}
FAILURES = {"3": "held", "3,6": "held", "3,6,7": "under 3; paired firing fails"}
CASES: Mapping[str, tuple[str, Mapping[str, Any]]] = {
    "detumble": ("ppt3u-detumble", {}),
    "constant": ("ppt3u-detumble", {"disturbance": "constant", "disturbance_nm": 6e-6}),
    "pointing": ("ppt3u-pointing", {}),
    "spin": ("ppt3u-spin", {}),
    "spin alone": ("ppt3u-spin", {"mode": "spin"}),
    **{failed: ("ppt3u-pointing", {"failed": failed}) for failed in FAILURES},
}

_HEADER = ["Figure", "Paper", *ALLOCATORS.values()]
_Case = Mapping[str, Runs]


def sections(seeds: int, progress: Progress | None = None) -> list[ReportSection]:
    """Flies each case of the paper over `seeds` seeds, and returns the report's sections."""
    runs: dict[str, _Case] = {}
    for done, (case, (name, settings)) in enumerate(CASES.items()):
        if progress:
            progress(done / len(CASES), f"PPT CubeSat: {case}")
        runs[case] = {one: fly_seeds(load_scenario(name, {**settings, "allocator": one}), seeds) for one in ALLOCATORS}
    return [
        _assumptions(seeds),
        _sizing(),
        _detumbling(runs),
        _pointing(runs["pointing"]),
        _spin(runs),
        _failures(runs),
    ]


def _assumptions(seeds: int) -> ReportSection:
    return ReportSection(
        "PPT CubeSat: what is compared",
        [
            "The paper is N. A. Gatsonis, Y. Lu, J. Blandino, M. A. Demetriou and N. Paschalidis, Micropulsed Plasma "
            "Thrusters for Attitude Control of a Low-Earth-Orbiting CubeSat (2016), a study by simulation. Ours are "
            f"medians over seeds 0 to {seeds - 1}, with the worst in brackets; plots are of seed 0. Runs last 20 "
            "minutes, in sunlight.",
            "The paper gives the inertia, the impulse bit, the sensors' noise and the method. It gives no thruster "
            "coordinates, gains, dead zone or filter tuning, nor the size of its periodic disturbance: those are "
            "assumed, the last as a 1 µN m sine of 600 s on each axis. Counts of firings depend strongly on them, so "
            "judge sigma-delta against the paper's method as flown here, and not against the paper's own counts. "
            "The paper's method and paired firing fly on the paper's filter; sigma-delta flies on a filter that also "
            "estimates gyro bias and the disturbance.",
        ],
    )


def _sizing() -> ReportSection:
    ours, at_six = size_thrusters(SizingInputs()), size_thrusters(SizingInputs(torque_nm=6e-6))
    with np.errstate(divide="ignore"):
        lines = [Line(title, ours.altitudes_km, np.log10(ours.curves_nm[name])) for name, title in TORQUES.items()]
    return ReportSection(
        "PPT CubeSat: sizing",
        [
            f"With the paper's Table 1, the four torques at 400 km and high solar activity sum to "
            f"{ours.design_torque_nm * 1e6:.2g} µN m; the paper has 6, from an air density that it does not state. "
            "Our periodic demand is twice that of its eq. 17, which takes the mean of |cos| as 1/π and not 2/π.",
            ReportTable(
                *demand_table(at_six), "For the paper's 6 µN m, with one thruster on an arm of 14 cm (Figs. 7 and 8)."
            ),
            Chart("Disturbance torques (Fig. 4)", "altitude, km", "log₁₀ N m", lines),
        ],
    )


def _detumbling(runs: Mapping[str, _Case]) -> ReportSection:
    periodic, constant = runs["detumble"], runs["constant"]
    rows = [
        _row("Time to stay under 0.2°/s, s", "under 480", periodic, "detumble_time_s"),
        *_cost_rows(periodic, "1,771", "2.2", "24"),
        _row("Under a constant 6 µN m: time, s", "under 480", constant, "detumble_time_s"),
        _row("Its firings", "more", constant, "firings"),
    ]
    layout = load_mission("ppt3u").spec.spacecraft.thruster_layout()
    signs = np.array([(x, y, z) for x in (1, -1) for y in (1, -1) for z in (1, -1)])
    most_unm = [layout.greatest_multiple(-1e-6 * sign, np.ones(len(layout), dtype=bool)) for sign in signs]
    return ReportSection(
        "PPT CubeSat: detumbling",
        [
            ReportTable(
                _HEADER, rows, "From 5°/s about each axis. The paper's power is its firings at 1.5 J over 20 minutes."
            ),
            "The paper holds a constant 6 µN m on all three axes (Fig. 17). That is not reproduced, and with this "
            f"geometry cannot be: five thrusters at 1 Hz cancel at most {most_unm[0]:.1f} µN m on each axis at once "
            f"with the signs flown here, and from {min(most_unm):.1f} to {max(most_unm):.1f} with other signs. The "
            "paper sizes for an arm of 14 cm, but about Z the arms are under 6 cm.",
            _rates("Rates, the paper's method (Fig. 15)", periodic["paper"].first),
            _compare("Kinetic energy (Fig. 14)", "µJ", periodic, _kinetic_energy_uj),
            _compare("Power, over 20 s (Fig. 18)", "W", periodic, _power_w),
            _rates("Rates under a constant 6 µN m, the paper's method (Fig. 17)", constant["paper"].first),
        ],
    )


def _pointing(case: _Case) -> ReportSection:
    rows = [
        _row("Greatest error after 10 minutes, °", "under 0.5", case, "pointing_error_deg", 2),
        *_cost_rows(case, "3,776", "4.7", "51"),
        _row("Busiest thruster over the mean", "1.10", case, "wear", 2),
    ]
    share = case["sigma-delta"].values("firings") / case["paper"].values("firings")
    return ReportSection(
        "PPT CubeSat: sun pointing",
        [
            ReportTable(_HEADER, rows, "From 68° away."),
            f"By seed, sigma-delta uses {share.min():.0%} to {share.max():.0%} of the paper's method's propellant.",
            _compare("Pointing error once settled (Fig. 19)", "°", case, _error_deg, from_min=5),
            _rates("Rates, the paper's method (Fig. 20)", case["paper"].first),
            _compare("Firings so far (Fig. 21)", "shots", case, lambda run: _shots(run).cumsum()),
            _compare("Power, over 20 s (Fig. 22)", "W", case, _power_w),
        ],
    )


def _spin(runs: Mapping[str, _Case]) -> ReportSection:
    both, alone = runs["spin"], runs["spin alone"]
    rows = [
        _row("Pointing and spinning: final rate, °/s", "3", both, "spin_rate_deg_s", 2),
        _row("Time to stay within 0.1°/s of it, s", "under 720", both, "spin_time_s"),
        _row("Greatest error after 15 minutes, °", "under 0.5", both, "pointing_error_deg", 2),
        _held_row("Seeds within 0.5°", both),
        _row("Spin alone: time to stay within 0.1°/s, s", "under 120", alone, "spin_time_s"),
    ]
    return ReportSection(
        "PPT CubeSat: spinning",
        [
            ReportTable(_HEADER, rows, "To 3°/s about +X."),
            "Two thrusters give 12.8 µN m about X, so even with no other duty they need 123 s for 3°/s.",
            _compare("Pointing error while spinning (Fig. 23)", "°", both, _error_deg, from_min=5),
            _rates("Pointing and spinning, the paper's method (Fig. 24)", both["paper"].first),
            _rates("Spin alone, the paper's method (Fig. 25)", alone["paper"].first),
        ],
    )


def _failures(runs: Mapping[str, _Case]) -> ReportSection:
    rows, charts = [], []
    for failed, paper in FAILURES.items():
        lost = failed.replace(",", ", ")
        rows += [
            _row(f"Without {lost}: greatest error after 10 minutes, °", paper, runs[failed], "pointing_error_deg", 2),
            _held_row("Seeds within 0.5°", runs[failed]),
        ]
        charts.append(
            _compare(f"Pointing error without {lost}, cut off at 3°", "°", runs[failed], _error_deg, from_min=5)
        )
    return ReportSection(
        "PPT CubeSat: failed thrusters",
        [
            ReportTable(_HEADER, rows, "The failures are known on board, as in the paper (Figs. 26 to 31)."),
            "The paper's paired firing survives the loss of 3 and 6, with thresholds retuned for each failure. It "
            "does not list its pairs; ours are those that turn most purely about each axis, and are not retuned.",
            *charts,
        ],
    )


def _row(title: str, paper: str, case: _Case, key: str, decimals: int = 0) -> list[str]:
    def cell(values: Floats) -> str:
        middle, worst = (
            f"{value:,.{decimals}f}" if np.isfinite(value) else "never" for value in (np.median(values), values.max())
        )
        return middle if middle == worst else f"{middle} ({worst})"

    return [title, paper, *(cell(runs.values(key)) for runs in case.values())]


def _cost_rows(case: _Case, firings: str, power_w: str, propellant_mg: str) -> list[list[str]]:
    return [
        _row("Firings", firings, case, "firings"),
        _row("Mean power, W", power_w, case, "power_w", 2),
        _row("Propellant, mg", propellant_mg, case, "propellant_mg", 1),
    ]


def _held_row(title: str, case: _Case) -> list[str]:
    held = (runs.values("pointing_error_deg") < HELD_DEG for runs in case.values())
    return [title, "", *(f"{each.sum()} of {len(each)}" for each in held)]


def _minutes(run: RunResult) -> Floats:
    return (run.packets["truth"]["time_s"] - run.scenario.settings.start) / 60


def _rate_deg_s(run: RunResult) -> Floats:
    return np.column_stack([run.packets["truth"][f"true_rate_{axis}"] for axis in "xyz"])


def _error_deg(run: RunResult) -> Floats:
    return np.minimum(run.packets["truth"]["true_pointing_error"], 3.0)


def _shots(run: RunResult) -> Floats:
    return np.sum([column for name, column in run.packets["status"].items() if name.startswith("shot_")], axis=0)


def _power_w(run: RunResult) -> Floats:
    energy_j = run.scenario.settings.hardware()["thrusters"][0]["energy_j"]
    return np.convolve(_shots(run) * energy_j, np.ones(20) / 20)[: len(_minutes(run))]


def _kinetic_energy_uj(run: RunResult) -> Floats:
    return kinetic_energy_j(inertia_matrix(run.scenario.settings.hardware()["inertia_kg_m2"]), _rate_deg_s(run)) * 1e6


def _rates(title: str, run: RunResult) -> Chart:
    return Chart(
        title,
        "minutes",
        "°/s",
        [Line(axis, _minutes(run), rate) for axis, rate in zip("XYZ", _rate_deg_s(run).T, strict=True)],
    )


def _compare(title: str, unit: str, case: _Case, quantity: Callable[[RunResult], Floats], from_min: float = 0) -> Chart:
    lines = []
    for colour, (allocator, runs) in enumerate(case.items(), 3):
        shown = _minutes(runs.first) >= from_min
        lines.append(
            Line(ALLOCATORS[allocator], _minutes(runs.first)[shown], quantity(runs.first)[shown], colour=colour)
        )
    return Chart(title, "minutes", unit, lines)
