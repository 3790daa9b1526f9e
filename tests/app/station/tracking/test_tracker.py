import socketserver
import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest
from controllers import Gs232, Ic9700

from flinders.app.station.tracking.followers import RadioFollower, RotatorFollower
from flinders.app.station.tracking.settings import Equipment
from flinders.app.station.tracking.tracker import Tracker
from flinders.core.analysis.passes.ground import ground_track
from flinders.core.analysis.passes.rotator import Travel
from flinders.core.analysis.passes.schedule import Schedule
from flinders.core.analysis.passes.site import Site
from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementHistory, ElementSet
from flinders.drivers.equipment.hamlib import HamlibError, Radio, Rotator

START_S = 1.7e9
DOWNLINK_HZ, UPLINK_HZ = 437.5e6, 145.9e6
ELEMENTS = ElementHistory([ElementSet.from_altitude(START_S, 600e3, 98)])


def pass_by(west_deg):
    """A northbound pass, seen from west of its track: it sets west of north."""
    (longitude,), (latitude,), _ = ground_track(ELEMENTS, np.array([START_S + 700]))
    schedule = Schedule(ELEMENTS, Site(latitude, longitude - west_deg))
    return schedule, schedule.next_pass(START_S)


class WatchedRotator(Rotator):
    """Notes each position that the daemon accepts."""

    def __init__(self, address):
        super().__init__(address)
        self.accepted = []

    def point(self, *angles_deg):
        super().point(*angles_deg)
        self.accepted.append(angles_deg)


@contextmanager
def imitation(answer):
    """A server on loopback that gives `answer(command)` to each line."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                self.wfile.write(answer(line.decode().strip()).encode())

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


@pytest.mark.parametrize("limits", [(), ("-C", "min_az=0,max_az=360,max_el=180")], ids=["450", "flip"])
@pytest.mark.parametrize(("west_deg", "worst_deg"), [(8, 1.5), (0, 7)], ids=["across north", "overhead"])
def test_rotctld_is_led_through_a_pass_with_no_unwind(daemon, limits, west_deg, worst_deg):
    schedule, each = pass_by(west_deg)
    times_s = np.arange(each.start_s, each.end_s, 2.0)
    look = schedule.site.look(ELEMENTS, times_s)
    assert np.abs(np.diff(look.azimuth_deg)).max() > 300 if west_deg else each.max_elevation_deg > 89.9
    with closing(WatchedRotator(daemon("rotctld", *limits).address)) as rotator:
        follower = RotatorFollower(rotator, Equipment(park_deg=(100, 45)))
        assert follower.step(schedule, each.start_s - 600).startswith("Parked")
        assert follower.step(schedule, each.start_s - 100).startswith("Waiting")
        commanded = [rotator.accepted[-1]]
        for time_s in times_s:
            assert follower.step(schedule, time_s).startswith("Tracking")
            commanded.append(rotator.accepted[-1])
        follower.step(schedule, each.end_s + 1)
    assert rotator.accepted[0] == rotator.accepted[-1] == (100, 45)
    azimuth, elevation = np.radians(commanded).T
    assert np.degrees(np.abs(np.diff(azimuth))).max() < 14
    assert np.degrees(np.abs(np.diff(azimuth))).sum() < 200
    bearing, height = np.radians(look.azimuth_deg), np.radians(look.elevation_deg)
    cosines = np.sin(elevation[1:]) * np.sin(height) + np.cos(elevation[1:]) * np.cos(height) * np.cos(
        azimuth[1:] - bearing
    )
    assert np.degrees(np.arccos(cosines.min())) < worst_deg


@pytest.mark.parametrize("vfo", [False, True])
def test_doppler_has_the_right_sign_both_ways(daemon, vfo):
    rigctld, (schedule, each) = daemon("rigctld", *["--vfo"] * vfo), pass_by(8)
    with closing(Radio(rigctld.address)) as radio:
        follower = RadioFollower(radio, DOWNLINK_HZ, UPLINK_HZ)
        for time_s, approaching in ((each.start_s + 20, True), (each.end_s - 20, False)):
            follower.step(schedule, time_s)
            (receive_hz,), (transmit_hz,) = (rigctld.ask(command + " currVFO" * vfo) for command in "fi")
            before_m, after_m = schedule.site.look(ELEMENTS, [time_s - 0.5, time_s + 0.5]).range_m
            shift = (before_m - after_m) / 299_792_458
            assert (receive_hz > DOWNLINK_HZ + 5e3, transmit_hz < UPLINK_HZ - 2e3) == (approaching, approaching)
            assert (receive_hz, transmit_hz * (1 + shift)) == pytest.approx(
                (DOWNLINK_HZ * (1 + shift), UPLINK_HZ), abs=2
            )


def test_daemons_that_die_and_return_are_picked_up_again(daemon, until):
    rotctld, rigctld, (schedule, each), events = daemon("rotctld"), daemon("rigctld"), pass_by(8), []
    equipment = Equipment(rotator=rotctld.address, radio=rigctld.address)

    def both_follow():
        return rotctld.ask("p")[0] > 0 and rigctld.ask("f")[0] > DOWNLINK_HZ + 5e3

    tracker = Tracker(schedule, equipment, (DOWNLINK_HZ, None), lambda: each.start_s + 30, events.append)
    with closing(tracker):
        until(both_follow)
        rotctld.stop()
        rigctld.stop()
        until(lambda: len(events) == 2)
        assert all(state.failed and "127.0.0.1" in state.text for state in tracker.states.values())
        rotctld.start()
        rigctld.start()
        until(both_follow)
        until(lambda: len(events) == 4)
    assert [event.severity for event in events] == ["warning", "warning", "info", "info"]
    assert rotctld.ask("p") == rotctld.ask("p")


def test_refused_positions_are_shown_and_tracking_carries_on(until):
    (schedule, each), events, refusing = pass_by(8), [], [True]

    def answer(command):
        if command.startswith("P"):
            return "RPRT -5\n" if refusing else "RPRT 0\n"
        return "10.0\n20.0\n" if command == "p" else "RPRT -11\n"

    with imitation(answer) as address:
        tracker = Tracker(schedule, Equipment(rotator=address), (None, None), lambda: each.start_s, events.append)
        with closing(tracker):
            until(lambda: events)
            assert "RPRT -5: the hardware did not answer" in events[0].message
            refusing.clear()
            until(lambda: tracker.states["Rotator"].text.startswith("Tracking"))


def test_the_travel_is_read_from_new_and_old_daemons(daemon):
    assert Rotator(daemon("rotctld").address).travel() == Travel(-180, 450, 0, 90)
    with imitation(lambda command: "0\n603\n0.000000\n450.000000\n0.000000\n180.000000\n") as address:
        assert Rotator(address).travel() == Travel(0, 450, 0, 180)


@pytest.mark.parametrize(
    "reply", ["HTTP/1.1 400 Bad Request\n", "x" * 5000, "nan\nnan\n"], ids=["web", "endless", "nan"]
)
def test_something_that_is_not_hamlib_is_named_as_such(reply):
    with imitation(lambda command: reply) as address, pytest.raises(HamlibError, match="would"):
        Rotator(address).position()


@pytest.mark.parametrize("equipment", [Equipment(rotator="127.0.0.1:port"), Equipment(radio="127.0.0.1:1")])
def test_a_bad_address_or_a_radio_with_no_frequency_is_refused_before_anything_starts(equipment):
    with pytest.raises(InputError):
        Tracker(pass_by(8)[0], equipment, (None, None), lambda: START_S, print)


GS232_SETUPS = {
    "plain": ("", 0, 0),
    "offsets": ("", -7.3, 2),
    "south_zero": (",south_zero=1", 0, 0),
    "south_zero and offsets": (",south_zero=1", 12, -1.5),
    "360 by 90 and offsets": (",min_az=0,max_az=360,max_el=90", 3, 2),
}


def steer_gs232(daemon, setup, schedule, passes, step_s):
    """How many passes had a caution. A refused position raises; any other pass must be followed, with no unwind."""
    configuration, azimuth_offset, elevation_offset = GS232_SETUPS[setup]
    options = ("-C", f"post_write_delay=0{configuration}", "-o", str(azimuth_offset), "-O", str(elevation_offset))
    cautions = 0
    with closing(Gs232()) as controller:
        rotctld = daemon("rotctld", "-m", "603", "-r", controller.device, *options)
        follower = RotatorFollower(Rotator(rotctld.address), Equipment(park_deg=(0, 0)))
        for each in passes:
            follower.step(schedule, each.start_s - 200)
            times_s, positions = np.arange(each.start_s, each.end_s, step_s), []
            for time_s in times_s:
                follower.step(schedule, time_s)
                positions.append(controller.position)
            azimuth_deg, elevation_deg = np.transpose(positions)
            assert np.abs(np.diff(azimuth_deg, prepend=azimuth_deg[0])).max() <= 5 * step_s + 5
            assert np.ptp(azimuth_deg) < 300 or "unwind" in follower.caution
            look = schedule.site.look(ELEMENTS, times_s)
            across = np.radians(azimuth_deg - azimuth_offset + 180 * ("south" in setup) - look.azimuth_deg)
            tilt, height = np.radians(elevation_deg - elevation_offset), np.radians(look.elevation_deg)
            cosines = np.sin(tilt) * np.sin(height) + np.cos(tilt) * np.cos(height) * np.cos(across)
            assert follower.caution or cosines.min() > np.cos(np.radians(7))
            cautions += bool(follower.caution)
        follower.finish(park=True)
        rotctld.stop()
    return cautions


@pytest.mark.parametrize("setup", GS232_SETUPS)
def test_a_gs232_follows_a_pass_across_north_or_warns_if_it_cannot(daemon, setup):
    schedule, each = pass_by(8)
    assert steer_gs232(daemon, setup, schedule, [each], 20.0) == setup.startswith("360")


@pytest.mark.slow
@pytest.mark.parametrize("setup", GS232_SETUPS)
def test_in_a_week_a_gs232_refuses_nothing_and_never_unwinds_unannounced(daemon, setup):
    schedule, passes = Schedule(ELEMENTS, Site(51.24, -0.59)), []
    while (each := schedule.next_pass(passes[-1].end_s + 1 if passes else START_S)).start_s < START_S + 7 * 86400:
        passes.append(each)
    cautions = steer_gs232(daemon, setup, schedule, passes, 10.0)
    print(f"{setup}: {len(passes)} passes, {cautions} with a caution")
    assert len(passes) > 40 and cautions < len(passes)


@contextmanager
def following_with_ic9700(daemon, controller, uplink_hz, *options):
    """Yields in mid-pass, with the frequencies due; then checks that the pass's end puts everything back."""
    (schedule, each), found = pass_by(8), controller.settings()
    with closing(controller):
        rigctld = daemon("rigctld", "-m", "3081", "-r", controller.device, *options)
        follower = RadioFollower(Radio(rigctld.address), DOWNLINK_HZ, uplink_hz)
        for time_s in (each.start_s, each.end_s - 20):
            follower.step(schedule, time_s)
        shift = 1 - schedule.site.look(ELEMENTS, time_s).range_rate_m_s[0] / 299_792_458
        yield pytest.approx([DOWNLINK_HZ * shift, uplink_hz / shift], abs=2)
        follower.step(schedule, each.end_s + 1)
        assert controller.settings() == found
        follower.finish(park=False)
        rigctld.stop()


@pytest.mark.parametrize(
    ("satellite_mode", "main_hz", "sub_hz", "options"),
    [
        (True, 435_100_000, 145_800_000, ()),
        (True, 145_800_000, 435_100_000, ()),
        (True, 435_100_000, 145_800_000, ("--vfo",)),
        (False, 435_100_000, 145_800_000, ()),
    ],
    ids=["ready", "bands the other way round", "--vfo", "not in satellite mode"],
)
def test_an_ic9700_works_two_bands_in_satellite_mode_and_is_put_back(daemon, satellite_mode, main_hz, sub_hz, options):
    controller = Ic9700(satellite_mode, main_hz, sub_hz)
    with following_with_ic9700(daemon, controller, UPLINK_HZ, *options) as due_hz:
        assert controller.satellite_mode and [band[0] for band in controller.satellite_hz] == due_hz
    assert controller.has_left_satellite_mode != satellite_mode


@pytest.mark.parametrize("satellite_mode", [True, False])
def test_an_ic9700_works_one_band_in_split_and_is_put_back(daemon, satellite_mode):
    controller = Ic9700(satellite_mode, 435_100_000, 145_800_000)
    with following_with_ic9700(daemon, controller, 435.3e6) as due_hz:
        assert (controller.satellite_mode, controller.split, controller.ordinary_hz[0]) == (False, 1, due_hz)


def test_stopping_in_mid_pass_puts_the_radio_back(daemon):
    rigctld, (schedule, each) = daemon("rigctld"), pass_by(8)
    found_hz, follower = rigctld.ask("f"), RadioFollower(Radio(rigctld.address), DOWNLINK_HZ, UPLINK_HZ)
    follower.step(schedule, each.start_s)
    assert rigctld.ask("f") != found_hz
    follower.finish(park=False)
    assert rigctld.ask("f") == found_hz


def test_a_receiver_that_cannot_transmit_is_said_once_and_raises_no_alarm(until):
    (schedule, each), events, heard = pass_by(8), [], []

    def answer(command):
        heard.append(command)
        return {"f": "100000000\n", "s": "0\nVFOA\n", "F": "RPRT 0\n", "S": "RPRT 0\n"}.get(command[0], "RPRT 1\n")

    with imitation(answer) as address:
        frequencies_hz, now_s = (DOWNLINK_HZ, UPLINK_HZ), lambda: each.start_s + 10 * len(heard)
        with closing(Tracker(schedule, Equipment(radio=address), frequencies_hz, now_s, events.append)) as tracker:
            until(lambda: sum(command.startswith("F") for command in heard) >= 3)
            assert not tracker.states["Radio"].failed
    assert ["only the downlink" in event.message for event in events] == [True]
    assert (sum(command.startswith("I") for command in heard), heard[-1]) == (1, "F 100000000")


def test_a_tracker_that_replaces_another_at_once_still_puts_back_the_operators_frequency(daemon, until):
    rigctld, (schedule, each) = daemon("rigctld"), pass_by(8)
    found_hz, equipment = rigctld.ask("f"), Equipment(radio=rigctld.address)
    for wait_s in (0, 0, 60):
        tracker = Tracker(schedule, equipment, (DOWNLINK_HZ, UPLINK_HZ), lambda: each.start_s, print)
        until(lambda states=tracker.states: "Doppler" in states["Radio"].text)
        tracker.close(wait_s=wait_s)
    assert rigctld.ask("f") == found_hz


def test_a_radio_that_cannot_be_put_back_is_said_to_be_so(daemon, until):
    rigctld, (schedule, each), events = daemon("rigctld"), pass_by(8), []
    equipment = Equipment(radio=rigctld.address)
    with closing(Tracker(schedule, equipment, (DOWNLINK_HZ, None), lambda: each.start_s, events.append)) as tracker:
        until(lambda: "Doppler" in tracker.states["Radio"].text)
        rigctld.stop()
    assert events[-1].message.startswith("Radio: Its settings were not all put back")


def test_one_refused_setting_does_not_keep_the_others_from_being_put_back():
    heard = []

    def answer(command):
        heard.append(command)
        readings = {"f": "100000000\n", "i": "101000000\n", "s": "0\nVFOA\n", "I 101000000": "RPRT -9\n"}
        return readings.get(command, "RPRT 0\n" if command[0] in "FIS" else "RPRT -11\n")

    with imitation(answer) as address, closing(Radio(address)) as radio:
        radio.tune(DOWNLINK_HZ, UPLINK_HZ)
        with pytest.raises(HamlibError, match="rejected"):
            radio.restore()
    assert heard[-2:] == ["S 0 VFOA", "F 100000000"]


def test_a_rotator_with_no_parking_place_is_not_called_parked(daemon):
    schedule, each = pass_by(8)
    with closing(Gs232()) as controller:
        rotctld = daemon("rotctld", "-m", "603", "-r", controller.device)
        follower = RotatorFollower(Rotator(rotctld.address), Equipment())
        assert follower.step(schedule, each.start_s - 600).startswith("Idle, with no parking place")
        follower.finish(park=True)
        rotctld.stop()
