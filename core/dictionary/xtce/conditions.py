"""XTCE's comparisons and dynamic values, as expressions."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...errors import InputError
from ...typed import parse_number
from ...utc import parse_utc
from ..expression import Expression, quote
from ..parameter import Parameter
from .node import Node

CRITERIA = ("Comparison", "ComparisonList", "BooleanExpression", "CustomAlgorithm")
REFERENCES = ("ParameterInstanceRef", "ArgumentInstanceRef")
_OPERATORS = ("==", "!=", "<", "<=", ">", ">=")
# How Yamcs marks a size that the value itself gives, where the schema insists on a reference.
_NO_REFERENCE = "_yamcs_ignore"


@dataclass(frozen=True)
class Operand:
    """What a reference stands for: a value under `parameter.name`, or a constant as XTCE writes it."""

    parameter: Parameter
    constant: str | None = None
    # Only a packet that is being decoded has raw values at hand.
    has_raw: bool = True

    def number(self, reference: Node) -> str:
        """Its text in an expression that needs a number."""
        parameter = self.parameter
        if self.constant is not None:
            return repr(raw_number(parameter, self.constant, reference))
        if not parameter.labels and reference.flag("useCalibratedValue", True):
            return quote(parameter.name)
        if self.has_raw:
            return f"raw({quote(parameter.name)})"
        if parameter.calibration:
            raise reference.unsupported(f"the raw value of {parameter.name} cannot be used here.")
        if not parameter.labels:
            return quote(parameter.name)
        terms = (f"({quote(parameter.name)} == {label!r}) * {number}" for number, label in parameter.labels.items())
        return f"({' + '.join(terms)})"


Resolver = Callable[[Node], Operand]


def raw_number(parameter: Parameter, text: str, origin: Node) -> float:
    """The number that a label, a truth value, a time or digits stand for."""
    for number, label in parameter.labels.items():
        if label == text:
            return number
    if parameter.kind == "boolean" and text.lower() in ("true", "false"):
        return int(text.lower() == "true")
    value = parse_number(text)
    try:
        return (
            parse_utc(text) if value is None and parameter.kind == "time" else float("nan") if value is None else value
        )
    except InputError:
        raise origin.unsupported(f"{text!r} is not a time.") from None


def _compare(reference: Node, operator: str, text: str, resolve: Resolver) -> str:
    operand = resolve(reference)
    parameter, name = operand.parameter, quote(operand.parameter.name)
    calibrated = reference.flag("useCalibratedValue", True)
    if parameter.kind == "text":
        return f"{name if operand.constant is None else repr(operand.constant)} {operator} {text!r}"
    if parameter.kind == "binary":
        left = name if operand.constant is None else repr(reference.hexadecimal(operand.constant))
        return f"{left} {operator} {reference.hexadecimal(text)!r}"
    is_label = text in parameter.labels.values() and (calibrated or parse_number(text) is None)
    if is_label and operator in ("==", "!=") and operand.constant is None:
        return f"{name} {operator} {text!r}"
    number = raw_number(parameter, text, reference) if is_label or not parameter.labels else parse_number(text)
    if number is None and parameter.kind == "boolean":
        number = raw_number(parameter, text, reference)
    if number is None or math.isnan(number):
        raise reference.unsupported(f"{parameter.name} is compared with {text!r}, which it can never be.")
    return f"{operand.number(reference)} {operator} {number!r}"


def _operator(node: Node, operator: str) -> str:
    if operator not in _OPERATORS:
        raise node.unsupported(f"there is no comparison {operator!r}.")
    return operator


def _comparison_parts(node: Node) -> tuple[Node, str, str | Node]:
    """The reference, the operator, and the value or a second reference."""
    if node.tag == "Comparison":
        return node.find(*REFERENCES) or node, _operator(node, node.get("comparisonOperator", "==")), node.get("value")
    references = [child for child in node.children if child.tag in REFERENCES]
    operator = _operator(node, node.need("ComparisonOperator").text.strip())
    return node.need(*REFERENCES), operator, references[1] if len(references) > 1 else node.need("Value").text.strip()


def _text(node: Node, resolve: Resolver) -> str:
    if node.tag in ("Comparison", "Condition"):
        reference, operator, other = _comparison_parts(node)
        if isinstance(other, str):
            return _compare(reference, operator, other, resolve)
        left, right = resolve(reference), resolve(other)
        by_text = all(not side.parameter.is_numeric and side.constant is None for side in (left, right))
        if by_text and operator in ("==", "!=") and reference.flag("useCalibratedValue", True):
            return f"{quote(left.parameter.name)} {operator} {quote(right.parameter.name)}"
        return f"{left.number(reference)} {operator} {right.number(other)}"
    if node.tag in ("ComparisonList", "BooleanExpression", "ANDedConditions"):
        return " and ".join(_text(child, resolve) for child in node.children) or "true"
    if node.tag == "ORedConditions":
        return f"({' or '.join(_text(child, resolve) for child in node.children) or 'false'})"
    raise node.unsupported(f"{node.tag} is not supported in a condition.")


def condition(holder: Node, resolve: Resolver) -> Expression:
    """The criteria in an element such as RestrictionCriteria, IncludeCondition or ContextMatch."""
    texts = [_text(child, resolve) for child in holder.children if child.tag in (*CRITERIA, "NextContainer")]
    return Expression(" and ".join(texts) or "true", holder.place)


def equalities(node: Node) -> Iterator[tuple[Node, str] | None]:
    """The (reference, value) pairs that must all hold, with a None for each criterion of another kind."""
    if node.tag in ("Comparison", "Condition"):
        reference, operator, other = _comparison_parts(node)
        yield (reference, other) if operator == "==" and isinstance(other, str) else None
    elif node.tag in ("RestrictionCriteria", "ComparisonList", "BooleanExpression", "ANDedConditions"):
        for child in node.children:
            yield from equalities(child)
    else:
        yield None


def is_self_sized(holder: Node) -> bool:
    """Whether a dynamic size names no parameter, so that the value itself must give it."""
    reference = holder.first("DynamicValue", "ParameterInstanceRef")
    return reference is not None and reference.get("parameterRef") == _NO_REFERENCE


def amount(holder: Node, resolve: Resolver) -> int | Expression:
    """A size, count, index or offset: fixed, taken from a value, or looked up."""
    node = holder.need("FixedValue", "DynamicValue", "DiscreteLookupList")
    if node.tag == "FixedValue":
        return node.integer()
    if node.tag == "DynamicValue":
        reference = node.need(*REFERENCES)
        text = resolve(reference).number(reference)
        if line := node.find("LinearAdjustment"):
            text = f"{text} * {line.number('slope', 1)!r} + {line.number('intercept', 0)!r}"
    else:
        # With no match the amount is no number, and the packet is rejected.
        text = repr(node.integer("defaultValue")) if node.get("defaultValue") else "0 / 0"
        for lookup in reversed(node.children):
            text = f"where({condition(lookup, resolve)}, {lookup.integer('value')}, {text})"
    expression = Expression(text, holder.place)
    if expression.names:
        return expression
    if not abs(value := float(expression.evaluate({}))) < 2**40:
        raise holder.unsupported(f"{holder.tag} works out as {value}.")
    return int(value)
