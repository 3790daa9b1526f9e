"""The URLs that name links."""

import re
from dataclasses import dataclass, replace
from urllib.parse import parse_qsl, urlsplit

from ...core.errors import InputError

_FORMS = "Write serial:/dev/ttyUSB0?baud=9600, serial:COM3, tcp://host:port, udp://host:port or zmq://host:port."
LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class SerialAddress:
    """A serial port and its settings."""

    device: str
    baud: int = 9600
    rtscts: bool = False
    dtr: bool = False


@dataclass(frozen=True)
class NetworkAddress:
    """`uplink` is where a UDP or ZMQ link sends; without it, UDP answers whoever sent last.

    With `listen`, a TCP link waits for the other end to connect.
    """

    scheme: str
    host: str
    port: int
    uplink: "NetworkAddress | None" = None
    listen: bool = False

    @property
    def url(self) -> str:
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


def parse_address(url: str) -> SerialAddress | NetworkAddress:
    """The address in a link's URL. Raises `InputError`, saying how to write one, if it is not valid."""
    place, _, query = url.strip().partition("?")
    scheme, _, rest = place.partition(":")
    options = dict(parse_qsl(query, keep_blank_values=True))
    scheme = scheme.lower()
    if scheme not in _OPTIONS or not rest.strip("/"):
        raise InputError(f"This is not a link. {_FORMS}", url)
    if unknown := sorted(set(options) - set(_OPTIONS[scheme])):
        known = " and ".join(_OPTIONS[scheme]) or "no options"
        raise InputError(f"{unknown[0]!r} is not an option: a {scheme} link takes {known}.", url)
    if scheme == "serial":
        return _serial_address(rest.removeprefix("//"), options, url)
    uplink = _network_address(scheme, options["uplink"], url) if "uplink" in options else None
    if options.get("listen", "0") not in ("", "0", "1"):
        raise InputError("listen is 0 or 1.", url)
    address = _network_address(scheme, rest.removeprefix("//"), url, uplink)
    return replace(address, listen=options.get("listen", "0") != "0")


_OPTIONS = {"serial": ("baud", "rtscts", "dtr"), "tcp": ("listen",), "udp": ("uplink",), "zmq": ("uplink",)}


def _serial_address(device: str, options: dict[str, str], url: str) -> SerialAddress:
    baud = options.get("baud", "9600")
    if not re.fullmatch(r"[1-9][0-9]{1,7}", baud):
        raise InputError(f"{baud!r} is not a baud rate. Write one such as baud=9600.", url)
    for switch in ("rtscts", "dtr"):
        if options.get(switch, "0") not in ("0", "1"):
            raise InputError(f"{switch} is 0 or 1.", url)
    return SerialAddress(device, int(baud), options.get("rtscts") == "1", options.get("dtr") == "1")


def _network_address(scheme: str, text: str, url: str, uplink: NetworkAddress | None = None) -> NetworkAddress:
    try:
        parts = urlsplit(f"//{text}")
        host, port = parts.hostname or LOOPBACK, parts.port
        host.encode("idna")
    except ValueError:
        raise InputError(f"{text!r} is not a host and a port from 0 to 65535.", url) from None
    if port is None or parts.path.strip("/") or parts.username is not None:
        raise InputError(f"Give a host and a port, as in {scheme}://localhost:8001.", url)
    return NetworkAddress(scheme, host, port, uplink)
