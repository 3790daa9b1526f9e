"""Formulas and conditions from users' files, parsed against a whitelist and never given to `eval`.

    (x - 2048) * 0.125            mode == "nadir" and abs(wheel_rpm) < 500            raw(status) >> 4 & 3

A name may have members and indices (`imu.rate[0]`); any other name goes in backquotes (`` `tc-ack` ``).
Whole numbers stay exact. Other arithmetic is in 64-bit floats, and gives NaN or infinity where it has no answer.
A comparison with NaN is neither true nor false, so neither it nor its opposite holds.
"""

import ast
import functools
import keyword
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import whole
from ..errors import InputError
from . import limits
from .precision import InexactFloat

Column = NDArray[Any]
Scope = Mapping[str, object]
_Term = Callable[[Scope, Scope], Column]
# Where something is true, and where it is false. With NaN it is neither.
_Truth = tuple[Column, Column]
_Test = Callable[[Scope, Scope], _Truth]

_ARITHMETIC: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_BITWISE: dict[type, np.ufunc] = {
    ast.BitAnd: np.bitwise_and,
    ast.BitOr: np.bitwise_or,
    ast.BitXor: np.bitwise_xor,
    ast.LShift: np.left_shift,
    ast.RShift: np.right_shift,
    ast.Invert: np.invert,
}
_COMPARISONS: dict[type, np.ufunc] = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    **{name: getattr(np, name) for name in ["abs", "sqrt", "exp", "log", "log2", "log10", "floor", "ceil", "trunc"]},
    **{name: getattr(np, name) for name in ["sign", "hypot", "fmod", "degrees", "radians"]},
    **{name: getattr(np, name) for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ["sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh"]},
    "ln": np.log,
    "round": np.rint,
    "min": np.minimum,
    "max": np.maximum,
}
_KEEP_WHOLE = {*_ARITHMETIC.values(), np.abs, np.minimum, np.maximum} - {np.divide}
_ROUNDINGS = {np.floor, np.ceil, np.trunc, np.rint}
_CONSTANTS = {"pi": np.pi, "true": True, "false": False}
_TEXT_OR_QUOTED_NAME = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`([^`]+)`""")
_PLAIN_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*|\[(0|[1-9]\d*)\])*", re.ASCII)


def quote(name: str) -> str:
    """A parameter's name as an expression spells it."""
    plain = _PLAIN_NAME.fullmatch(name) and not any(map(keyword.iskeyword, re.split(r"\W", name)))
    return name if plain and name not in _CONSTANTS else f"`{name}`"


class Expression:
    """`names` are the values that it needs, `raw_names` those that it reads uncalibrated, `texts` its quoted text."""

    def __init__(self, text: str, place: str = "") -> None:
        self.text = text.strip()
        self.place = place
        compiler = _Compiler(self.text, place)
        self._term, self._is_test = compiler.compile()
        self.names = frozenset(compiler.names)
        self.raw_names = frozenset(compiler.raw_names)
        self.texts = frozenset(compiler.texts)
        self._calibrated_names = frozenset(compiler.calibrated)

    def evaluate(self, values: Scope, raw: Scope | None = None) -> Column:
        """The result for single values or for whole columns. `bool()` and `float()` take a single result."""
        result = self._result(values, raw)
        if result.dtype == object and result.size and type(result.flat[0]) is int:
            result = whole.narrowed(result)
            return result.astype(np.float64) if result.dtype == object and not _is_any_text(result) else result
        return result

    def holds_for(self, values: Scope, raw: Scope | None = None) -> Column:
        """Where it is true, as a condition on whole columns. Raises `InputError` as `evaluate` does."""
        result = self._result(values, raw)
        return result if self._is_test else _truth(result)[0]

    def holds(self, values: Scope, raw: Scope | None = None) -> bool:
        """Whether it is true of single values. It never is if one that it names is not a number.

        Raises `InputError` if a value is missing, or if text is compared with a number.
        """
        # A raw count is still known when its calibration has no answer.
        if any(values.get(name) != values.get(name) for name in self._calibrated_names):
            return False
        return bool(self.holds_for(values, raw).all())

    def _result(self, values: Scope, raw: Scope | None) -> Column:
        try:
            with np.errstate(all="ignore"):
                return np.asarray(self._term(values, values if raw is None else raw))
        except KeyError as error:
            raise InputError(f"{self.text} needs {error.args[0]}, which has no value here.", self.place) from None
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{self.text} mixes text and numbers. Write a label in quotes.", self.place) from None

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Expression, (self.text, self.place)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"


def _is_text(value: Column) -> bool:
    return value.dtype.kind in "OUS" and value.size > 0 and isinstance(value.flat[0], str | bytes)


def _is_any_text(value: Column) -> bool:
    return any(isinstance(item, str | bytes) for item in value.flat)


def _number(value: Column) -> Column:
    if _is_text(value := np.asarray(value)):
        raise TypeError
    return value


def _calculate(operation: np.ufunc, *operands: Column) -> Column:
    if all(map(whole.is_whole, operands)):
        if operation in _KEEP_WHOLE:
            return whole.calculate(operation, *operands)
        if operation in _ROUNDINGS:
            return operands[0]
    return np.asarray(operation(*[operand.astype(np.float64, copy=False) for operand in operands]))


def _choose(test: Column, body: Column, other: Column) -> Column:
    if not (_is_text(body) or _is_text(other)):
        dtype = whole.common_type([body, other])
        body, other = body.astype(dtype, copy=False), other.astype(dtype, copy=False)
    return np.where(_truth(test)[0], body, other)


def _unless_nan(true: Column, *operands: Column) -> _Truth:
    false = ~true
    for operand in operands:
        if operand.dtype.kind in "fO" and not (known := np.asarray(operand == operand)).all():
            true, false = true & known, false & known
    return true, false


def _truth(value: Column) -> _Truth:
    return _unless_nan(value.astype(np.bool_), value)


def _joined(truths: list[_Truth], every: bool) -> _Truth:
    """`and` if `every` one must be true, else `or`."""
    trues, falses = zip(*truths, strict=True)
    joiners = (np.logical_and, np.logical_or) if every else (np.logical_or, np.logical_and)
    return functools.reduce(joiners[0], trues), functools.reduce(joiners[1], falses)


def _compare(comparison: np.ufunc, left: Column, right: Column, slack: float) -> _Truth:
    if left.size and right.size and _is_text(left) != _is_text(right):
        if np.all(left != left) or np.all(right != right):
            return np.asarray(False), np.asarray(False)
        raise TypeError
    result = whole.compare(comparison, left, right)
    if slack:
        result = np.where(np.abs(left - right) <= slack, comparison(0, 0), result)
    return _unless_nan(result, left, right)


def _slack(left: _Term, right: _Term, names: frozenset[str], values: Scope, raw: Scope) -> float:
    """How far the difference of two sides may be out, found by moving each inexact value through its own slack."""
    inexact = {name: value for name in names if isinstance(value := values.get(name), InexactFloat)}
    if not inexact:
        return 0.0
    plain = {**values, **{name: float(value) for name, value in inexact.items()}}
    if any(_is_text(np.asarray(side(plain, raw))) for side in (left, right)):
        return 0.0

    def difference(scope: Scope) -> Column:
        return np.subtract(*(np.asarray(side(scope, raw), np.float64) for side in (left, right)))

    middle, slack = difference(plain), 0.0
    for name, value in inexact.items():
        moved = [difference({**plain, name: value + step}) for step in (-value.slack, value.slack)]
        slack += float(np.abs(np.array(moved) - middle).min())  # The lesser, lest a step such as floor() count.
    return slack if np.isfinite(slack) else 0.0


def _column(value: object) -> Column:
    # Fixed-width numpy text would drop trailing zero bytes.
    return np.asarray(value, dtype=object if isinstance(value, str | bytes) else None)


def _apply(function: Callable[..., Column], convert: Callable[[Column], Column], terms: list[_Term]) -> _Term:
    return lambda values, raw: function(*[convert(term(values, raw)) for term in terms])


def _chain(tests: list[_Test], every: bool) -> _Test:
    return tests[0] if len(tests) == 1 else lambda values, raw: _joined([test(values, raw) for test in tests], every)


def _is_test(node: ast.expr) -> bool:
    return isinstance(node, ast.BoolOp | ast.Compare) or (isinstance(node, ast.UnaryOp) and type(node.op) is ast.Not)


class _Compiler:
    """Turns the text into nested functions of (values, raw)."""

    def __init__(self, text: str, place: str) -> None:
        self.text, self.place = text, place
        self.names: set[str] = set()
        self.raw_names: set[str] = set()
        self.texts: set[str] = set()
        self.calibrated: list[str] = []
        self._quoted: dict[str, str] = {}
        self._operations = 0

    def compile(self) -> tuple[_Term, bool]:
        """The whole, and whether it gives truths."""
        if len(self.text) > limits.EXPRESSION_CHARACTERS:
            raise self._refusal(f"is longer than {limits.EXPRESSION_CHARACTERS:,} characters")
        source = _TEXT_OR_QUOTED_NAME.sub(self._stand_in, " ".join(self.text.splitlines()))
        try:
            tree = ast.parse(source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._refusal("cannot be read. Check its brackets and operators") from None
        return self._term(tree.body, 0), _is_test(tree.body)

    def _refusal(self, cause: str) -> InputError:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        return InputError(f"The expression {shown!r} {cause}.", self.place)

    def _stand_in(self, match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        stand_in = f"_quoted_{len(self._quoted)}_"
        self._quoted[stand_in] = match[1]
        return stand_in

    def _name(self, node: ast.expr, depth: int) -> str:
        self._count(depth)
        match node:
            case ast.Name(id=name):
                return self._quoted.get(name, name)
            case ast.Attribute(value=owner, attr=member):
                return f"{self._name(owner, depth + 1)}.{member}"
            case ast.Subscript(value=owner, slice=ast.Constant(value=int(index))):
                return f"{self._name(owner, depth + 1)}[{index}]"
        raise self._refusal("has something other than a name where a name belongs")

    def _count(self, depth: int) -> None:
        self._operations += 1
        if depth > limits.EXPRESSION_DEPTH:
            raise self._refusal(f"is nested more than {limits.EXPRESSION_DEPTH} deep")
        if self._operations > limits.EXPRESSION_OPERATIONS:
            raise self._refusal(f"has more than {limits.EXPRESSION_OPERATIONS:,} operations")

    def _constant(self, value: object) -> _Term:
        if isinstance(value, int) and value >= 2**128:
            if value.bit_length() > 1023:
                raise self._refusal("has a number that is too large")
            value = float(value)
        if isinstance(value, str):
            self.texts.add(value)
        constant = _column(value)
        return lambda values, raw: constant

    def _term(self, node: ast.expr, depth: int) -> _Term:
        if _is_test(node):
            truth = self._test(node, depth)
            return lambda values, raw: np.asarray(truth(values, raw)[0])
        self._count(depth)

        def terms(*nodes: ast.expr) -> list[_Term]:
            return [self._term(child, depth + 1) for child in nodes]

        match node:
            case ast.Constant(value=int() | float() | str() | bytes() as value):
                return self._constant(value)
            case ast.Name(id=name) if name in _CONSTANTS:
                return self._constant(_CONSTANTS[name])
            case ast.Name() | ast.Attribute() | ast.Subscript():
                self.names.add(name := self._name(node, depth))
                self.calibrated.append(name)
                return lambda values, raw: _column(values[name])
            case ast.Call(func=ast.Name(id="raw"), args=[argument], keywords=[]):
                self.names.add(name := self._name(argument, depth))
                self.raw_names.add(name)
                return lambda values, raw: _column(raw[name])
            case (
                ast.Call(func=ast.Name(id="where"), args=[test, body, other], keywords=[])
                | ast.IfExp(test=test, body=body, orelse=other)
            ):
                return _apply(_choose, np.asarray, terms(test, body, other))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name not in _FUNCTIONS:
                    raise self._refusal(f"calls {name}. The functions are raw, where, {', '.join(_FUNCTIONS)}")
                if len(arguments) != _FUNCTIONS[name].nin:
                    raise self._refusal(f"gives {name} {len(arguments)} values, but it takes {_FUNCTIONS[name].nin}")
                return _apply(functools.partial(_calculate, _FUNCTIONS[name]), _number, terms(*arguments))
            case ast.UnaryOp(op=unary, operand=operand):
                return self._operator(type(unary), terms(operand))
            case ast.BinOp(left=left, op=binary, right=right):
                return self._operator(type(binary), terms(left, right))
        raise self._refusal("may hold only names, numbers, quoted text, operators and functions")

    def _test(self, node: ast.expr, depth: int) -> _Test:
        if not _is_test(node):
            term = self._term(node, depth)
            return lambda values, raw: _truth(_number(term(values, raw)))
        self._count(depth)
        named = len(self.calibrated)
        match node:
            case ast.UnaryOp(operand=operand):
                opposite = self._test(operand, depth + 1)
                return lambda values, raw: opposite(values, raw)[::-1]
            case ast.BoolOp(op=joiner, values=operands):
                return _chain([self._test(each, depth + 1) for each in operands], isinstance(joiner, ast.And))
            case ast.Compare(left=left, ops=[ast.In()], comparators=[ast.Tuple(elts=items) | ast.List(elts=items)]):
                if items:
                    subject, *choices = (self._term(each, depth + 1) for each in (left, *items))
                    names = frozenset(self.calibrated[named:])
                    return _chain([self._comparison(ast.Eq, subject, each, names) for each in choices], every=False)
            case ast.Compare(left=left, ops=operators, comparators=others):
                sides = [self._term(each, depth + 1) for each in (left, *others)]
                names = frozenset(self.calibrated[named:])
                links = [self._comparison(type(op), sides[i], sides[i + 1], names) for i, op in enumerate(operators)]
                return _chain(links, every=True)
        raise self._refusal("may hold only names, numbers, quoted text, operators and functions")

    def _operator(self, operator: type, terms: list[_Term]) -> _Term:
        if operator in _BITWISE:
            return _apply(functools.partial(whole.bitwise, _BITWISE[operator]), _number, terms)
        if operator in _ARITHMETIC:
            return _apply(functools.partial(_calculate, _ARITHMETIC[operator]), _number, terms)
        raise self._refusal("has an operator that is not allowed")

    def _comparison(self, operator: type, left: _Term, right: _Term, names: frozenset[str]) -> _Test:
        if operator not in _COMPARISONS:
            raise self._refusal("has a comparison other than ==, !=, <, <=, >, >= and in")
        comparison = _COMPARISONS[operator]
        return lambda values, raw: _compare(
            comparison, left(values, raw), right(values, raw), _slack(left, right, names, values, raw)
        )
