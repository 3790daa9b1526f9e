import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.core.sim.run import Flight
from flinders.core.sim.spacecraft import join_packets
from flinders.drivers.files.missions.scenarios import load_scenario

BUSY = {
    "gps": True,
    "decay_m_day": 10,
    "faults": [{"at_s": 700, "fault": "magnetometer"}],
    "commands": [
        {"at_s": 52, "command": "FIRE", "arguments": {"duration_s": 8}},
        {"at_s": 3000, "command": "DUMP_LOG", "arguments": {"minutes": 40}},
    ],
}


def as_bytes(packets):
    return {(packet, name): column.tobytes() for packet, columns in packets.items() for name, column in columns.items()}


@settings(max_examples=10)
@given(st.sets(st.integers(1, 1299), min_size=1, max_size=30))
def test_a_run_is_the_same_to_the_bit_however_it_is_split(cuts):
    scenario = load_scenario("snap1-best", BUSY)
    flight = Flight(scenario, 3)
    pieces = [flight.advance(int(cycles)) for cycles in np.diff([0, *sorted(cuts), 1300])]
    assert as_bytes(join_packets(pieces)) == as_bytes(Flight(scenario, 3).advance(1300))


def test_the_seed_and_nothing_else_varies_a_run(fly):
    assert fly("final", 600, seed=1).metrics == fly("final", 600, seed=1).metrics != fly("final", 600, seed=2).metrics


def test_a_timed_command_that_is_refused_stops_the_run_by_name(fly):
    with pytest.raises(InputError, match="refused SET_WHEEL at 20 s"):
        fly("final", 60, (20, "SET_WHEEL", {"rmp": 0}))
