import pytest

from flinders.core.errors import InputError
from flinders.drivers.links.address import NetworkAddress, SerialAddress, parse_address


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("serial:/dev/ttyUSB0?baud=115200", SerialAddress("/dev/ttyUSB0", 115200)),
        ("serial:///dev/ttyUSB0", SerialAddress("/dev/ttyUSB0")),
        (" Serial:COM3?rtscts=1", SerialAddress("COM3", 9600, True)),
        ("tcp://localhost:8001/", NetworkAddress("tcp", "localhost", 8001)),
        ("tcp://[::1]:8001", NetworkAddress("tcp", "::1", 8001)),
        (
            "udp://:9000?uplink=radio:9001",
            NetworkAddress("udp", "127.0.0.1", 9000, NetworkAddress("udp", "radio", 9001)),
        ),
    ],
)
def test_a_url_names_a_port_and_no_host_means_loopback(url, address):
    assert parse_address(url) == address


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("/dev/ttyUSB0", "Write serial:"),
        ("tcp://localhost", "host and a port"),
        ("tcp://localhost:99999", "0 to 65535"),
        ("tcp://a..b:1", "not a host"),
        ("serial:COM3?baud=fast", "not a baud rate"),
        ("serial:COM3?speed=9600", "takes baud"),
    ],
)
def test_a_wrong_url_is_told_how_to_be_right(url, message):
    with pytest.raises(InputError, match=message):
        parse_address(url)
