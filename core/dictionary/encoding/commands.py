"""Checks a command's arguments and makes its bytes, or reads them back as a spacecraft would."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from ...errors import InputError
from ...protocol.frames import Frames
from .. import limits, strings
from ..arguments import Argument, Single, Value, by_member
from ..calibration import invert
from ..decoding.decoder import Decoder
from ..expression import Expression
from ..model import Command, Constant, Dictionary, Entry, Field, Packet, Problem, Repeat, Section, Seek, place
from ..numbers import to_words

_LENGTH_BIT = 32


def check_arguments(command: Command, arguments: Mapping[str, object]) -> dict[str, Value]:
    """Every argument's checked value, with defaults filled in. Values may be text as typed, or numbers."""
    known = [argument.name for argument in command.arguments]
    given = {name: value for item in arguments.items() for name, value in by_member(*item, known)}
    if unknown := [name for name in given if name not in known]:
        takes = f"It takes {', '.join(known)}" if known else "It takes none"
        raise InputError(f"there is no argument {unknown[0]}. {takes}.", command.name)
    values = {}
    for argument in command.arguments:
        value = given.get(argument.name, argument.default)
        if value is None:
            raise InputError(f"{argument.name} needs a value.", command.name)
        try:
            values[argument.name] = argument.parse(value)
        except InputError as error:
            raise InputError(str(error), command.name) from None
    return values


def condition_values(command: Command, arguments: Mapping[str, object]) -> dict[str, Value]:
    """The given and the assigned arguments, and the constants, under the names that the command's expressions use."""
    values = {**command.assigned, **check_arguments(command, arguments)}
    return {**command.constants, **{command.argument_prefix + name: value for name, value in values.items()}}


def encode_command(command: Command, arguments: Mapping[str, object]) -> bytes:
    """The command's bytes, with no checksum. Raises `InputError`, naming the argument, for any that is wrong."""
    if problem := command.problem:
        raise InputError(f"{command.name} cannot be sent. {problem.cause}", problem.place)
    writer = _Writer({**command.assigned, **check_arguments(command, arguments)})
    try:
        writer.write(command.entries, 0)
        writer.check_lists_are_spent()
    except InputError as error:
        raise InputError(str(error), command.name) from None
    packet = writer.packet
    if command.is_ccsds and len(packet) >= 7 and not any(packet[4:6]):
        packet[4:6] = min(len(packet) - 7, 0xFFFF).to_bytes(2)
    return bytes(packet)


class _Writer:
    def __init__(self, values: dict[str, Value]) -> None:
        self.values = values
        # Sizes and conditions within an array see its current item.
        self.current = dict(values)
        self.packet = bytearray()
        self.position = 0
        self._items_used: Counter[str] = Counter()

    def write(self, entries: Iterable[Entry], start: int) -> None:
        for entry in entries:
            match entry:
                case Constant(value=value, bits=bits):
                    self._put(value, bits)
                case Field(parameter=Argument() as argument):
                    self._put_argument(entry, argument)
                case Seek(origin=origin, bits=bits):
                    self.position = self._amount(bits) + (start if origin == "start" else self.position)
                case Section(condition=condition):
                    if condition is None or condition.evaluate(self.current):
                        self.write(entry.entries, self.position if entry.is_container else start)
                case Repeat(count=count):
                    if not 0 <= (turns := self._amount(count)) <= limits.ARRAY_LENGTH:
                        raise InputError(f"{count} gives an array {turns} items; the most is {limits.ARRAY_LENGTH:,}.")
                    for _ in range(turns):
                        before = self.position
                        self.write(entry.entries, start)
                        if self.position <= before and turns > 1:
                            raise InputError("an array's items take no room.")
                case Problem(place=where, cause=cause):
                    raise InputError(cause, where)

    def check_lists_are_spent(self) -> None:
        for name, value in self.values.items():
            if isinstance(value, list) and len(value) != self._items_used[name]:
                raise InputError(f"{name} has {len(value)} items, but must have {self._items_used[name]}.")

    def _amount(self, amount: int | Expression) -> int:
        number = amount if isinstance(amount, int) else float(amount.evaluate(self.current))
        if not abs(number) <= 8 * limits.PACKET_BYTES:
            raise InputError(f"{amount} would make the command longer than {limits.PACKET_BYTES:,} bytes.")
        return int(number)

    def _put_argument(self, entry: Field, argument: Argument) -> None:
        encoding, value = entry.encoding, self.values[argument.name]
        if isinstance(value, list):
            self._items_used[argument.name] += 1
            if self._items_used[argument.name] > len(value):
                raise argument.refusal(f"has {len(value)} items, which are too few")
            self.current[argument.name] = value = value[self._items_used[argument.name] - 1]
        raw = argument.raw(value, self.current)
        if not isinstance(raw, str | bytes):
            self._put(int(to_words(np.array([raw]), encoding)[0]), encoding.width, encoding.low_bit_first)
            return
        bits = None if encoding.bits is None else self._amount(encoding.bits)
        if bits is not None and not 0 <= bits <= (encoding.max_bits or bits):
            raise argument.refusal(f"is given {bits} bits, which is outside what the dictionary allows")
        try:
            buffer = strings.to_buffer(raw, encoding, bits)
        except ValueError as error:
            raise argument.refusal(str(error)) from None
        if bits is not None and int.from_bytes(buffer) >> bits:
            raise argument.refusal(f"does not fit in {bits} bits")
        self._put(int.from_bytes(buffer), 8 * len(buffer) if bits is None else bits)

    def _put(self, value: int, bits: int, low_bit_first: bool = False) -> None:
        first, last = self.position >> 3, (self.position + bits + 7) >> 3
        if first < 0 or last > limits.PACKET_BYTES:
            raise InputError(f"a field lies before the command's start, or past {limits.PACKET_BYTES:,} bytes.")
        self.packet.extend(bytes(max(last - len(self.packet), 0)))
        shift = self.position % 8 if low_bit_first else -(self.position + bits) % 8
        old = int.from_bytes(self.packet[first:last], "little" if low_bit_first else "big")
        new = old & ~((1 << bits) - 1 << shift) | value << shift
        self.packet[first:last] = new.to_bytes(last - first, "little" if low_bit_first else "big")
        self.position += bits


def decode_command(dictionary: Dictionary, packet: bytes) -> tuple[Command, dict[str, Value]]:
    """The command in `packet` and its arguments, as a spacecraft would read them. Later bytes are ignored.

    Raises `InputError` if it is no command of this dictionary. Arguments are not checked against their ranges.
    """
    for command in dictionary.commands.values():
        if command.problem or not _has_constants(command, packet):
            continue
        as_packet = Dictionary(packets={command.name: Packet(command.name, command.entries)})
        for batch in Decoder(as_packet).decode(Frames.from_list([packet])).batches:
            values: dict[str, Value] = {name: column.tolist()[0] for name, column in batch.values.items()}
            if all(values.get(name, value) == value for name, value in command.assigned.items()):
                present = [argument for argument in command.arguments if argument.name in values]
                return command, {argument.name: _as_given(argument, values[argument.name]) for argument in present}
    raise InputError("The packet is not a whole command of this dictionary.")


def _has_constants(command: Command, packet: bytes) -> bool:
    layout = place(command.entries)
    whole, size = int.from_bytes(packet), 8 * len(packet)
    for bit, item in layout.items if layout else ():
        # The sender fills a CCSDS header's count and length.
        if isinstance(item, Constant) and not (command.is_ccsds and 16 <= bit <= _LENGTH_BIT):
            below = size - bit - item.bits
            if below < 0 or whole >> below & (1 << item.bits) - 1 != item.value:
                return False
    return True


def _as_given(argument: Argument, value: Value) -> Value:
    if argument.to_raw is None or argument.to_raw.names or isinstance(value, str | bytes):
        return value
    given: list[Single] = invert(argument.to_raw, np.array(value, np.float64, ndmin=1), -1e18, 1e18).tolist()
    return given if isinstance(value, list) else given[0]
