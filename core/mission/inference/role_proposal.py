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
    ("phi", "theta", "psi"),
    ("Phi", "Theta", "Psi"),
    ("PHI", "THETA", "PSI"),
    ("i", "j", "k", "r"),
    ("i", "j", "k", "w"),
    tuple(map(str, range(_MOST_WHEELS))),
    tuple(map(str, range(1, _MOST_WHEELS + 1))),
)
SCALAR_PLACE = re.compile(r"\b(?:scalar|real) (?:part |component |term )?(?:is |comes )?(first|last)\b")
_FEWEST_MEMBERS = {"0": 2, "1": 2, "x": 2, "i": 4}
_SOMETHING_ELSE = (
    r"\b(bias|trim|err|offset|temp|tmp|volt|cov|sigma|gain|scale|stat(us)?\b|flag|count|cnt|valid|limit|thresh|resid|fail"
    r"|fault|enable|pwr|power|spare|fill|time|true|truth|noise|drift|health|std|var(iance)?\b|max\b|min\b|delta|diff"
    r"|align|mount|coef|uncert|accura)"
)
# What software expects, and no sensor measured.
_MODELLED = r"\b(model|igrf|wmm|predict|expect|propagat|simulat|reference)"
# What an actuator or a sensor gives besides the quantity that its name suggests.
_OTHER_QUANTITY = r"torq|\b(trq|acc|moment|curr|force|duty|pwm|dipole|dot\b|bdot|deriv)"
_NOT_BODY = r"\b(eci|ecef|ecf|itrf|ned|enu|teme|j 2000|gcrf|inertial|lvlh|orc|irc|orbit(al)?)\b"
_FRAMES = {
    "body": r"\b(body|bod|bdy|sbc|sc|b)\b",
    "inertial": r"\b(eci|teme|j 2000|eme|gcrf|icrf|inertial|irc|i)\b",
    "orbit": r"lvlh|\b(orb|orc\b|o\b)",
    "other": r"\b(ecef|ecf|itrf|ned|enu|earth|sun|moon|payload|camera|cam|instrument|antenna|array|gimbal)\b",
}
_UNIT_IN_NAME = re.compile(r"\b(rpm|m?dps|[nu] ?t|m ?g|gauss|tesla|m?(deg|rad)( (per )?s(ec)?)?|k?m (per )?s|km)\b")
_ORBIT_RADIUS_M = (6.3e6, 5e7)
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
    _Rule(
        "field",
        range(3, 4),
        r"\b(mag(?!nitude|netorq|ic)|mtm|mgm|tam\b|b ?field)|^(\w+ )?b (body |meas\w* )?[x01]\b|\bbx\b",
        rf"\b(rod|coil|ctrl|control|rate|sun|vel|pos|gyr)|{_OTHER_QUANTITY}|{_COMMANDED}|{_NOT_BODY}",
    ),
    _Rule("quaternion", range(4, 5), r"\b(quat|q\b|q[wx]\b|attitude|orientation)", _COMMANDED),
    _Rule(
        "angles",
        range(3, 4),
        r"\b(roll|euler|rpy)\b|\batt.*\bphi\b",
        rf"rate|\b(vel|gyr)|{_WHEEL}|{_OTHER_QUANTITY}|{_COMMANDED}",
    ),
    _Rule(
        "rates",
        range(3, 4),
        r"\b(rate|omega|ang\w* vel|w ?x\b)",
        rf"gyr|\b(data|bit|baud|sampl|packet|range|dose|charge|mag|sun|earth)|{_WHEEL}|{_OTHER_QUANTITY}|{_COMMANDED}",
    ),
    _Rule("gyro", range(3, 4), r"\bgyr", rf"\b(angle|mag|range)|{_OTHER_QUANTITY}|{_COMMANDED}"),
    _Rule(
        "wheel_speed",
        range(1, _MOST_WHEELS + 1),
        rf"(?=.*{_WHEEL}).*\b(speed|spd|rpm|rate|vel|tach)",
        rf"{_OTHER_QUANTITY}|{_COMMANDED}",
    ),
    _Rule("wheel_setpoint", range(1, _MOST_WHEELS + 1), rf"(?=.*{_WHEEL})(?=.*{_COMMANDED}).*\b(speed|spd|rpm|rate)"),
    _Rule("rod_drive", range(3, 4), r"\b(rod|mtq|torquer|magnetorq)", r"\bdir", needs_unit=True),
    _Rule(
        "position",
        range(3, 4),
        rf"(?=.*{_EARTH_FIXED}).*pos",
        rf"\b(sun|moon|station|site)|{_COMMANDED}",
        needs_unit=True,
    ),
    _Rule("velocity", range(3, 4), rf"(?=.*{_EARTH_FIXED}).*vel", rf"\b(sun|moon|ang)|{_COMMANDED}", needs_unit=True),
)


def propose_roles(parameters: Sequence[Parameter], values: Mapping[str, Floats]) -> dict[RoleName, list[Proposal]]:
    """For each role that something could fill, the candidates, best first. `values` is a sample, and may be empty."""
    numeric = [parameter for parameter in parameters if parameter.is_numeric and parameter.kind != "boolean"]
    scored: dict[RoleName, list[tuple[int, Proposal]]] = {}
    for family in _families(numeric):
        name, about = words_of(family[0].short_name), words_of(f"{family[0].description} {_telling_unit(family)}")
        for rule in _RULES:
            if _means(rule, family, name, about) and (proposal := _proposal(rule, family, values)):
                score = 4 * proposal.complete + 2 * (not proposal.assumption) + bool(re.search(rule.words, name))
                score += 8 * (family[0].name in values) + (len(family) > 1) + bool(re.search(r"\bbody", name))
                scored.setdefault(rule.role, []).append((score, proposal))
    for parameter in parameters:
        if not parameter.is_numeric and re.fullmatch(
            r"((adcs|acs|aocs|sc|op|sat) )?mode", words_of(parameter.short_name)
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


def _means(rule: _Rule, family: Sequence[Parameter], name: str, about: str) -> bool:
    """Whether the words of a family's name and description are those of the role, and of nothing else."""
    if len(family) not in rule.sizes or not re.search(rule.words, f"{name} {about}"):
        return False
    # A description that alone speaks for the role may as well speak against it.
    against = name if re.search(rule.words, name) or rule.role in ("position", "velocity") else f"{name} {about}"
    if re.search(_SOMETHING_ELSE, against) or (rule.unless and re.search(rule.unless, against)):
        return False
    if re.search(_MODELLED, name) or (rule.role == "field" and re.search(_MODELLED, about)):
        return False
    # The X axes of three sensors are no vector.
    is_one_axis = (
        all(re.search(r"\b[xyz]\b", words_of(each.short_name)) for each in family)
        and len({tuple(re.findall(r"\b[xyz]\b", words_of(each.short_name))) for each in family}) == 1
    )
    return not (is_one_axis and KINDS[rule.role].components)


def _unit_in_name(parameter: Parameter, series_unit: str) -> str | None:
    """Wherever it stands, as in `wheel_rpm1` and `mag_uT_x`."""
    found = (known_unit(match[0], series_unit) for match in _UNIT_IN_NAME.finditer(words_of(parameter.short_name)))
    return next(filter(None, found), None)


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


def words_of(text: str) -> str:
    """The words and numbers of a name in lower case, with a space between them however they were joined."""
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
            if count >= _FEWEST_MEMBERS.get(components[0].lower(), 3):
                yield [index[name] for name in names[:count]]


def _proposal(rule: _Rule, family: list[Parameter], values: Mapping[str, Floats]) -> Proposal | None:
    names = tuple(parameter.name for parameter in family)
    size = _typical_size(names, values)
    if rule.role == "quaternion":
        found = _quaternion(family) if size is None or 0.9 < size < 1.1 else None
        if found and size is None and names[0] in values and len(values[names[0]]):
            return Proposal(found.role, "it is never a rotation in the sample", complete=False)
        return found
    if rule.role == "rod_drive" and "curr" in words_of(family[0].short_name):
        # Many drivers measure only a current's size.
        is_signed = any((values[name] < 0).any() for name in names if name in values)
        role = Role(parameters=names, unit=family[0].unit)
        return Proposal(role, "each current is taken to have its dipole's sign") if is_signed and role.unit else None
    kind, stated = KINDS[rule.role], family[0].unit
    if len({known_unit(each.unit, kind.unit) for each in family if each.unit}) > 1:
        return None
    unit = known_unit(stated, kind.unit) if stated else _unit_in_name(family[0], kind.unit)
    if rule.role == "position" and size:
        low, high = _ORBIT_RADIUS_M
        fitting = [
            name
            for name in ([unit] if stated or unit else ["m", "km"])
            if low < size * FACTORS["m"].get(name or "", 0) < high
        ]
        if not unit and fitting:
            return Proposal(
                Role(parameters=names, unit=fitting[0]), f"it is taken to be in {fitting[0]}, from its size"
            )
    if unit := unit or (stated if kind.keeps_other_units else None):
        if rule.role == "field" and size and not 1e3 < (size_nt := size * FACTORS["nT"][unit]) < 1e6:
            return Proposal(Role(parameters=names, unit=unit), f"in {unit} it is {size_nt:.3g} nT, unlike the Earth's")
        if rule.role == "angles" and "phi" in words_of(family[0].short_name).split():
            return Proposal(Role(parameters=names, unit=unit), "they are taken to be roll, pitch and yaw")
        from_orbit = rule.role == "rates" and re.search(_FRAMES["orbit"], words_of(family[0].short_name))
        return Proposal(Role(parameters=names, unit=unit, frame="orbit" if from_orbit else None))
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


def _quaternion(family: list[Parameter]) -> Proposal | None:
    """None if its name says that it turns anything but an inertial or orbit frame into the body's."""
    name = words_of(family[0].short_name)
    frames = {frame for frame, words in _FRAMES.items() if re.search(words, name)}
    if "other" in frames or frames == {"inertial", "orbit"}:
        return None
    texts = [words_of(f"{parameter.short_name} {parameter.description}") for parameter in family]
    is_scalar = [bool(re.search(r"\b(scalar|real|q?w)\b", text)) for text in texts]
    if place := SCALAR_PLACE.search(texts[0]):
        is_scalar = [bool(re.search(r"\b(scalar|real|q?[wr])\b", words_of(each.short_name))) for each in family]
        is_scalar[0 if place[1] == "first" else 3] |= not any(is_scalar)
    stated = is_scalar[0] != is_scalar[3]
    first = is_scalar[0] if stated else bool(re.search(r"\b0\b", texts[0]))
    in_orbit = re.search(r"lvlh|\borb", texts[0])
    role = Role(
        parameters=tuple(parameter.name for parameter in family),
        order="scalar_first" if first else "scalar_last",
        frame="orbit" if in_orbit else "j2000" if re.search(r"\b(j 2000|gcrf|icrf)\b", texts[0]) else "inertial",
    )
    doubts = [] if stated else [f"its scalar part is taken to come {'first' if first else 'last'}"]
    if re.search(r"\bbody (to|2) |\b(wrt|from) body\b", name):
        doubts.append("its name may mean the opposite rotation, which conjugate = true gives")
    return Proposal(role, ", and ".join(doubts))
