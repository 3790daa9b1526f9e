"""The Python API for recorded data: what the window computes, as functions. `docs/python.md` says what is public."""

from ..core.analysis.calibration.fit import calibrate
from ..core.analysis.dipole.analysis import estimate_dipole
from ..core.analysis.dipole.correction.compensation import compensate, compensation_for
from ..core.analysis.dipole.correction.rehearsal import rehearse
from ..core.analysis.logs.from_telemetry import log_from_telemetry
from ..core.analysis.orbit.determination import determine_orbit
from ..core.analysis.orbit.phasing import Propulsion, Situation, plan_phasing
from ..core.analysis.passes.search import find_passes
from ..core.analysis.passes.site import Site
from ..core.analysis.reconstruction.attitude import reconstruct_attitude
from ..core.analysis.reconstruction.firing import estimate_firing
from ..core.analysis.thrusters.sizing import SizingInputs, size_thrusters
from ..core.sim.run import run_scenario
from ..drivers.files.missions.loading import load_mission, mission_elements
from ..drivers.files.missions.scenarios import load_scenario
from ..drivers.files.orbits.elements import read_elements
from ..drivers.files.orbits.fixes import read_fixes
from ..drivers.files.tables.attitude_log import read_attitude_log
from .offline.campaign import run_campaign
from .offline.diagnosis import diagnose
from .station.opening import open_telemetry

__all__ = [
    "Propulsion",
    "Site",
    "Situation",
    "SizingInputs",
    "calibrate",
    "compensate",
    "compensation_for",
    "determine_orbit",
    "diagnose",
    "estimate_dipole",
    "estimate_firing",
    "find_passes",
    "load_mission",
    "load_scenario",
    "log_from_telemetry",
    "mission_elements",
    "open_telemetry",
    "plan_phasing",
    "read_attitude_log",
    "read_elements",
    "read_fixes",
    "reconstruct_attitude",
    "rehearse",
    "run_campaign",
    "run_scenario",
    "size_thrusters",
]
