import pytest
from spacepackets.ecss import PusTc
from spacepackets.ecss import pus_1_verification as reports

from flinders.core.protocol.framing import wrap

MISSION = """
format = 1
name = "test"
[framing]
stream = "ccsds"
checksum = "crc16-ccsds"
[dictionary.packets.state]
apid = 9
fields = [{ name = "heater", type = "uint8", enumeration = "switch" }]
[dictionary.enumerations]
switch = ["off", "on"]
[dictionary.commands.ping]
apid = 1
opcode = 0x2F110100
opcode_bits = 32
arguments = [{ name = "source", type = "uint8", default = 0 }]
[dictionary.commands.heat]
apid = 1
opcode = 2
requires = ["raw(heater) < 2"]
verify = 'heater == "on"'
"""
PUS = MISSION + '[commanding.acknowledgement]\nkind = "pus"\nrequest_offset = 20\n'


def report(bench, subtype):
    """A service 1 report on the last command, made by spacepackets."""
    request = reports.RequestId.unpack(bench.transmitted[-1][:4])
    failure = reports.FailureNotice(reports.ErrorCode(pfc=8, val=3), b"") if subtype % 2 == 0 else None
    parameters = reports.VerificationParams(request, failure_notice=failure)
    return bytes(reports.Service1Tm(2, reports.Subservice(subtype), bytes(7), parameters).pack())


def heater(bench, state):
    bench.run(2.5)
    bench.receive([wrap(bench.mission.spec.framing, bytes([0, 9, 0xC0, 0, 0, 0, state]))])


def test_a_sealed_command_has_its_count_length_and_checksum(bench_for):
    bench = bench_for(MISSION)
    record = bench.outcome("ping")
    assert bench.transmitted[0][1:-2] == bytes(PusTc(17, 1, apid=1, seq_count=1).pack())[1:-2]
    assert (record.stage, record.settled) == ("sent", True)


@pytest.mark.parametrize(
    ("subtypes", "stage"),
    [
        ([1], "accepted"),
        ([1, 7], "verified"),
        ([7], "verified"),
        ([2], "rejected"),
        ([1, 8], "failed"),
        ([], "unknown"),
    ],
)
def test_pus_reports_settle_a_command(bench_for, subtypes, stage):
    bench = bench_for(PUS)
    record = bench.outcome("ping", wait_s=0)
    for subtype in subtypes:
        bench.receive([report(bench, subtype)])
    bench.run(40)
    assert bench.desk.record(record.id).stage == stage


@pytest.mark.parametrize(("before", "stage"), [(0, "verified"), (1, "unknown")])
def test_with_no_acknowledgement_only_a_change_verifies(bench_for, before, stage):
    bench = bench_for(MISSION)
    heater(bench, before)
    record = bench.outcome("heat", wait_s=0)
    heater(bench, 1)
    bench.run(40)
    assert bench.desk.record(record.id).stage == stage


def test_a_parameter_that_never_came_blocks_the_command(bench_for):
    assert "heater has not been received" in bench_for(MISSION).outcome("heat").detail
