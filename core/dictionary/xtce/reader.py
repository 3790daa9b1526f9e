"""From XTCE documents to a dictionary."""

from collections import Counter
from collections.abc import Sequence

from ...errors import InputError
from ..model import Dictionary, Packet, parameters_in
from .catalogue import Catalogue
from .node import Node
from .survey import survey
from .telecommands import make_command
from .telemetry import PacketMaker


def dictionary_from_xtce(documents: Sequence[Node], root: str | None = None) -> Dictionary:
    """`documents` are SpaceSystem elements. `root` names the container that every packet starts with."""
    catalogue = Catalogue(documents)
    heirs = survey(catalogue)
    maker = PacketMaker(catalogue, heirs)
    containers, included = catalogue.definitions["container"], _included(catalogue)
    # A container that is only ever a part of others is no packet.
    parts = {node for node in included if node not in heirs and not node.find("BaseContainer")}
    packets = {node: maker.packet(node) for node in containers if node not in parts or _is_named(node, root, catalogue)}
    roots = [_named_root(packets, root, catalogue)] if root else _likely_roots(packets, included, catalogue)
    _note_twins(packets, catalogue)
    _note_openc3_habits(heirs, catalogue)
    metas = catalogue.definitions["command"]
    commands = [make_command(catalogue, node) for node in metas if not node.flag("abstract")]
    return Dictionary(
        {parameter.name: parameter for packet in packets.values() for parameter in parameters_in(packet.entries)},
        {packet.name: packet for packet in packets.values()},
        {command.name: command for command in commands},
        tuple(catalogue.problems),
        tuple(packet.name for packet in roots),
        declared={
            "parameters": len(catalogue.definitions["parameter"]),
            "containers": len(containers),
            "commands": len(metas),
        },
    )


def _note_twins(packets: dict[Node, Packet], catalogue: Catalogue) -> None:
    first: dict[object, Packet] = {}
    for node, packet in packets.items():
        if packet.base and not packet.abstract and not packet.problem:
            base = packet.base.marks if packet.base.marks and not packet.base.base else packet.base
            twin = first.setdefault((base, packet.condition, packet.marks), packet)
            if twin is not packet:
                catalogue.note(node.problem(f"nothing tells {packet.name} from {twin.name}, which is decoded instead."))


def _note_openc3_habits(heirs: dict[Node, list[Node]], catalogue: Catalogue) -> None:
    """OpenC3's exports, known by the names of their bases, mean two things otherwise than the standard does."""
    bases = [base for base, (heir, *others) in heirs.items() if not others and base.name == f"{heir.name}_Base"]
    for base in bases:
        for location in base.all("EntryList", "*", "LocationInContainerInBits"):
            offset = location.find("FixedValue")
            if location.get("referenceLocation") == "containerEnd" and offset and offset.text.strip() != "0":
                cause = "this is read as where the entry ends. If OpenC3 wrote it, subtract the entry's size."
                catalogue.note(location.problem(cause))
    for kind in catalogue.definitions["parameter type"] if bases else ():
        size = kind.first("BinaryDataEncoding", "SizeInBits", "FixedValue")
        if size and size.text.strip() == "0":
            catalogue.note(size.problem(f"{kind.name} has no bits. For the rest of the packet, write -1."))


def _top(packet: Packet) -> Packet:
    return _top(packet.base) if packet.base else packet


def _included(catalogue: Catalogue) -> set[Node]:
    containers = catalogue.definitions["container"] + catalogue.definitions["command container"]
    entries = [entry for container in containers for entry in container.all("EntryList", "ContainerRefEntry")]
    return {node for entry in entries if (node := catalogue.lookup("container", entry.get("containerRef"), entry))}


def _is_named(node: Node, name: str | None, catalogue: Catalogue) -> bool:
    return name in (node.name, catalogue.name(node)) or catalogue.lookup("container", name or "", node) is node


def _named_root(packets: dict[Node, Packet], name: str, catalogue: Catalogue) -> Packet:
    for node, packet in packets.items():
        if _is_named(node, name, catalogue):
            return _top(packet)
    tops = [packet.name for packet in packets.values() if packet.base is None]
    raise InputError(f"there is no container {name}. Packets can start with {', '.join(tops[:20]) or 'none'}.", "root")


def _likely_roots(packets: dict[Node, Packet], included: set[Node], catalogue: Catalogue) -> list[Packet]:
    """Every family of containers that is told apart by APID. Failing that, the largest, and the first of those.

    If that one is a lone packet with fixed values, so is every other such packet.
    """
    tops = {node: packet for node, packet in packets.items() if not node.find("BaseContainer")}
    sizes = Counter(_top(packet) for packet in packets.values())
    with_apids = {_top(packet) for packet in packets.values() if packet.apid is not None}
    candidates = [packet for node, packet in tops.items() if node not in included or sizes[packet] > 1]
    roots = [packet for packet in candidates if packet in with_apids]
    if not roots and candidates:
        outer = [packet for node, packet in tops.items() if node not in included]
        largest = max(outer or candidates, key=lambda packet: sizes[packet])
        roots = [packet for packet in outer or candidates if packet.marks] if largest.marks else [largest]
    for node, packet in tops.items():
        if packet not in roots and node not in included:
            cause = (
                f"nothing tells {packet.name} from {roots[0].name}, so it is decoded only if it is named as the root."
            )
            catalogue.note(node.problem(cause))
    return roots
