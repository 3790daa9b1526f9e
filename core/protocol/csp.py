"""The CubeSat Space Protocol's two headers. Nothing on the wire says which is in use."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from ..arrays import Bools, Bytes
from .checksums import CHECKSUMS
from .frames import Frames
from .layer import FrameRejection, Layer, reject

_CRC_FLAG = 0x01
_CRC = CHECKSUMS["crc32c"]

# Each field's width in bits, most significant first.
_LAYOUTS = {
    "csp1": {"priority": 2, "source": 5, "destination": 5, "destination_port": 6, "source_port": 6, "flags": 8},
    "csp2": {"priority": 2, "destination": 14, "source": 14, "destination_port": 6, "source_port": 6, "flags": 6},
}


class CspHeader(NamedTuple):
    """The fields that both versions of the header have."""

    priority: int
    source: int
    destination: int
    destination_port: int
    source_port: int
    flags: int


class Csp(Layer):
    """`crc` says what a CRC that we send covers. One that we receive may cover either, as libcsp's versions differ.

    That CRC is announced by a flag. With `link_crc` another follows whatever the flags say, as on libcsp's KISS link.
    """

    type: Literal["csp1", "csp2"]
    spacecraft: int = Field(default=1, ge=0)
    station: int = Field(default=10, ge=0)
    spacecraft_port: int = Field(default=10, ge=0, le=63)
    station_port: int = Field(default=32, ge=0, le=63)
    priority: int = Field(default=2, ge=0, le=3)
    byte_order: Literal["big", "little"] = "big"
    crc: Literal["none", "payload", "header"] = "none"
    link_crc: bool = False
    keep_header: bool = False

    @model_validator(mode="after")
    def _addresses_fit(self) -> "Csp":
        largest = 2 ** _LAYOUTS[self.type]["source"] - 1
        if max(self.spacecraft, self.station) > largest:
            raise ValueError(f"a {self.type} address is at most {largest}")
        return self

    @property
    def header_bytes(self) -> int:
        return sum(_LAYOUTS[self.type].values()) // 8

    @property
    def title(self) -> str:
        return f"CSP {self.type[-1]}"

    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        size = self.header_bytes
        has_crc = frames.unsigned(size - 1 if self.byte_order == "big" else 0) & _CRC_FLAG
        reject(reasons, frames.lengths < size + (has_crc + self.link_crc) * _CRC.size, FrameRejection.TOO_SHORT)
        if self.link_crc:
            reject(reasons, self._crc_fails(frames, reasons == 0), FrameRejection.BAD_CHECKSUM)
            frames = frames.trimmed(0, _CRC.size)
        reject(reasons, self._crc_fails(frames, (has_crc == 1) & (reasons == 0)), FrameRejection.BAD_CHECKSUM)
        return frames.trimmed(0 if self.keep_header else size, has_crc * _CRC.size)

    def _crc_fails(self, frames: Frames, among: Bools) -> Bools:
        return _CRC.fails(frames, _CRC.fails(frames.trimmed(self.header_bytes), among))

    def add(self, payload: bytes, uplink: bool) -> bytes:
        ends = [(self.station, self.station_port), (self.spacecraft, self.spacecraft_port)]
        (source, source_port), (destination, destination_port) = ends if uplink else ends[::-1]
        flags = 0 if self.crc == "none" else _CRC_FLAG
        fields = CspHeader(self.priority, source, destination, destination_port, source_port, flags)
        word = 0
        for name, width in _LAYOUTS[self.type].items():
            word = word << width | getattr(fields, name)
        header = word.to_bytes(self.header_bytes, self.byte_order)
        if self.keep_header and not uplink:
            header, payload = payload[: self.header_bytes], payload[self.header_bytes :]
        if self.crc != "none":
            payload += _CRC.of(header + payload if self.crc == "header" else payload)
        return header + payload + (_CRC.of(payload) if self.link_crc else b"")

    def address_ranges(self) -> Mapping[str, range]:
        return {"node": range(1 << _LAYOUTS[self.type]["source"]), "port": range(64)}

    def addressed(self, address: Mapping[str, int]) -> Self:
        node, port = address.get("node", self.spacecraft), address.get("port", self.spacecraft_port)
        return self.model_copy(update={"spacecraft": node, "spacecraft_port": port})

    def place_of(self, field: str) -> tuple[int, int]:
        """A header field's first bit and its width. In a swapped header, bits count from each byte's lowest."""
        names, widths = list(_LAYOUTS[self.type]), list(_LAYOUTS[self.type].values())
        index = names.index(field)
        return sum(widths[:index] if self.byte_order == "big" else widths[index + 1 :]), widths[index]

    def header(self, frame: bytes) -> CspHeader:
        word = int.from_bytes(frame[: self.header_bytes], self.byte_order)
        fields = {}
        for name, width in reversed(_LAYOUTS[self.type].items()):
            word, fields[name] = divmod(word, 1 << width)
        return CspHeader(**fields)

    def describe(self, frame: bytes) -> str:
        if len(frame) < self.header_bytes:
            return ""
        header = self.header(frame)
        return f"CSP {header.source}:{header.source_port} > {header.destination}:{header.destination_port}"
