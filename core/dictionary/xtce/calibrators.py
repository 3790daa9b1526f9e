"""XTCE's calibrators and mathematical operations."""

import itertools

from .. import limits
from ..calibration import INPUT, Calibration, Contextual, Formula, LookupTable, Polynomial
from ..expression import Expression
from .conditions import Resolver, condition
from .node import Node

# For each operator: how many operands it takes from the stack, and what it leaves there.
_OPERATORS: dict[str, tuple[int, tuple[str, ...]]] = {
    **{sign: (2, (f"({{0}} {sign} {{1}})",)) for sign in ["+", "-", "*", "/", "<<", ">>", "&", "|"]},
    **{sign: (2, (f"({{0}} {sign} {{1}})",)) for sign in ["<", "<=", ">", ">=", "==", "!="]},
    **{name: (1, (f"{name}({{0}})",)) for name in ["ln", "abs", "sin", "cos", "tan", "asin", "acos", "atan"]},
    **{name: (1, (f"{name}({{0}})",)) for name in ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"]},
    "%": (2, ("fmod({0}, {1})",)),
    "^": (2, ("({0} ** {1})",)),
    "y^x": (2, ("({1} ** {0})",)),
    "log": (1, ("log10({0})",)),
    "e^x": (1, ("exp({0})",)),
    "1/x": (1, ("(1 / {0})",)),
    "atan2": (2, ("atan2({1}, {0})",)),
    "int": (1, ("trunc({0})",)),
    "min": (2, ("min({0}, {1})",)),
    "max": (2, ("max({0}, {1})",)),
    "xor": (2, ("({0} ^ {1})",)),
    "&&": (2, ("({0} and {1})",)),
    "||": (2, ("({0} or {1})",)),
    "!": (1, ("(not {0})",)),
    "swap": (2, ("{1}", "{0}")),
    "drop": (1, ()),
    "dup": (1, ("{0}", "{0}")),
    "over": (2, ("{0}", "{1}", "{0}")),
}
_DESCRIPTIVE = ("AncillaryDataSet", "AliasSet", "LongDescription", "TriggerSet")


def calibration_of(holder: Node, resolve: Resolver) -> Calibration | None:
    """The default and context calibrators of a data encoding."""
    default_node = holder.find("DefaultCalibrator")
    default = _calibrator(default_node, resolve) if default_node else None
    cases = tuple(
        (condition(case.need("ContextMatch"), resolve), _calibrator(case.need("Calibrator"), resolve))
        for case in holder.all("ContextCalibratorList", "ContextCalibrator")
    )
    return Contextual(cases, default) if cases else default


def _calibrator(holder: Node, resolve: Resolver) -> Calibration:
    node = next((child for child in holder.children if child.tag not in _DESCRIPTIVE), holder)
    match node.tag:
        case "PolynomialCalibrator":
            return _polynomial(node)
        case "SplineCalibrator":
            return _spline(node)
        case "MathOperationCalibrator":
            return Formula(math_operation(node, resolve))
    raise node.unsupported(f"{node.tag} is not a calibrator that is supported.")


def _polynomial(node: Node) -> Polynomial:
    coefficients = [0.0]
    for term in node.all("Term"):
        exponent = term.integer("exponent")
        if not 0 <= exponent <= limits.POLYNOMIAL_DEGREE:
            raise term.unsupported(f"an exponent must be from 0 to {limits.POLYNOMIAL_DEGREE}.")
        coefficients += [0.0] * (exponent + 1 - len(coefficients))
        coefficients[exponent] += term.number("coefficient")
    return Polynomial(tuple(coefficients))


def _spline(node: Node) -> LookupTable:
    order = node.integer("order", 1)
    points = sorted(node.all("SplinePoint"), key=lambda point: point.number("raw"))
    if order not in (0, 1) or any(point.integer("order", order) != order for point in points[:-1]):
        raise node.unsupported("only splines that are of order 0 or of order 1 throughout are supported.")
    inputs = tuple(float(point.number("raw")) for point in points)
    if len(inputs) < 2 or any(first == second for first, second in itertools.pairwise(inputs)):
        raise node.unsupported("a spline needs two points or more, each with its own raw value.")
    return LookupTable(
        inputs, tuple(float(point.number("calibrated")) for point in points), not order, node.flag("extrapolate")
    )


def math_operation(node: Node, resolve: Resolver) -> Expression:
    """Postfix operands and operators as an expression, in which `x` is the value being calibrated."""
    stack: list[str] = []
    for item in node.children:
        if item.tag == "ValueOperand":
            stack.append(f"({item.number()!r})".replace("inf", "1e999"))
        elif item.tag == "ThisParameterOperand":
            stack.append(INPUT)
        elif item.tag == "ParameterInstanceRefOperand":
            stack.append(resolve(item).number(item))
            if stack[-1] == INPUT and node.tag == "MathOperationCalibrator":
                raise item.unsupported(f"a calibrator cannot use a parameter that is named {INPUT}.")
        elif item.tag == "Operator":
            _operate(item, stack)
        elif item.tag not in _DESCRIPTIVE:
            raise item.unsupported()
    if len(stack) != 1:
        raise node.unsupported(f"the operation leaves {len(stack)} values, and not one.")
    return Expression(stack[0], node.place)


def _operate(item: Node, stack: list[str]) -> None:
    operator = item.text.strip()
    if operator not in _OPERATORS:
        raise item.unsupported(f"the operator {operator} is not supported.")
    count, results = _OPERATORS[operator]
    if len(stack) < count:
        raise item.unsupported(f"the operator {operator} lacks an operand.")
    stack[-count:] = [result.format(*stack[-count:]) for result in results]
    if stack and len(stack[-1]) > limits.EXPRESSION_CHARACTERS:
        raise item.refusal(
            f"the operation is longer than {limits.EXPRESSION_CHARACTERS:,} characters when written out."
        )
