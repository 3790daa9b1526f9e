import os
import socket
import threading
from contextlib import closing

import pytest
import zmq
from probe import until

from flinders.drivers.links.link import LinkError, LinkRefused
from flinders.drivers.links.opening import LinkOpener, open_link, serve_link

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
EVERY_BYTE = bytes(range(256))


def read(link, size):
    data = bytearray()
    until(lambda: data.extend(link.read(0.05)) or len(data) >= size)
    return data


@pytest.mark.parametrize("url", ["tcp://:0", pytest.param("pty", marks=needs_pty)])
def test_every_byte_passes_both_ways(url):
    with closing(serve_link(url)) as far, closing(open_link(far.name)) as near:
        near.write(EVERY_BYTE)
        assert read(far, 256) == EVERY_BYTE
        far.write(EVERY_BYTE)
        assert read(near, 256) == EVERY_BYTE
        assert near.read(0.01) == b""


def test_udp_answers_whoever_sent_last():
    with closing(open_link("udp://:0")) as near, closing(serve_link(near.name)) as far:
        with pytest.raises(LinkError, match="uplink=host:port"):
            near.write(b"early")
        far.write(b"down")
        assert read(near, 1) == b"down"
        near.write(b"up")
        assert read(far, 1) == b"up"


def test_a_listening_link_keeps_its_port_and_serves_one_caller_after_another():
    with closing(LinkOpener("tcp://:0?listen=1")) as opener:
        assert opener.open(0.01) is None and opener.name.startswith("tcp://127.0.0.1:")
        with pytest.raises(LinkRefused, match="in use"):
            LinkOpener(f"{opener.name}?listen=1").open_at_once()
        for _ in range(2):
            far = socket.create_connection(("127.0.0.1", int(opener.name.rpartition(":")[2])), 30)
            with far, closing(opener.open(30)) as near:
                near.write(b"up")
                assert far.recv(9) == b"up"
                far.sendall(b"down")
                assert read(near, 4) == b"down"
                far.close()
                with pytest.raises(LinkError, match="closed the connection"):
                    near.read(30)


def test_a_zmq_link_passes_messages_leaves_out_its_own_and_ends_with_the_hub():
    context = zmq.Context()
    inward, outward, hears, says = map(context.socket, (zmq.XSUB, zmq.XPUB, zmq.SUB, zmq.PUB))
    up, down = (end.bind_to_random_port("tcp://127.0.0.1") for end in (inward, outward))

    def serve():
        with pytest.raises(zmq.ContextTerminated), inward, outward:
            zmq.proxy(inward, outward)

    (hub := threading.Thread(target=serve, daemon=True)).start()
    hears.subscribe(b"")
    hears.connect(f"tcp://127.0.0.1:{down}")
    says.connect(f"tcp://127.0.0.1:{up}")
    url = f"zmq://:{down}?uplink=:{up}"
    with closing(open_link(url)) as link:
        until(lambda: says.send(b"beacon") or (link.read(0.05) == b"beacon" and hears.poll(0)))
        link.write(b"command")
        until(lambda: hears.poll(50) and hears.recv() == b"command")
        says.send(b"reply")
        assert read_messages(link, b"reply") <= {b"", b"beacon"}
        hears.close(0)
        says.close(0)
        context.term()
        hub.join()
        with pytest.raises(LinkError, match="closed the connection"):
            read_messages(link, None)
        with pytest.raises(LinkError, match="not taking messages"):
            link.write(b"late")
    with pytest.raises(LinkError, match="No ZeroMQ hub answers"):
        open_link(url)


def read_messages(link, last):
    before = set()
    until(lambda: (message := link.read(0.05)) == last or before.add(message))
    return before


def test_a_udp_port_in_use_is_refused():
    with closing(open_link("udp://:0")) as first, pytest.raises(LinkRefused, match="in use by another station"):
        open_link(first.name)


@needs_pty
def test_a_serial_port_in_use_is_refused():
    with closing(serve_link("pty")) as far, closing(open_link(far.name)), pytest.raises(LinkRefused, match="in use"):
        open_link(far.name)


@needs_pty
def test_a_serial_peer_that_stops_reading_fails_the_write(monkeypatch):
    monkeypatch.setattr("flinders.drivers.links.serial_port.WRITE_TIMEOUT_S", 0.1)
    with closing(serve_link("pty")) as far, closing(open_link(far.name)) as near:
        with pytest.raises(LinkError, match="stopped reading"):
            near.write(bytes(1 << 20))
        while far.read(0.2):
            pass
        near.write(b"again")
        assert read(far, 5).endswith(b"again")


def test_a_missing_serial_port_says_what_to_do(tmp_path):
    with pytest.raises(LinkRefused, match=r"no serial port .*plug the radio in"):
        open_link(f"serial:{tmp_path / 'ttyUSB9'}")


def test_a_client_that_stops_reading_is_cut_off_and_holds_nobody_up():
    with closing(serve_link("tcp://:0")) as server, closing(open_link(server.name)):
        until(lambda: server.read(0.05) or server.clients)
        for _ in range(40):
            server.write(bytes(1 << 20))
        assert (server.clients, server.dropped_clients) == (0, 1)
