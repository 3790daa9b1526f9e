"""What a sheet says of a field's values: polynomials, formulas, labels and limits."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.dictionary import limits
from ....core.dictionary.calibration import INPUT, Calibration, Formula, Polynomial
from ....core.dictionary.expression import Expression
from ....core.dictionary.model import Problem
from ....core.dictionary.parameter import Parameter, Range
from ....core.errors import InputError
from ....core.typed import parse_number
from ..tables.quantities import converted as in_unit
from ..tables.quantities import split_quantity
from .columns import COEFFICIENTS
from .rows import Row

_OPERATORS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<=", "eq": "==", "ne": "!="} | {
    word: word for word in ("and", "or", "not")
}
_NOTHING = re.compile(r"|-+|none|n/?a|raw|identity|1:1|hex|dec|status|states?|enum|discrete")
_TERM = re.compile(r"\b[ca](\d\d?) *[=:] *([-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?)")
_CODE = r"-?(?:0[xX][0-9a-fA-F]+|0b[01]+|\d+)"
_CODE_FIRST = re.compile(rf"""(?:^|(?<=[\s,;|{{"']))({_CODE})["']? *(?:=>|->|[=:/]|- ) *""")
_CODE_LAST = re.compile(rf"([A-Za-z][^=:,;|]*?) *[=:] *({_CODE})(?![\w.])")
_NO_NUMBER = re.compile(r"#|[-+]?inf|nan|tb[cd]", re.IGNORECASE)
_WORKED_SCALE = re.compile(
    r"(?:(-?\d{1,12}(?:\.\d+)?)/)?([1-9]\d{0,11}(?:\.\d+)?)(?:(?<!\d{4})\^\(?(-?[0-2]?\d|3[0-2])\)?)?"
)
_COUNTS = re.compile(r"lsb|bit|counts?|cnt|dn|digit", re.IGNORECASE)
_RAW = re.compile(r"\b(raw_?value|raw|value|val|dn|counts?|adc|n)\b")


def converted(parameter: Parameter, rows: Sequence[Row], problems: list[Problem]) -> Parameter:
    """The parameter with the conversion, labels and limits in its own row, the first, and in other sheets' rows.

    A conversion that cannot be read is a problem, and leaves only raw values.
    """
    labels: dict[int, str] = {}
    for row in rows:
        labels |= labels_in(row.text("labels")) or labels_in(row.text("conversion")) or _label_of(row)
    if not labels and rows[0].sheet.is_teams_own and re.search(r"\d *[=:/]|[=:] *\d", rows[0].text("labels")):
        problems.append(rows[0].problem(f"the labels cannot be read, so {parameter.name} stays a number."))
    try:
        calibration = _first_calibration(rows, problems)
    except InputError as error:
        problems.append(rows[0].problem(f"{error.cause} {parameter.name} gives only raw values."))
        calibration = Polynomial((math.nan,))
    if calibration:
        parameter = replace(parameter, kind="float", calibration=calibration)
    elif labels and parameter.kind == "integer":
        parameter = replace(parameter, kind="enumeration", labels=labels)
    for row in rows:
        warning, critical = _range(row, "yellow") or parameter.warning, _range(row, "red") or parameter.critical
        parameter = replace(parameter, warning=warning, critical=critical)
    return parameter


def labels_in(text: str) -> dict[int, str]:
    """From `0/OFF 1/ON`, `0=Off, 1=On`, `{0: "off"}` or `OFF=0; ON=1`. Empty if the text is anything else."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        return {}
    before, *parts = _CODE_FIRST.split(text)
    pairs = list(zip(parts[::2], parts[1::2], strict=True))
    if before.strip("{[\"' "):
        pairs = [] if _TERM.search(text.lower()) else [(code, label) for label, code in _CODE_LAST.findall(text)]
        if any(re.fullmatch(r"(?i)scale|gain|offset|bias|slope|factor|min|max|[a-z]", label) for _, label in pairs):
            return {}
    codes = [code for code, _ in pairs]
    if {"01", "10"} <= {code[-2:] for code in codes} and all(
        re.fullmatch(f"[01]{{{len(codes[0])}}}", c) for c in codes
    ):
        pairs = [(str(int(code, 2)), label) for code, label in pairs]  # 00=Off 01=On 10=Fault
    labels = {
        int(parse_number(code) or 0): re.split(r"@@|\*=", label)[0].strip(" \t\r\n,;|}]\"'") for code, label in pairs
    }
    is_quotient = len(labels) == 1 and ("/" in text or not re.search(r"[A-Za-z]", text))
    return (
        labels
        if all(labels.values()) and not (is_quotient and re.search(r"[\d(*]|^.$", "".join(labels.values())))
        else {}
    )


def _label_of(row: Row) -> dict[int, str]:
    """From a sheet with a row for each state."""
    code, label = (row.sheet.table.find(*names) for names in (("value", "code"), ("state", "label")))
    if code is None or label is None or row.sheet.lists_fields:
        return {}
    number = parse_number(row.cells[code])
    return {number: row.cells[label]} if isinstance(number, int) and row.cells[label] else {}


def _first_calibration(rows: Sequence[Row], problems: list[Problem]) -> Calibration | None:
    found = list(dict.fromkeys(filter(None, map(_polynomial_in_columns, rows))))
    if len(found) > 1:
        return _piecewise([row for row in rows if _polynomial_in_columns(row)])
    if found and re.search(r"\d", text := rows[0].text("conversion")) and not labels_in(text) and text != "1:1":
        problems.append(rows[0].problem(f"the coefficients in their own columns are used, and not {text[:40]!r}."))
    return found[0] if found else next(filter(None, (_written(row, rows, problems) for row in rows)), None)


def _piecewise(rows: list[Row]) -> Formula:
    """A polynomial for each range of raw values, and no value outside them."""
    text = "0 * log(-1)"
    for row in rows:
        first, last, polynomial = row.number("first_raw"), row.number("last_raw"), _polynomial_in_columns(row)
        if not (polynomial and first < last):
            raise InputError("there are several conversions for one field.")
        terms = " + ".join(f"{term!r} * x ** {power}" for power, term in enumerate(polynomial.coefficients))
        text = f"where(x >= {first!r} and x <= {last!r}, {terms}, {text})"
    return Formula(Expression(text, rows[0].place))


def _polynomial_in_columns(row: Row) -> Polynomial | None:
    if wrong := next((text for text in map(row.text, (*COEFFICIENTS, "scale", "add")) if _NO_NUMBER.match(text)), None):
        raise InputError(f"{wrong[:40]!r} is no coefficient.")
    terms = [row.number(name) for name in COEFFICIENTS]
    if all(map(math.isnan, terms)):
        terms = [row.number("add"), _scale(row)]
        terms[1] = 1.0 if math.isnan(terms[1]) else terms[1]
        terms[1] /= divisor if abs(divisor := row.number("divisor")) > 0 else 1.0
    terms = [0.0 if math.isnan(term) else term for term in terms]
    while terms and not terms[-1]:
        terms.pop()
    return None if terms in ([], [0.0, 1.0]) else Polynomial(tuple(terms))


def _scale(row: Row) -> float:
    """A number, a quotient or a power: `0.5`, `1/16`, `2^-15`, `360/2^16`. `10 mV/LSB` is given in the row's unit."""
    if match := _WORKED_SCALE.fullmatch(row.text("scale").replace(" ", "").replace("−", "-").replace("**", "^")):
        above, base, power = match.groups()
        if above or power:
            size = float(base) ** int(power or 1)
            return float(above) / size if above else size
    scale, (unit, _, per) = row.number("scale"), split_quantity(row.text("scale"))[1].partition("/")
    if _COUNTS.fullmatch(unit) and per and scale:  # 131 LSB/dps
        scale, unit = 1 / scale, per
    elif not _COUNTS.fullmatch(per):
        unit += f"/{per}" if per else ""
    if not unit or _COUNTS.fullmatch(unit) or _spelling(row.text("unit")) in ("", _spelling(unit)):
        return scale
    if (scaled := in_unit(np.array(scale), unit, row.text("unit"))) is None:
        raise InputError(f"the scale {row.text('scale')[:40]!r} is not in {row.text('unit')}.")
    return float(scaled)


def _spelling(unit: str) -> str:
    """The same for `°C`, `deg C` and `Celsius`, and for `V` and `volts`; nothing for no unit."""
    unit = re.sub(r"(?i)degrees?|deg", "°", unit.replace(" ", ""))
    word = re.fullmatch(r"(?i)°?(volts?|amps?|amperes?|watts?|celsius|kelvin|gauss|[cfkvaw])", unit)
    return word[1][0].upper() if word else "" if unit.lower() in ("-", "none", "n/a") else unit.replace("RPM", "rpm")


def _written(row: Row, rows: Sequence[Row], problems: list[Problem]) -> Calibration | None:
    """`C0=1 C1=0.5`; coefficients from the constant term up; or a formula, in ITOS's notation or the usual one."""
    text = row.text("conversion").lower().replace("−", "-").replace("×", "*")
    if _NOTHING.fullmatch(text) or labels_in(row.text("conversion")):
        return None
    if re.fullmatch(r"\w*poly|analog|linear", text):
        if any(row.text(meaning) for each in rows for meaning in (*COEFFICIENTS, "scale")):
            return None
        raise InputError(f"the conversion is {row.text('conversion')}, but no sheet gives its coefficients.")
    if (terms := _TERM.findall(text)) and not _TERM.sub("", text).strip(" ,;\n"):
        by_power = {int(power): parse_number(number.replace(",", ".")) for power, number in terms}
        if max(by_power) > limits.POLYNOMIAL_DEGREE or None in by_power.values():
            raise InputError(f"the polynomial {row.text('conversion')[:60]!r} cannot be read.")
        return Polynomial(tuple(float(by_power.get(power) or 0) for power in range(max(by_power) + 1)))
    if "iif" not in text and not ("." in text and row.sheet.is_teams_own):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    words = re.split(r"[\s,;]+", text.strip("[] "))
    numbers = [float(number) for word in words if (number := parse_number(word)) is not None]
    if len(numbers) == len(words) <= limits.POLYNOMIAL_DEGREE + 1 and (numbers[1:] or row.sheet.is_teams_own):
        if row.sheet.is_teams_own:
            how = "coefficients from the constant term up" if numbers[1:] else "a factor"
            problems.append(row.sheet.problem(f"a conversion that is only numbers is taken to be {how}."))
        return Polynomial(tuple(numbers) if numbers[1:] else (0.0, numbers[0]))
    text = re.sub(rf"\.({'|'.join(_OPERATORS)})\.", lambda match: f" {_OPERATORS[match[1]]} ", text)
    text = _RAW.sub(INPUT, re.sub(r"^\w+ *=(?!=)", "", text)).strip()
    text = re.sub(r"(?<=[\d.]) *x\b", "*x", INPUT + text if text[:1] in "*/" else text)
    expression = Expression(text.replace("^", "**").replace("iif", "where"), row.place)
    if expression.names != {INPUT}:
        raise InputError(f"the formula {row.text('conversion')[:60]!r} is not one of x alone.")
    return Formula(expression)


def _range(row: Row, colour: str) -> Range | None:
    low, high = row.number(f"{colour}low"), row.number(f"{colour}high")
    if math.isnan(low) and math.isnan(high):
        return None
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
