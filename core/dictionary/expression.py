"""Formulas and conditions from users' files, parsed against a whitelist and never given to `eval`.

    (x - 2048) * 0.125            mode == "nadir" and abs(wheel_rpm) < 500            raw(status) >> 4 & 3

A name may have members and indices (`imu.rate[0]`); any other name goes in backquotes (`` `tc-ack` ``).
Arithmetic is in 64-bit floats, and gives NaN or infinity where it has no answer.
"""

import ast
import functools
import keyword
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from . import limits

Column = NDArray[Any]
Scope = Mapping[str, object]
_Term = Callable[[Scope, Scope], Column]


def _whole(value: Column) -> Column:
    return value.astype(np.int64)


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
        self._term = compiler.compile()
        self.names = frozenset(compiler.names)
        self.raw_names = frozenset(compiler.raw_names)
        self.texts = frozenset(compiler.texts)

    def evaluate(self, values: Scope, raw: Scope | None = None) -> Column:
        """The result for single values or for whole columns. `bool()` and `float()` take a single result."""
        try:
            with np.errstate(all="ignore"):
                return self._term(values, values if raw is None else raw)
        except KeyError as error:
            raise InputError(f"{self.text} needs {error.args[0]}, which has no value here.", self.place) from None
        except (TypeError, ValueError):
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


def _real(value: Column) -> Column:
    if _is_text(value):
        raise TypeError
    return value.astype(np.float64, copy=False)


def _compare(comparison: np.ufunc, left: Column, right: Column) -> Column:
    if left.size and right.size and _is_text(left) != _is_text(right):
        raise TypeError
    return comparison(left, right)


def _column(value: object) -> Column:
    # Fixed-width numpy text would drop trailing zero bytes.
    return np.asarray(value, dtype=object if isinstance(value, str | bytes) else None)


def _apply(function: Callable[..., Column], convert: Callable[[Column], Column], terms: list[_Term]) -> _Term:
    return lambda values, raw: function(*[convert(term(values, raw)) for term in terms])


def _chain(function: np.ufunc, terms: list[_Term]) -> _Term:
    return lambda values, raw: functools.reduce(function, [term(values, raw) for term in terms])


class _Compiler:
    """Turns the text into nested functions of (values, raw)."""

    def __init__(self, text: str, place: str) -> None:
        self.text, self.place = text, place
        self.names: set[str] = set()
        self.raw_names: set[str] = set()
        self.texts: set[str] = set()
        self._quoted: dict[str, str] = {}
        self._operations = 0

    def compile(self) -> _Term:
        if len(self.text) > limits.EXPRESSION_CHARACTERS:
            raise self._refusal(f"is longer than {limits.EXPRESSION_CHARACTERS:,} characters")
        source = _TEXT_OR_QUOTED_NAME.sub(self._stand_in, " ".join(self.text.splitlines()))
        try:
            tree = ast.parse(source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._refusal("cannot be read. Check its brackets and operators") from None
        return self._term(tree.body, 0)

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
        if isinstance(value, int) and value >= 2**64:
            if value.bit_length() > 1023:
                raise self._refusal("has a number that is too large")
            value = float(value)
        if isinstance(value, str):
            self.texts.add(value)
        constant = _column(value)
        return lambda values, raw: constant

    def _term(self, node: ast.expr, depth: int) -> _Term:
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
                return lambda values, raw: _column(values[name])
            case ast.Call(func=ast.Name(id="raw"), args=[argument], keywords=[]):
                self.names.add(name := self._name(argument, depth))
                self.raw_names.add(name)
                return lambda values, raw: _column(raw[name])
            case (
                ast.Call(func=ast.Name(id="where"), args=[test, body, other], keywords=[])
                | ast.IfExp(test=test, body=body, orelse=other)
            ):
                return _apply(np.where, np.asarray, terms(test, body, other))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name not in _FUNCTIONS:
                    raise self._refusal(f"calls {name}. The functions are raw, where, {', '.join(_FUNCTIONS)}")
                if len(arguments) != _FUNCTIONS[name].nin:
                    raise self._refusal(f"gives {name} {len(arguments)} values, but it takes {_FUNCTIONS[name].nin}")
                return _apply(_FUNCTIONS[name], _real, terms(*arguments))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return _apply(np.logical_not, _real, terms(operand))
            case ast.UnaryOp(op=unary, operand=operand):
                return self._operator(type(unary), terms(operand))
            case ast.BinOp(left=left, op=binary, right=right):
                return self._operator(type(binary), terms(left, right))
            case ast.BoolOp(op=joiner, values=operands):
                return _chain(np.logical_and if isinstance(joiner, ast.And) else np.logical_or, terms(*operands))
            case ast.Compare(left=left, ops=[ast.In()], comparators=[ast.Tuple(elts=items) | ast.List(elts=items)]):
                if items:
                    subject, *choices = terms(left, *items)
                    return _chain(np.logical_or, [self._comparison(ast.Eq, subject, choice) for choice in choices])
            case ast.Compare(left=left, ops=operators, comparators=others):
                sides = terms(left, *others)
                links = [self._comparison(type(link), *sides[i : i + 2]) for i, link in enumerate(operators)]
                return links[0] if len(links) == 1 else _chain(np.logical_and, links)
        raise self._refusal("may hold only names, numbers, quoted text, operators and functions")

    def _operator(self, operator: type, terms: list[_Term]) -> _Term:
        if operator in _BITWISE:
            return _apply(_BITWISE[operator], _whole, terms)
        if operator in _ARITHMETIC:
            return _apply(_ARITHMETIC[operator], _real, terms)
        raise self._refusal("has an operator that is not allowed")

    def _comparison(self, operator: type, left: _Term, right: _Term) -> _Term:
        if operator not in _COMPARISONS:
            raise self._refusal("has a comparison other than ==, !=, <, <=, >, >= and in")
        comparison = _COMPARISONS[operator]
        return lambda values, raw: _compare(comparison, left(values, raw), right(values, raw))
