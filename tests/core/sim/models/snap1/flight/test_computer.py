import numpy as np
import pytest

from flinders.core.sim.models.snap1.flight.computer import Computer
from flinders.core.sim.models.snap1.flight.settings import OnboardSettings
from flinders.core.sim.models.snap1.telemetry import ANGLES, gather
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario

START_S = load_scenario("snap1-final").settings.start
COMMANDS = load_mission("snap1").dictionary.commands
BIAS = {"x_s": 1, "y_s": 1, "z_s": 1, "dipole_x_am2": 0, "dipole_y_am2": 0, "dipole_z_am2": 0}


def unusual(argument):
    """A value within the argument's range that is not already on board."""
    if argument.labels:
        return list(argument.labels.values())[1]
    return 0.0 if argument.name == "start_s" else argument.range[0] + 0.57 * (argument.range[1] - argument.range[0])


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_of_the_mission_is_obeyed_and_passes_its_own_verifier(fly, name):
    command = COMMANDS[name]
    arguments = {argument.name: unusual(argument) for argument in command.arguments}
    packets = fly("final", 30, (20, name, arguments)).packets
    parameters = load_mission("snap1").dictionary.parameters

    def verified(row):
        numbers = {key: column[row] for packet in ("attitude", "tuning") for key, column in packets[packet].items()}
        shown = {key: parameters[key].labels.get(value, np.float32(value)) for key, value in numbers.items()}
        return bool(command.verify.evaluate(shown | arguments))

    assert packets["tuning"]["time_s"].tolist() == [START_S, START_S + 20]
    if command.verify:
        assert verified(-1)
        assert not arguments or not verified(0)


@pytest.mark.parametrize(
    ("command", "arguments"),
    [
        ("SELF_DESTRUCT", {}),
        ("SET_WHEEL", {"rpm": 5001}),
        ("SET_WHEEL", {"rpm": float("nan")}),
        ("SET_WHEEL", {}),
        ("SET_MODE", {"mode": "compass"}),
        ("SET_BIAS", BIAS | {"z_s": 4.4}),
        ("SET_BIAS", BIAS | {"z_s": float("nan")}),
        ("SET_GAINS", {"nutation": -1}),
        ("FIRE", {"duration_s": 11}),
        ("FIRE", {"duration_s": 1, "start_s": START_S - 60}),
        ("FIRE", {"duration_s": 1, "start_s": float("nan")}),
    ],
)
def test_a_command_that_is_refused_changes_nothing(command, arguments):
    computer = Computer(OnboardSettings(), START_S)
    before = computer.parameters
    assert not computer.execute(command, arguments)
    assert computer.parameters == before and not computer.firings


def test_firings_may_not_overlap():
    computer = Computer(OnboardSettings(), START_S)
    accepted = [computer.execute("FIRE", {"duration_s": 3, "start_s": START_S + at_s}) for at_s in (100, 102, 96, 50)]
    assert accepted == [True, False, False, True]


def test_a_time_tagged_firing_waits_for_its_time_and_may_span_cycles(fly):
    sent = fly("final", 200, (0, "FIRE", {"duration_s": 3, "start_s": START_S + 104})).packets["attitude"]
    assert {t - START_S: on for t, on in zip(sent["time_s"], sent["thruster_on"], strict=True) if on} == {
        100: 1,
        105: 2,
    }
    assert (sent["firings_waiting"][[0, -1]].tolist(), sent["firing_count"][[0, -1]].tolist()) == ([1, 0], [0, 1])


def test_a_cancelled_firing_never_happens(fly):
    run = fly("final", 200, (0, "FIRE", {"duration_s": 3, "start_s": START_S + 104}), (50, "CANCEL_FIRINGS"))
    assert run.metrics["firings"] == 0


def test_the_stored_log_is_the_last_day_and_goes_down_at_the_link_rate(fly):
    packets = fly("final", 93_000, (90_000, "DUMP_LOG", {"minutes": 2000})).packets
    dumped = packets["stored_attitude"]
    assert np.array_equal(dumped["mag_x"], packets["attitude"]["mag_x"][720:18_000])
    assert dumped["sent_s"] == pytest.approx(START_S + 90_000 + np.arange(17_280) / 10, abs=1e-3, rel=0)


def test_idle_drives_nothing(fly):
    sent = fly("final", 600, mode="idle", initial={"wheel_rpm": -500}).packets["attitude"]
    assert not gather(sent, "rod_{}").any()
    assert sent["wheel_rpm"] == pytest.approx(-500)


def test_the_wheel_mode_ramps_to_its_setpoint_and_detumbling_stops_the_wheel(fly):
    run = fly("compass", 1000, (0, "SET_WHEEL", {"rpm": -2000}), (500, "SET_MODE", {"mode": "detumble"}))
    assert run.packets["attitude"]["wheel_rpm"][[0, 10, 99, -1]] == pytest.approx([-1000, -1500, -2000, 0], abs=1e-6)


def test_the_nadir_mode_brings_the_wheel_to_a_new_setpoint_and_holds_a_new_pitch(fly):
    run = fly("best", 30_000, (0, "SET_WHEEL", {"rpm": -2000}), (0, "SET_PITCH", {"angle_deg": -90}), settle_s=15_000)
    assert run.packets["attitude"]["wheel_rpm"][-2400:].mean() == pytest.approx(-2000, abs=100)
    assert run.metrics["true_mean_deg"] == pytest.approx([0, -90, 0], abs=1)


def test_an_uplinked_calibration_corrects_the_estimate(fly):
    def miss_deg(*commands):
        packets = fly("final", 12_000, *commands, errors={"magnetometer_offset_nt": 0}, faults=drift).packets
        return np.abs(gather(packets["attitude"], "{}", ANGLES) - gather(packets["truth"], "true_{}", ANGLES))[
            -1200:
        ].mean()

    # 3,000 nT builds up on X in six minutes, and then stays.
    drift = [{"at_s": 0, "fault": "magnetometer", "value": 30_000}, {"at_s": 360, "fault": "magnetometer", "value": 0}]
    calibration = {"offset_x_nt": 3000, "offset_y_nt": 0, "offset_z_nt": 0, "scale_x": 1, "scale_y": 1, "scale_z": 1}
    assert miss_deg((400, "SET_CALIBRATION", calibration)) < 0.4 * miss_deg()


def test_the_filter_given_a_prior_learns_a_dipole_that_it_was_not_told_of(fly):
    priors = {"dipole_am2": 0.05, "offset_nt": 500, "scale": 0.01}
    sent = fly("initial", 30_000, (600, "SET_FILTER", priors), errors={"rod_gain": 0}).packets["attitude"]
    assert gather(sent, "filter_dipole_{}")[-1] == pytest.approx([0.034, 0.036, -0.12], abs=0.004)
