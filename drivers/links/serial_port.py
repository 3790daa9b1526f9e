"""Links over serial ports."""

import errno
from contextlib import suppress

import serial

from .address import SerialAddress
from .link import READ_BYTES, WRITE_TIMEOUT_S, LinkError, LinkRefused


def list_ports() -> list[tuple[str, str]]:
    """The device and description of each serial port on this computer."""
    from serial.tools.list_ports import comports

    return [(port.device, "" if port.description == "n/a" else port.description) for port in sorted(comports())]


class SerialLink:
    """Holds the port for itself, and leaves RTS low, and DTR unless asked: many stations key a transmitter so."""

    def __init__(self, address: SerialAddress) -> None:
        self.name = f"serial:{address.device}"
        self._port = serial.Serial(
            None, address.baud, rtscts=address.rtscts, write_timeout=WRITE_TIMEOUT_S, exclusive=True
        )
        self._port.port = address.device
        self._port.rts, self._port.dtr = False, address.dtr
        try:
            self._port.open()
        except Exception as error:  # pyserial lets OSError, ValueError and termios.error through, besides its own.
            raise LinkRefused(_cannot_open(address.device, error)) from None

    def read(self, timeout_s: float) -> bytes:
        try:
            if self._port.timeout != timeout_s:
                self._port.timeout = timeout_s
            data = self._port.read(1)
            return data + self._port.read(min(self._port.in_waiting, READ_BYTES)) if data else b""
        except Exception:
            raise LinkError(f"{self.name} was unplugged or has hung up.") from None

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            with suppress(Exception):  # Or the command would go out by itself, at some later time.
                self._port.reset_output_buffer()
            raise LinkError(f"{self.name} has stopped reading what is sent to it.") from None
        except Exception:
            raise LinkError(f"{self.name} was unplugged or has hung up.") from None

    def close(self) -> None:
        with suppress(Exception):
            self._port.close()


def _cannot_open(device: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        others = ", ".join(name for name, _ in list_ports())
        return f"There is no serial port {device}: plug the radio in{f', or choose one of {others}' if others else ''}."
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return f"{device} is in use by another station or program. Close that first."
    if number == errno.EACCES:
        return f"You may not open {device}. On Linux, join the group that owns it (usually dialout) and log in again."
    return f"Cannot open {device} as a serial port: {error}"
