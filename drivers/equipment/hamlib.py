"""Clients of Hamlib's `rotctld` and `rigctld`. Each connects when it is used, and again after a failure."""

import math
import socket
from contextlib import suppress

from ...core.analysis.passes.rotator import Travel
from ...core.errors import FlindersError, InputError
from ..links.address import NetworkAddress, parse_address

_TIMEOUT_S = 5.0
_LONGEST_LINE = 1024
_MOST_STATE_LINES = 100
_NOT_OFFERED = (-4, -11)
_REASONS = {
    -1: "the value is invalid or out of range",
    -2: "the daemon is wrongly configured",
    -4: "the command is not implemented",
    -5: "the hardware did not answer in time",
    -6: "the hardware's port failed",
    -8: "the hardware's answer was not understood",
    -9: "the hardware rejected the command",
    -11: "the hardware cannot do this",
    -20: "the hardware is switched off",
    -21: "the value is out of range",
}


class HamlibError(FlindersError):
    """`code` is the daemon's own, or None where it could not be reached or understood."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


def daemon_address(text: str, default_port: int) -> NetworkAddress:
    """From `host:port`, or from a host alone."""
    given = text.strip().removeprefix("tcp://")
    with suppress(InputError):
        has_port = ":" in given.rpartition("]")[2]
        address = parse_address(f"tcp://{given}" if has_port else f"tcp://{given}:{default_port}")
        if isinstance(address, NetworkAddress) and " " not in given:
            return address
    raise InputError(f"{text!r} is not a host and port. Write it as localhost:{default_port}.")


class _Daemon:
    _PROGRAM: str
    _PORT: int

    def __init__(self, address: str) -> None:
        self._address = daemon_address(address, self._PORT)
        self.name = f"{self._PROGRAM} at {self._address.url.removeprefix('tcp://')}"
        self._socket: socket.socket | None = None
        self._received = b""

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._received = None, b""

    def _ask(self, command: str) -> str:
        """The first line of the answer. A refusal is raised."""
        try:
            if self._socket is None:
                self._socket = socket.create_connection((self._address.host, self._address.port), _TIMEOUT_S)
            self._socket.sendall(f"{command}\n".encode())
        except OSError as error:
            raise self._lost(f"cannot be reached: {error.strerror or error}") from None
        line = self._line()
        if line.startswith("RPRT") and (code := int(self._number(line[4:]))):
            reason = _REASONS.get(code, "see the daemon's own output")
            raise HamlibError(f'{self.name} answered "{command}" with RPRT {code}: {reason}.', code)
        return line

    def _set(self, command: str) -> None:
        if not (line := self._ask(command)).startswith("RPRT"):
            raise self._misunderstood(line)

    def _line(self) -> str:
        assert self._socket is not None
        while b"\n" not in self._received:
            try:
                piece = self._socket.recv(4096)
            except OSError as error:
                raise self._lost(f"stopped answering: {error.strerror or error}") from None
            if not piece:
                raise self._lost("closed the connection")
            self._received += piece
            if len(self._received.partition(b"\n")[0]) > _LONGEST_LINE:
                raise self._lost("sent more than Hamlib would")
        line, _, self._received = self._received.partition(b"\n")
        return line.decode("ascii", "replace").strip()

    def _number(self, text: str) -> float:
        with suppress(ValueError):
            if math.isfinite(value := float(text.replace(",", "."))):
                return value
        raise self._misunderstood(text)

    def _misunderstood(self, text: str) -> HamlibError:
        return self._lost(f"answered {text[:40]!r}, which {self._PROGRAM} would not")

    def _lost(self, what: str) -> HamlibError:
        """A late answer would be taken for that of the next command, so the connection is not used again."""
        self.close()
        return HamlibError(f"{self.name} {what}.")


class Rotator(_Daemon):
    _PROGRAM, _PORT = "rotctld", 4533

    def travel(self) -> Travel | None:
        """The limits that the daemon enforces, if it tells them."""
        try:
            self._ask("\\dump_state")
            _model, line = self._line(), self._line()
            limits = self._named_limits(line) if "=" in line else [line, self._line(), self._line(), self._line()]
            return Travel(*map(self._number, limits))
        except HamlibError as error:
            if error.code is None:
                raise
            return None
        except (KeyError, InputError):
            return None
        finally:
            self.close()  # How many more lines follow depends on Hamlib's version.

    def position(self) -> tuple[float, float] | None:
        """Azimuth and elevation in degrees, or None for a rotator that cannot tell."""
        try:
            return self._number(self._ask("p")), self._number(self._line())
        except HamlibError as error:
            if error.code in _NOT_OFFERED:
                return None
            raise

    def point(self, azimuth_deg: float, elevation_deg: float) -> None:
        self._set(f"P {azimuth_deg:.2f} {elevation_deg:.2f}")

    def stop(self) -> None:
        self._set_if_offered("S")

    def park(self) -> None:
        """Goes to the rotator's own parking place. One that has none stays where it is."""
        self._set_if_offered("K")

    def _set_if_offered(self, command: str) -> None:
        try:
            self._set(command)
        except HamlibError as error:
            if error.code not in _NOT_OFFERED:
                raise

    def _named_limits(self, line: str) -> list[str]:
        state: dict[str, str] = {}
        for _ in range(_MOST_STATE_LINES):
            key, _, state[key] = line.partition("=")
            if key in ("max_el", "done"):
                break
            line = self._line()
        return [state[key] for key in ("min_az", "max_az", "min_el", "max_el")]


class Radio(_Daemon):
    _PROGRAM, _PORT = "rigctld", 4532

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self._vfo_argument: str | None = None
        self._split = False

    def frequency_hz(self) -> float:
        return self._number(self._ask(f"f{self._vfo()}"))

    def tune(self, frequency_hz: float) -> None:
        self._set(f"F{self._vfo()} {frequency_hz:.0f}")

    def tune_split(self, frequency_hz: float) -> None:
        """Sets the frequency for transmitting, on the other VFO. Nothing here keys the transmitter."""
        if not self._split:
            self._set(f"S{self._vfo()} 1 VFOB")
            self._split = True
        self._set(f"I{self._vfo()} {frequency_hz:.0f}")

    def close(self) -> None:
        super().close()
        self._vfo_argument, self._split = None, False

    def _vfo(self) -> str:
        """A daemon started with --vfo wants one in every command. Programs that imitate rigctld may not know of it."""
        if self._vfo_argument is None:
            try:
                self._vfo_argument = " currVFO" if self._ask("\\chk_vfo").endswith("1") else ""
            except HamlibError as error:
                if error.code is None:
                    raise
                self._vfo_argument = ""
        return self._vfo_argument
