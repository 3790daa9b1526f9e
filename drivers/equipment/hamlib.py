"""Clients of Hamlib's `rotctld` and `rigctld`. Each connects when it is used, and again after a failure."""

import math
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ...core.analysis.passes.rotator import Travel
from ...core.errors import FlindersError, InputError
from ..links.address import NetworkAddress, parse_address
from .rotator_limits import Limits, ReportedLimits

_TIMEOUT_S = 5.0
_LONGEST_LINE = 1024
_MOST_STATE_LINES = 100
_NOT_OFFERED = (-4, -11, 1)  # gqrx and SDR++ answer 1 to whatever they do not know.
_OUT_OF_TOUCH = (None, -5, -6, -20)
_LIMIT_KEYS = ("min_az", "max_az", "min_el", "max_el")
_LIMIT_CAPTIONS = ("Min Azimuth", "Max Azimuth", "Min Elevation", "Max Elevation")
_ICOM_MODELS = range(3000, 4000)
_LEAST_BAND_RATIO = 1.5
_CACHE_S = 1.1  # Hamlib answers from memory for up to a second, even with the frequency of the mode just left.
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

    def _ask_if_known(self, command: str) -> str | None:
        """None if the daemon, or a program that imitates it, has no such command."""
        try:
            return self._ask(command)
        except HamlibError as error:
            if error.code in _OUT_OF_TOUCH:
                raise
            return None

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
    """An antenna rotator, through `rotctld`."""

    _PROGRAM, _PORT = "rotctld", 4533

    _south_zero = False

    def travel(self, given: Travel | None = None) -> Travel | None:
        """The angles for `point` that the daemon accepts and the rotator reaches with no jump, if it tells them.

        `given` narrows the limits on the controller's own scale.
        """
        self._south_zero = False
        try:
            reported = self._reported_limits()
            travel = reported.travel(given) if reported else given
        except (KeyError, InputError):
            return given
        self._south_zero = bool(reported and reported.south_zero)
        return travel

    def position(self) -> tuple[float, float] | None:
        """Azimuth and elevation in degrees, or None for a rotator that cannot tell."""
        try:
            return self._number(self._ask("p")), self._number(self._line())
        except HamlibError as error:
            if error.code in _NOT_OFFERED:
                return None
            raise

    def point(self, azimuth_deg: float, elevation_deg: float) -> None:
        """Turns to angles within `travel`."""
        if self._south_zero and azimuth_deg >= 0:
            # Hamlib adds half a turn below 180° and takes it off above, so this keeps the controller's scale whole.
            azimuth_deg += 360
        self._set(f"P {azimuth_deg:.2f} {elevation_deg:.2f}")

    def stop(self) -> None:
        self._set_if_offered("S")

    def park(self) -> bool:
        """Goes to the rotator's own parking place. Returns False if it has none."""
        return self._set_if_offered("K")

    def _set_if_offered(self, command: str) -> bool:
        try:
            self._set(command)
        except HamlibError as error:
            if error.code not in _NOT_OFFERED:
                raise
            return False
        return True

    def _reported_limits(self) -> ReportedLimits | None:
        try:
            if self._ask_if_known("\\dump_state") is None:
                return None
            model, line = int(self._number(self._line())), self._line()
            if "=" not in line:
                return ReportedLimits(model, self._limits([line, self._line(), self._line(), self._line()]))
            state = self._named_values(line, "=", "south_zero")
        finally:
            self.close()  # How many more lines follow depends on Hamlib's version.
        limits = self._limits([state[key] for key in _LIMIT_KEYS])
        return ReportedLimits(model, limits, self._model_limits(), state.get("south_zero") == "1")

    def _model_limits(self) -> Limits | None:
        try:
            described = self._named_values(self._ask("\\dump_caps"), ":", _LIMIT_CAPTIONS[-1])
            return self._limits([described[caption] for caption in _LIMIT_CAPTIONS])
        except (HamlibError, KeyError):
            return None
        finally:
            self.close()

    def _named_values(self, line: str, separator: str, last: str) -> dict[str, str]:
        values: dict[str, str] = {}
        for _ in range(_MOST_STATE_LINES):
            key, _, value = line.partition(separator)
            values[key] = value.strip()
            if key in (last, "done"):
                break
            try:
                line = self._line()
            except HamlibError:
                if _LIMIT_KEYS[-1] not in values:
                    raise
                break  # A program that imitates rotctld may say no more than the limits.
        return values

    def _limits(self, texts: list[str]) -> Limits:
        least_az, most_az, least_el, most_el = map(self._number, texts)
        return (least_az, most_az), (least_el, most_el)


class Radio(_Daemon):
    """Remembers each setting before it first changes it, for `restore`. Nothing here keys the transmitter.

    `caution` is what the operator should know of how the radio is being used.
    """

    _PROGRAM, _PORT = "rigctld", 4532

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self.caution = ""
        self._vfo_argument: str | None = None
        self._satellite_mode: bool | None = None
        self._is_split = self._receives_only = False
        self._undo: dict[str, Callable[[], None]] = {}

    def frequency_hz(self) -> float:
        return self._number(self._ask(f"f{self._vfo()}"))

    def tune(self, receive_hz: float | None, transmit_hz: float | None = None) -> None:
        """Sets either frequency or both: on Main and Sub in satellite mode, and otherwise in split."""
        if self._satellite_mode is None:
            self._satellite_mode = self._choose_mode(receive_hz, transmit_hz)
        if self._satellite_mode:
            self._tune_bands(receive_hz, transmit_hz)
        elif dial_hz := receive_hz or transmit_hz:
            self._set_frequency("F", dial_hz)
            if receive_hz and transmit_hz and not self._receives_only:
                self._tune_split(transmit_hz)

    def restore(self) -> None:
        """Puts back what `tune` changed, last first.

        A refusal is raised once the rest is done. If the radio is out of touch, the rest waits for another call.
        """
        self._satellite_mode, self._is_split = None, False
        refusal = None
        for setting in reversed(list(self._undo)):
            try:
                self._put_back(setting)
            except HamlibError as error:
                if error.code in _OUT_OF_TOUCH:
                    raise
                refusal = error
        if refusal:
            raise refusal

    def close(self) -> None:
        super().close()
        self._vfo_argument, self._satellite_mode = None, None
        self._is_split = self._receives_only = False

    def _put_back(self, setting: str) -> None:
        try:
            self._undo[setting]()
        except HamlibError as error:
            if error.code not in _OUT_OF_TOUCH:
                del self._undo[setting]
            raise
        del self._undo[setting]

    def _choose_mode(self, receive_hz: float | None, transmit_hz: float | None) -> bool:
        """Satellite mode needs two bands, and an Icom that has it cannot split across two."""
        found = self._ask_if_known(f"u{self._vfo()} SATMODE")
        wanted = found == "1"
        if found in ("0", "1") and receive_hz and transmit_hz:
            two_bands = max(receive_hz / transmit_hz, transmit_hz / receive_hz) > _LEAST_BAND_RATIO
            wanted = two_bands and (wanted or self._model() in _ICOM_MODELS)
        if wanted != (found == "1"):
            self._undo.setdefault("mode", partial(self._set_satellite_mode, not wanted))
            self._set_satellite_mode(wanted)
            time.sleep(_CACHE_S)
            if not wanted:
                self.caution = "Uplink and downlink share a band, so the radio leaves satellite mode during each pass."
        elif wanted:
            self._split_is_on()  # Hamlib learns only thus of a mode that was set on the front panel.
        return wanted

    def _set_satellite_mode(self, on: bool) -> None:
        self._set(f"U{self._vfo()} SATMODE {on:d}")

    def _model(self) -> float:
        try:
            return self._number(self._line()) if self._ask_if_known("\\dump_state") else 0
        finally:
            self.close()

    def _tune_bands(self, receive_hz: float | None, transmit_hz: float | None) -> None:
        """Hamlib's split commands would turn satellite mode off, or swap the bands at every change."""
        if "bands" not in self._undo:
            # Both are read first: to give Main the band that Sub has, Hamlib exchanges the two.
            sub_hz, main_hz = self._band_hz("Sub"), self._band_hz("Main")
            self._undo["bands"] = partial(self._set_bands, main_hz, sub_hz)
        self._set_bands(receive_hz, transmit_hz)

    def _band_hz(self, band: str) -> float:
        self._set(f"V {band}")
        return self.frequency_hz()

    def _set_bands(self, main_hz: float | None, sub_hz: float | None) -> None:
        for band, frequency_hz in (("Main", main_hz), ("Sub", sub_hz)):
            if frequency_hz:
                self._set(f"V {band}")
                self._send_frequency("F", frequency_hz)
        self._set("V Main")

    def _tune_split(self, transmit_hz: float) -> None:
        try:
            if not self._is_split and not self._split_is_on():
                self._set(f"S{self._vfo()} 1 VFOB")
                self._undo.setdefault("split", lambda: self._set(f"S{self._vfo()} 0 VFOA"))
            self._is_split = True
            self._set_frequency("I", transmit_hz)
        except HamlibError as error:
            if error.code not in _NOT_OFFERED:
                raise
            self._receives_only = True
            self.caution = f"{self.name} takes no frequency for transmitting, so only the downlink is tuned."
            self._undo.pop("I", None)
            if "split" in self._undo:
                self._put_back("split")

    def _split_is_on(self) -> bool:
        if (answer := self._ask_if_known(f"s{self._vfo()}")) in ("0", "1"):
            self._line()
        return answer == "1"

    def _set_frequency(self, command: str, frequency_hz: float) -> None:
        """`command` is F for the dial, or I for transmitting in split; in lower case, each reads."""
        if command not in self._undo:
            found = self._ask_if_known(f"{command.lower()}{self._vfo()}")
            found_hz = self._number(found) if found else 0
            self._undo[command] = partial(self._send_frequency, command, found_hz) if found_hz else lambda: None
        self._send_frequency(command, frequency_hz)

    def _send_frequency(self, command: str, frequency_hz: float) -> None:
        self._set(f"{command}{self._vfo()} {frequency_hz:.0f}")

    def _vfo(self) -> str:
        """A daemon started with --vfo wants one in every command. Programs that imitate rigctld may not know of it."""
        if self._vfo_argument is None:
            answer = self._ask_if_known("\\chk_vfo") or ""
            self._vfo_argument = " currVFO" if answer.endswith("1") else ""
        return self._vfo_argument
