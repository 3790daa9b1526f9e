"""Runs each benchmark in a process of its own, so that none inherits another's memory, and prints a table."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

from .figure import Skipped

NAMES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def print_rows(name: str) -> None:
    try:
        for figure in import_module(f"benchmarks.bench_{name}").measure():
            verdict = "" if figure.met is None else "yes" if figure.met else "**no**"
            cells = [name, figure.work, figure.ours, figure.peer, figure.target, verdict]
            print(f"| {' | '.join(cells)} |", flush=True)
    except Skipped as reason:
        print(f"| {name} | skipped: {reason} | | | | |")


def main(names: list[str]) -> int:
    if names[:1] == ["--one"]:
        print_rows(names[1])
        return 0
    if unknown := set(names) - set(NAMES):
        print(f"No benchmark is named {', '.join(sorted(unknown))}. There are: {', '.join(NAMES)}.", file=sys.stderr)
        return 2
    print("| Benchmark | Work | Flinders | Peer | Target | Met |\n|---|---|---|---|---|---|", flush=True)
    codes = [subprocess.call([sys.executable, "-m", "benchmarks", "--one", name]) for name in names or NAMES]
    return int(any(codes))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
