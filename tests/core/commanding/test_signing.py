import hashlib
import hmac
import json

from hypothesis import given
from hypothesis import strategies as st
from spacepackets.ccsds.spacepacket import SpacePacketHeader

from flinders.core.commanding import signing
from flinders.core.commanding.ack_status import Status
from flinders.core.commanding.uplink import seal
from flinders.core.dictionary.encoding.commands import encode_command
from flinders.core.protocol.framing import to_stream
from flinders.core.sim.command_receiver import CommandReceiver
from flinders.drivers.files.missions.loading import load_mission

KEY = bytes(range(100, 132))
SNAP1 = load_mission("snap1")
AX25_BYTES = 16


def ping(counter, key=KEY):
    packet = encode_command(SNAP1.dictionary.commands["PING"], {})
    return seal(packet, SNAP1.spec.framing, counter, key).frame[AX25_BYTES:]


def test_the_signature_covers_the_final_header_the_payload_and_the_counter():
    packet = ping(70_000)
    header = SpacePacketHeader.unpack(packet)
    assert (header.seq_count, header.packet_len) == (70_000 % 16384, len(packet))
    assert packet[7:11] == (70_000).to_bytes(4)
    assert packet[11:27] == hmac.new(KEY, packet[:11], hashlib.sha256).digest()[:16]


@given(st.binary(max_size=64), st.integers(0, 2**32 - 1), st.integers(0))
def test_any_changed_bit_breaks_the_signature(packet, counter, bit):
    signed = signing.sign(packet, counter, KEY)
    assert signing.is_authentic(signed, KEY) and signing.counter_of(signed) == counter
    changed = (int.from_bytes(signed) ^ 1 << bit % (8 * len(signed))).to_bytes(len(signed))
    assert not signing.is_authentic(changed, KEY)


@given(st.binary(min_size=1, max_size=60))
def test_noise_never_runs_a_command(body):
    ran = []
    packet = b"\x10\xc8\xc0\x00" + (len(body) - 1).to_bytes(2) + body
    answer = CommandReceiver(SNAP1, KEY).receive(packet, lambda *request: ran.append(request))
    assert not ran and (answer is None or answer.status is Status.FORGED)


def test_the_spacecraft_runs_a_counter_once_and_never_an_older_one():
    receiver = CommandReceiver(SNAP1, KEY)
    packets = [ping(5), ping(5), ping(4), ping(9, bytes(32)), ping(6)]
    statuses = [receiver.receive(packet, lambda *request: True).status.name for packet in packets]
    assert statuses == ["ACCEPTED", "REPEATED", "REPEATED", "FORGED", "ACCEPTED"]
    assert receiver.last_accepted_counter == 6


def test_the_wrong_key_is_rejected_and_no_key_reaches_the_record(make_bench):
    bench = make_bench(onboard_key=bytes(32), key=KEY)
    bench.desk.enable_transmit("radio")
    record = bench.outcome("PING")
    assert record.stage == "rejected" and "signature" in record.detail and bench.ran == []
    assert KEY.hex() not in json.dumps([bench.journal, bench.events])


def test_a_forgery_and_an_echo_do_not_change_our_command_s_outcome(bench):
    framing = bench.mission.spec.framing
    forged = seal(encode_command(SNAP1.dictionary.commands["PING"], {}), framing, 1, bytes(32))
    record = bench.desk.send("PING", {})
    bench.simulator.uplink(to_stream(framing, forged.frame))
    bench.desk.step()
    bench.simulator.uplink(to_stream(framing, bench.transmitted[0]))
    bench.run(20)
    assert bench.desk.record(record.id).stage == "accepted" and len(bench.ran) == 1
