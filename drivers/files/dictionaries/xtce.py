"""Parses XTCE files into elements that know their lines. No entity is expanded and nothing is fetched."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from xml.parsers import expat

from ....core.dictionary import limits
from ....core.dictionary.model import Dictionary
from ....core.dictionary.xtce.node import Node
from ....core.dictionary.xtce.reader import dictionary_from_xtce
from ....core.errors import InputError
from ..text import decode_text, read_bytes

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
# These have defaults, so one typed in the wrong case would shift or garble values unnoticed.
_ENCODING_ATTRIBUTES = {name.lower(): name for name in ("sizeInBits", "encoding", "byteOrder", "bitOrder")}
_CHARSET = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,30})""")


def read_xtce(paths: Sequence[Path], root: str | None) -> Dictionary:
    """The dictionary in XTCE files. Raises `InputError`, with the line, for one that cannot be parsed."""
    return dictionary_from_xtce(read_documents(paths), root)


def is_xtce(path: Path, head: str) -> bool:
    """Whether a file that starts with `head` is XML with a space system in it."""
    return is_xml(path, head) and "SpaceSystem" in head


def is_xml(path: Path, head: str) -> bool:
    """Whether a file that starts with `head` is XML of any kind."""
    return head.lstrip().startswith("<")


def included_files(path: Path) -> list[Path]:
    """The files that this one takes in with XInclude."""
    # Without its zeros, UTF-16 reads as ASCII.
    if b"XInclude" not in read_bytes(path, limits.DICTIONARY_BYTES).replace(b"\0", b""):
        return []
    return [path.parent / _href(node) for node in _Parser(path).parse(_text(path)).includes]


def read_documents(paths: Sequence[Path]) -> list[Node]:
    """The SpaceSystem element of each file that no other includes."""
    parsed, size = {}, 0
    for path in paths:
        text = _text(path)
        size += len(text)
        if size > limits.DICTIONARY_BYTES:
            raise InputError(
                f"the dictionary is larger than the limit of {limits.DICTIONARY_BYTES / 1e6:g} MB.", str(path)
            )
        parsed[path] = _Parser(path).parse(text)
    included: dict[Path, Path] = {}
    for path, document in parsed.items():
        for node in document.includes:
            target = _target(node, path, paths)
            outer: Path | None = path
            while outer and outer != target:
                outer = included.get(outer)
            if outer or target in included:
                raise node.refusal(f"{target.name} is included in a circle, or twice.")
            included[target] = path
            root = parsed[target].root
            node.tag, node.attributes, node.children = root.tag, root.attributes, root.children
            node.file, node.line, node.text = root.file, root.line, root.text
    documents = [document.root for path, document in parsed.items() if path not in included]
    for root in documents:
        if root.tag != "SpaceSystem":
            raise root.refusal(f"this XML is not XTCE: it starts with {root.tag}, not SpaceSystem.")
        _assign_systems(root, None, 0)
    return documents


def _assign_systems(node: Node, system: Node | None, depth: int) -> None:
    if depth > limits.XML_DEPTH:
        raise node.refusal(f"elements are nested more than {limits.XML_DEPTH} deep.")
    node.system = system
    for child in node.children:
        _assign_systems(child, node if node.tag == "SpaceSystem" else system, depth + 1)


def _href(node: Node) -> PurePosixPath:
    href = PurePosixPath(node.get("href").replace("\\", "/"))
    plain = node.get("parse", "xml") == "xml" and not node.get("xpointer")
    if not plain or not href.name or href.is_absolute() or ".." in href.parts or ":" in str(href):
        raise node.refusal("only a whole XML file in or beneath this file's folder can be included.")
    return href


def _target(node: Node, path: Path, paths: Sequence[Path]) -> Path:
    """An archive keeps the files' names and not their folders, so a name that only one file has will do."""
    wanted = path.parent / _href(node)
    found = [other for other in paths if other.resolve() == wanted.resolve()]
    found = found or [other for other in paths if other.name == wanted.name and other != path]
    if len(found) != 1:
        raise node.refusal(f"the included file {node.get('href')} is missing.")
    return found[0]


def _text(path: Path) -> str:
    """Editors change a file's encoding without changing its declaration, so that is trusted only for a code page."""
    content = read_bytes(path, limits.DICTIONARY_BYTES)
    declared = _CHARSET.match(content)
    if declared and not declared[1].lower().startswith(b"utf") and not _is_utf8(content):
        with suppress(LookupError, ValueError):
            content = content.decode(declared[1].decode()).encode()
    text = decode_text(content, str(path))
    declaration = _DECLARATION.match(text)
    return "\n" * declaration[0].count("\n") + text[declaration.end() :] if declaration else text


def _is_utf8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


class _Parser:
    def __init__(self, path: Path) -> None:
        self.includes: list[Node] = []
        self._file = path.name
        self._open = [Node("", {}, self._file, 0)]
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._characters
        self._expat.StartDoctypeDeclHandler = self._doctype

    @property
    def root(self) -> Node:
        return self._open[0].children[0]

    def parse(self, text: str) -> "_Parser":
        try:
            self._expat.Parse(text, True)
        except expat.ExpatError as error:
            cause = f"the XML is not well formed: {expat.ErrorString(error.code)}."
            raise InputError(cause, f"{self._file}, line {error.lineno}") from None
        return self

    def _doctype(self, name: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            cause = "a DOCTYPE with entities or an outside definition is not accepted. XTCE needs none: remove it."
            raise InputError(cause, f"{self._file}, line {self._expat.CurrentLineNumber}")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith("DataEncoding"):
            attributes = {_ENCODING_ATTRIBUTES.get(name.lower(), name): value for name, value in attributes.items()}
        node = Node(tag.rpartition(":")[2], attributes, self._file, self._expat.CurrentLineNumber)
        if len(self._open) > limits.XML_DEPTH:
            raise node.refusal(f"elements are nested more than {limits.XML_DEPTH} deep.")
        if node.tag == "include":
            self.includes.append(node)
        self._open[-1].children.append(node)
        self._open.append(node)

    def _end(self, tag: str) -> None:
        self._open.pop()

    def _characters(self, text: str) -> None:
        if not self._open[-1].children:
            self._open[-1].text += text
