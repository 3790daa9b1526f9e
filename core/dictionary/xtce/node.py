"""An XML element that knows its file and line."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ...errors import InputError
from ...typed import parse_number
from ..model import Problem


class Unsupported(Exception):
    """Disables the parameter, packet or command that is being made, and nothing else."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


@dataclass(eq=False, slots=True)
class Node:
    """`tag` has no namespace."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    # The SpaceSystem element that it lies in.
    system: "Node | None" = None
    children: list["Node"] = field(default_factory=list)
    text: str = ""

    @property
    def name(self) -> str:
        return self.attributes.get("name", "").strip()

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def problem(self, cause: str) -> Problem:
        return Problem(self.place, cause)

    def unsupported(self, cause: str = "") -> Unsupported:
        return Unsupported(self.problem(cause or f"{self.tag} is not supported."))

    def refusal(self, cause: str) -> InputError:
        """For what stops the whole dictionary from loading."""
        return InputError(cause, self.place)

    def find(self, *tags: str) -> "Node | None":
        """The first child that has one of these tags."""
        for child in self.children:
            if child.tag in tags:
                return child
        return None

    def need(self, *tags: str) -> "Node":
        child = self.find(*tags)
        if child is None:
            raise self.unsupported(f"{self.tag} lacks its {' or '.join(tags)}.")
        return child

    def all(self, *path: str) -> Iterator["Node"]:
        """The elements that are reached by these tags in turn; `*` is any tag."""
        for child in self.children:
            if path[0] in (child.tag, "*"):
                yield from child.all(*path[1:]) if len(path) > 1 else (child,)

    def first(self, *path: str) -> "Node | None":
        return next(self.all(*path), None)

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default).strip()

    def flag(self, attribute: str, default: bool = False) -> bool:
        return self.get(attribute).lower() in ("true", "1") if attribute in self.attributes else default

    def number(self, attribute: str | None = None, default: float | None = None) -> float:
        """An attribute's number, or with no attribute the element's own."""
        if attribute is not None and attribute not in self.attributes and default is not None:
            return default
        text = self.text.strip() if attribute is None else self.get(attribute)
        number = float(text) if text.lstrip("+-").upper() == "INF" and len(text) < 5 else parse_number(text)
        if number is None:
            raise self.unsupported(f"{attribute or self.tag} is {text[:40]!r}, which is not a number.")
        return number

    def integer(self, attribute: str | None = None, default: int | None = None) -> int:
        number = self.number(attribute, default)
        if not abs(number) <= 2**64 or number != int(number):
            raise self.unsupported(f"{attribute or self.tag} is {number}, which is not a whole number of 64 bits.")
        return int(number)

    def hexadecimal(self, text: str) -> bytes:
        digits = "".join(text.lower().split()).removeprefix("0x")
        try:
            return bytes.fromhex("0" * (len(digits) % 2) + digits)
        except ValueError:
            raise self.unsupported(f"{text.strip()[:40]!r} is not hexadecimal.") from None

    @property
    def description(self) -> str:
        long = self.find("LongDescription")
        return " ".join((self.get("shortDescription") or (long.text if long else "")).split())
