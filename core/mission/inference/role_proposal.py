"""Proposes roles from the names, descriptions, units and values of parameters, for an operator to confirm."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...dictionary.parameter import Parameter
from ..roles import KINDS, ROLE_NAMES, Role, RoleName
from ..units import FACTORS, known_unit
from .quaternion_order import form_from_angles, form_from_rates

# Low orbits see 18,000 to 60,000 nT; the rest allows for a magnetometer that is not calibrated.
_PLAUSIBLE_FIELD_NT = (15_000.0, 150_000.0)
_MOST_WHEELS = 8
# The first member of a family of parameters, and the rest.
_COMPONENTS = (
    ("x", "y", "z", "w"),
    ("X", "Y", "Z", "W"),
    ("roll", "pitch", "yaw"),
    ("Roll", "Pitch", "Yaw"),
    ("ROLL", "PITCH", "YAW"),
    tuple(map(str, range(_MOST_WHEELS))),
    tuple(map(str, range(1, _MOST_WHEELS + 1))),
)
_SOMETHING_ELSE = (
    r"\b(bias|err|offset|temp|tmp|volt|cov|sigma|gain|scale|stat(us)?\b|flag|count|cnt|valid|limit|thresh|resid|fail"
    r"|fault|enable|pwr|power|spare|fill|time|true|truth)"
)
_COMMANDED = r"\b(cmd|command|set|target|desired|demand|ref\b)"
_WHEEL = r"\b(wheel|whl|rw[as]?\b|mw\b)"
_EARTH_FIXED = r"\b(ecef|ecf|itrf|wgs|earth fixed)"


@dataclass(frozen=True)
class Proposal:
    """`assumption` says what the names left open. `complete` is false where something must be chosen by hand."""

    role: Role
    assumption: str = ""
    complete: bool = True


@dataclass(frozen=True)
class _Rule:
    role: RoleName
    sizes: range
    words: str
    unless: str = ""
    needs_unit: bool = False


_RULES = (
    _Rule("field", range(3, 4), r"\b(mag(?!nitude|netorq)|mtm|mgm|tam\b|b ?field|b ?[x01]\b)", r"torq|\brod|dipole"),
    _Rule("quaternion", range(4, 5), r"\b(quat|q\b|q[wx]\b|attitude|orientation)", _COMMANDED),
    _Rule("angles", range(3, 4), r"\b(roll|euler|rpy)\b", rf"rate|{_COMMANDED}"),
    _Rule("rates", range(3, 4), r"\b(rate|omega|ang\w* vel|w ?x\b)", rf"gyr|{_WHEEL}|{_COMMANDED}"),
    _Rule("gyro", range(3, 4), r"\bgyr"),
    _Rule("wheel_speed", range(1, _MOST_WHEELS + 1), rf"(?=.*{_WHEEL}).*\b(speed|spd|rpm|rate|vel)", _COMMANDED),
    _Rule("wheel_setpoint", range(1, _MOST_WHEELS + 1), rf"(?=.*{_WHEEL})(?=.*{_COMMANDED}).*\b(speed|spd|rpm|rate)"),
    _Rule("rod_drive", range(3, 4), r"\b(rod|mtq|torquer|magnetorq)", r"\bdir", needs_unit=True),
    _Rule("position", range(3, 4), rf"(?=.*{_EARTH_FIXED}).*pos", needs_unit=True),
    _Rule("velocity", range(3, 4), rf"(?=.*{_EARTH_FIXED}).*vel", needs_unit=True),
)


def propose_roles(parameters: Sequence[Parameter], values: Mapping[str, Floats]) -> dict[RoleName, list[Proposal]]:
    """For each role that something could fill, the candidates, best first. `values` is a sample, and may be empty."""
    numeric = [parameter for parameter in parameters if parameter.is_numeric and parameter.kind != "boolean"]
    scored: dict[RoleName, list[tuple[int, Proposal]]] = {}
    for family in _families(numeric):
        name, about = _words(family[0].short_name), _words(f"{family[0].description} {_telling_unit(family)}")
        for rule in _RULES:
            if len(family) not in rule.sizes or not re.search(rule.words, f"{name} {about}"):
                continue
            if re.search(_SOMETHING_ELSE, name) or (rule.unless and re.search(rule.unless, name)):
                continue
            if proposal := _proposal(rule, family, values):
                score = 4 * proposal.complete + 2 * (not proposal.assumption) + bool(re.search(rule.words, name))
                score += 8 * (family[0].name in values) + (len(family) > 1)
                scored.setdefault(rule.role, []).append((score, proposal))
    for parameter in parameters:
        if not parameter.is_numeric and re.fullmatch(
            r"((adcs|acs|aocs|sc|op|sat) )?mode", _words(parameter.short_name)
        ):
            scored.setdefault("mode", []).append((0, Proposal(Role(parameters=(parameter.name,)))))
    proposals = {
        role: [found for _, found in sorted(scored[role], key=lambda pair: -pair[0])]
        for role in ROLE_NAMES
        if role in scored
    }
    if "quaternion" in proposals:
        proposals["quaternion"] = [_order_checked(each, proposals, values) for each in proposals["quaternion"]]
    return proposals


def _telling_unit(family: Sequence[Parameter]) -> str:
    """A wheel's parameter in rpm is its speed, whatever it is called."""
    return "rpm" if known_unit(family[0].unit, "rpm") in ("rpm", "rad/s") else ""


def _order_checked(
    guess: Proposal, proposals: Mapping[RoleName, list[Proposal]], values: Mapping[str, Floats]
) -> Proposal:
    """With the order that the angles or the rates of the same rows show, where the names left it open."""
    witnesses: tuple[RoleName, ...] = ("angles", "rates", "gyro") if guess.assumption else ()
    for role, other in ((name, each) for name in witnesses for each in proposals.get(name, ())[:3]):
        names = (*guess.role.parameters, *other.role.parameters)
        if all(name in values and len(values[name]) == len(values[names[0]]) for name in names):
            rows = np.column_stack([values[name] for name in names])
            if form := (form_from_angles if role == "angles" else form_from_rates)(rows[:, :4], rows[:, 4:]):
                place = "first" if form.scalar_first else "last"
                found = guess.role.model_copy(update={"order": f"scalar_{place}", "conjugate": form.conjugate})
                return Proposal(
                    found, f"its scalar part comes {place}, to agree with {', '.join(other.role.parameters)}"
                )
    return guess


def _words(text: str) -> str:
    return " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def _families(parameters: Sequence[Parameter]) -> Iterator[list[Parameter]]:
    """Parameters whose names, or else whose descriptions, differ only in a component; then the others, singly."""
    grouped: set[str] = set()
    for index in ({each.name: each for each in parameters}, {each.description: each for each in parameters}):
        for text, first in index.items():
            if first.name in grouped or len(text) > 200:
                continue
            for family in _families_from(text, index):
                grouped.update(member.name for member in family)
                yield family
    yield from ([parameter] for parameter in parameters if parameter.name not in grouped)


def _families_from(text: str, index: Mapping[str, Parameter]) -> Iterator[list[Parameter]]:
    for components in _COMPONENTS:
        for match in re.finditer(components[0], text):
            names = [text[: match.start()] + component + text[match.end() :] for component in components]
            count = next((number for number, name in enumerate(names) if name not in index), len(names))
            if count >= (2 if components[0].isdigit() else 3):
                yield [index[name] for name in names[:count]]


def _proposal(rule: _Rule, family: list[Parameter], values: Mapping[str, Floats]) -> Proposal | None:
    names = tuple(parameter.name for parameter in family)
    size = _typical_size(names, values)
    if rule.role == "quaternion":
        return _quaternion(family) if size is None or 0.9 < size < 1.1 else None
    kind, stated = KINDS[rule.role], family[0].unit
    if unit := known_unit(stated, kind.unit) or (stated if kind.keeps_other_units else None):
        return Proposal(Role(parameters=names, unit=unit))
    if rule.needs_unit or (stated and not re.match(r"(?i)counts?|raw|dn|lsb|n/?a|none|-", stated)):
        return None
    if rule.role == "field" and size and not stated:
        least, most = _PLAUSIBLE_FIELD_NT
        if unit := next((name for name, factor in FACTORS["nT"].items() if least < size * factor < most), None):
            return Proposal(Role(parameters=names, unit=unit), f"it is taken to be in {unit}, from its size")
    return Proposal(Role(parameters=names, unit=kind.unit), "its unit is not stated", complete=False)


def _typical_size(names: Sequence[str], values: Mapping[str, Floats]) -> float | None:
    if not all(name in values and len(values[name]) == len(values[names[0]]) for name in names):
        return None
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm([values[name] for name in names], axis=0)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.median(sizes)) if sizes.size else None


def _quaternion(family: list[Parameter]) -> Proposal:
    texts = [_words(f"{parameter.short_name} {parameter.description}") for parameter in family]
    is_scalar = [bool(re.search(r"\b(scalar|real|q?w)\b", text)) for text in texts]
    stated = is_scalar[0] != is_scalar[3]
    first = is_scalar[0] if stated else bool(re.search(r"\b0\b", texts[0]))
    in_orbit = re.search(r"lvlh|\borb", texts[0])
    role = Role(
        parameters=tuple(parameter.name for parameter in family),
        order="scalar_first" if first else "scalar_last",
        frame="orbit" if in_orbit else "inertial",
    )
    return Proposal(role, "" if stated else f"its scalar part is taken to come {'first' if first else 'last'}")
