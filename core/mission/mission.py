"""A mission: its file, checked against its dictionary."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from ..dictionary.model import Dictionary, Packet
from ..dictionary.precision import Precision
from ..dictionary.values import precision_of
from ..errors import InputError
from ..protocol.ccsds import MAX_PACKET_BYTES, MIN_PACKET_BYTES
from ..protocol.framing import deframer
from ..protocol.stream import TRAILER_BYTES, Deframer, PacketSizes
from .derived import with_derived
from .lookup import not_found, parameter_name
from .pack import MISSION, NOTES, pack
from .reports import with_events, with_signs
from .role_series import RoleSeries
from .roles import ANGLES_FROM, KINDS, CommandRole, Role, is_role_series, role_of, series_title
from .schema import Limits, MissionSpec

TABLE_PACKET = "table"


class Mission:
    """Made by `load_mission`. It can be pickled, and `packed` gives a form that needs no other file.

    `files` holds the bytes of the mission file and of those that it names. `paths` says where they were read, and is
    empty for a mission that is built in or came from an archive. `notes` are what was assumed in making it.
    """

    def __init__(
        self,
        spec: MissionSpec,
        dictionary: Dictionary,
        files: Mapping[str, bytes],
        place: str,
        paths: tuple[Path, ...] = (),
        notes: tuple[str, ...] = (),
    ) -> None:
        dictionary = dictionary.carried(spec.framing.carries_ccsds)
        node = csp.spacecraft if (csp := spec.framing.csp_layer) else None
        dictionary = with_signs(with_events(dictionary, spec.events, place), spec.verification, place, node)
        if dictionary.time_parameter and not spec.time.patterns():
            spec = spec.model_copy(
                update={"time": spec.time.model_copy(update={"parameter": dictionary.time_parameter})}
            )
        self.spec, self.files = spec, files
        self.place, self.paths = place, paths
        self.name = spec.name
        self.title = spec.title or spec.name
        # A table's parameters are known only once the table is.
        self.needs_table = spec.dictionary.table is not None
        self.dictionary = with_derived(dictionary, {} if self.needs_table else spec.derived, place)
        self.role_columns = RoleSeries({} if self.needs_table else spec.roles, self.dictionary, place)
        self.notes = tuple(dict.fromkeys((*notes, *self.role_columns.notes)))
        self._precisions: dict[str, Precision] = {}
        self.limits: dict[str, Limits] = {}
        """The mission file's own, by the name of a parameter or role series. A dictionary may have more."""
        if not self.needs_table:
            self.limits = {self._series(name, f"{place}, limits"): limits for name, limits in spec.limits.items()}
            self._check_time()
            self._check_commands()
            self._mark_firing_start()
            self._note_limits_on_text()

    def __repr__(self) -> str:
        return f"<Mission {self.name}>"

    @property
    def path(self) -> Path | None:
        """The mission file, where it is the user's own."""
        return self.paths[0] if self.paths else None

    @property
    def is_table(self) -> bool:
        """Whether its packets are the rows of a table, which has given it its dictionary."""
        kinds = {name.partition(" ")[0] for name in self.spec.dictionary.packets}  # "table", or "table 1" and so on
        return self.spec.framing.stream == "none" and kinds == {TABLE_PACKET}

    def has_role(self, role: str) -> bool:
        return bool(self.role_series(role))

    def role_series(self, role: str | None = None) -> list[str]:
        """`["@wheel_speed.1", "@wheel_speed.2"]`: the components of one role, or with none every role series."""
        names = self.role_columns.units
        if role is None:
            return list(names)
        return [name for name in names if role_of(name) == role and not name.endswith(".magnitude")]

    def truth_series(self) -> list[str]:
        """The role series that only a simulator sends."""
        return [name for name in self.role_series() if name.startswith("@true_")]

    def role_unit(self, role: str) -> str:
        """The unit of a role's series. Only the rods' and `thruster_firing` differ between missions."""
        return next(map(self.unit, self.role_series(role)), KINDS[role].unit)

    def role_frame(self, role: str) -> str:
        """ "inertial" or "orbit": what an attitude or a rate is relative to."""
        roles: dict[str, Role] = {str(name): given for name, given in self.spec.roles.items()}
        if role not in roles and ANGLES_FROM.get(role) in roles:
            role = ANGLES_FROM[role]
        frame = (roles[role].frame if role in roles else None) or KINDS[role].frames[0]
        return "inertial" if frame == "j2000" else frame

    @property
    def quaternion_is_from_j2000(self) -> bool:
        """Otherwise an inertial one is from TEME, which is a third of a degree away."""
        return "quaternion" in self.spec.roles and self.spec.roles["quaternion"].frame == "j2000"

    def command_role(self, role: str) -> CommandRole | None:
        return next((given for name, given in self.spec.command_roles.items() if name == role), None)

    def unit(self, series: str) -> str:
        """Of a parameter or a role series."""
        parameter = self.dictionary.parameters.get(series)
        return parameter.unit if parameter else self.role_columns.units.get(series, "")

    def precision(self, series: str) -> Precision:
        """How exact the floats of a parameter or a role series are."""
        if parameter := self.dictionary.parameters.get(series):
            if series not in self._precisions:
                self._precisions[series] = precision_of(parameter)
            return self._precisions[series]
        if (source := self.role_columns.parameter_of(series)) is None:
            return Precision(converted=True)
        return Precision(self.precision(source).bits, converted=True)

    def label(self, series: str) -> str:
        """What to call a parameter or a role series: "Magnetic field X" for `@field.x`."""
        return series_title(series) if series in self.role_columns.units else series

    @cached_property
    def packet_sizes(self) -> PacketSizes:
        """For each APID, the least and greatest size in bytes. Empty where the dictionary does not go by APID."""
        sizes: dict[int, tuple[int, int]] = {}
        for packet in self.dictionary.packets.values():
            if packet.abstract or (apid := _apid(packet)) is None:
                continue
            least = packet.length_bytes or max(packet.size_bytes or 0, MIN_PACKET_BYTES)
            most = packet.length_bytes or (least + TRAILER_BYTES if packet.size_bytes else MAX_PACKET_BYTES)
            others = sizes.get(apid, (least, most))
            sizes[apid] = min(least, others[0]), max(most, others[1])
        return sizes

    def deframer(self) -> Deframer:
        return deframer(self.spec.framing, self.packet_sizes)

    def packed(self) -> bytes:
        """The mission with every file that it names, for `unpack_mission`. Equal missions give equal bytes."""
        notes = "\n".join(" ".join(note.split()) for note in self.notes).encode(errors="replace")
        return pack({**self.files, NOTES: notes} if notes else self.files)

    def document(self) -> dict[str, object]:
        """The mission file's tables, as written."""
        return tomllib.loads(self.files[MISSION].decode())

    def _series(self, name: str, place: str) -> str:
        if not is_role_series(name):
            return parameter_name(self.dictionary, name, place)
        if name not in self.role_columns.units:
            raise not_found("role series", name, self.role_columns.units, place)
        return name

    def _mark_firing_start(self) -> None:
        """The role says that a firing's start is a time, which a dictionary may give as a plain number."""
        if (role := self.command_role("fire")) and len(role.arguments) > 1:
            command = self.dictionary.commands[role.command]
            arguments = tuple(
                replace(each, kind="time") if each.name == role.arguments[1] else each for each in command.arguments
            )
            commands = self.dictionary.commands | {role.command: replace(command, arguments=arguments)}
            self.dictionary = replace(self.dictionary, commands=commands)

    def _note_limits_on_text(self) -> None:
        for name in self.limits:
            if (parameter := self.dictionary.parameters.get(name)) and parameter.kind in ("text", "binary"):
                note = f"The limits on {name} cannot be applied, because it is {parameter.kind} and not a number."
                self.notes = tuple(dict.fromkeys((*self.notes, note)))

    def _check_time(self) -> None:
        for pattern in self.spec.time.patterns():
            if not any(names_match(name, pattern) for name in self.dictionary.parameters):
                raise not_found("parameter", pattern, self.dictionary.parameters, f"{self.place}, time")
        for name in self.spec.time.stored_packets:
            if name not in self.dictionary.packets:
                raise not_found("packet", name, self.dictionary.packets, f"{self.place}, time.stored_packets")

    def _check_commands(self) -> None:
        for name, role in self.spec.command_roles.items():
            place = f"{self.place}, command_roles.{name}"
            if role.command not in self.dictionary.commands:
                raise not_found("command", role.command, self.dictionary.commands, place)
            known = [argument.name for argument in self.dictionary.commands[role.command].arguments]
            for argument in role.arguments:
                if argument not in known:
                    raise not_found(f"argument of {role.command} called", argument, known, place)
            if name == "rod_bias" and len(role.arguments) not in (3, 6):
                raise InputError("give three biases, and then optionally three parts of the assumed dipole.", place)
        acknowledgement = self.spec.commanding.acknowledgement
        for parameter in acknowledgement.parameters() if acknowledgement else ():
            if parameter not in self.dictionary.parameters:
                raise not_found("parameter", parameter, self.dictionary.parameters, f"{self.place}, commanding")


def names_match(name: str, pattern: str) -> bool:
    """Whether a parameter has this name or short name. `*` stands for any letters."""
    pattern = pattern.replace("[", "[[]")
    return fnmatchcase(name, pattern) or fnmatchcase(name.rpartition("/")[2], pattern)


def _apid(packet: Packet) -> int | None:
    return _apid(packet.base) if packet.apid is None and packet.base else packet.apid
