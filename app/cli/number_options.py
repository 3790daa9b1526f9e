"""Numbers and spans of time on the command line, read as the window's forms read them."""

import math
from typing import Any

import typer

from ...core.errors import InputError
from ...core.typed import read_number, read_time


def number_option(flag: str, help: str, within: tuple[float, float] | None = None, **settings: Any) -> Any:
    """A Typer option for a finite number. It raises `InputError` at `flag` for any other, or one not `within`."""

    def number(given: str | float) -> float:
        value = float(read_number(str(given), flag))
        if within and not within[0] <= value <= within[1]:
            raise InputError(f"give a number from {within[0]:g} to {within[1]:g}.", flag)
        return value

    bounds = f" From {within[0]:g} to {within[1]:g}." if within else ""
    return typer.Option(flag, parser=number, help=help + bounds, **{"metavar": "NUMBER", **settings})


def read_span(start: str | None, end: str | None) -> tuple[float, float]:
    """--start and --end as Unix seconds, infinite where not given. Raises `InputError` if one is no time."""
    return read_time(start, "--start") if start else -math.inf, read_time(end, "--end") if end else math.inf
