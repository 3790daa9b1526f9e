"""Long, wide and oversized tables, each read in a process of its own. Times are of the processor, imports included."""

import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl

from .figure import Figure

_ROWS = 1_000_000
_OURS = """from flinders.drivers.files.tables.table import read_table
table = read_table(path)
columns = [table.times(table.time_column()), *map(table.numbers, table.headers[1:])]"""
_PANDAS = "import pandas; pandas.read_csv(path, parse_dates=['utc'])"
_PYARROW = "import pyarrow.csv; pyarrow.csv.read_csv(path)"
_OPENED = "from flinders.app.station.opening import open_telemetry; open_telemetry(path)"
_REFUSED = "from flinders.app.cli.main import main; main(['export', path, '--out', path + '.out.csv'])"


class _Cost(NamedTuple):
    seconds: float
    megabytes: float
    errors: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def _run(code: str, path: Path, limited: bool = False) -> _Cost:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (1_000_000 * 1024,) * 2)

    command = [sys.executable, "-c", f"import sys; path = sys.argv[1]\n{code}", str(path)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=limit if limited else None) as process:
        errors = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status and not limited:
        raise RuntimeError(errors)
    return _Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), errors)


def _write_long(path: Path) -> None:
    values = np.random.default_rng(0).normal(0, 300, (1000, 6))
    cells = [",".join(f"{value:.2f}" for value in row) for row in values]
    with path.open("w") as file:
        file.write("utc,a,b,c,d,e,f\n")
        for start in range(0, _ROWS, len(cells)):
            times = (np.datetime64("2025-01-01T00:00:00") + start + np.arange(len(cells))).astype(str)
            file.writelines(f"{time}Z,{row}\n" for time, row in zip(times, cells, strict=True))


def _write_wide(path: Path, columns: int) -> None:
    rows = (f"2025-01-01T00:00:0{row}Z" + ",1.5" * (columns - 1) for row in range(3))
    path.write_text("\n".join([",".join(["utc", *(f"p{number}" for number in range(1, columns))]), *rows]))


def _write_huge_workbook(path: Path) -> None:
    openpyxl.Workbook().save(empty := path.with_name("empty.xlsx"))
    with zipfile.ZipFile(empty) as model, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name in model.namelist():
            with book.open(name, "w") as member:
                if "worksheets/" not in name:
                    member.write(model.read(name))
                    continue
                member.write(
                    b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
                )
                member.writelines([b"<row>" + b"<c><v>1.5</v></c>" * 1000 + b"</row>"] * 25_000)
                member.write(b"</sheetData></worksheet>")


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        _write_long(path := Path(folder, "table.csv"))
        work = f"a million rows of 7 columns, {path.stat().st_size / 1e6:.0f} MB"
        ours, peers = _run(_OURS, path), f"pandas {_run(_PANDAS, path)}; pyarrow {_run(_PYARROW, path)}"
        yield Figure(f"{work}, to arrays", str(ours), "5 s, 400 MB", ours.seconds < 5 and ours.megabytes < 400, peers)
        yield Figure(f"{work}, opened for replay, with its index", str(_run(_OPENED, path)))

        seconds = []
        for columns in (2, 1000, 4000):
            _write_wide(path, columns)
            seconds.append(_run(_OPENED, path).seconds)
        few_s, many_s = (each - seconds[0] for each in seconds[1:])
        said = f"{few_s:.2f} s, {many_s:.2f} s more than 2 columns"
        yield Figure("3 rows of 1,000 and 4,000 columns, opened", said, "linear", many_s < 6 * max(few_s, 0.1))

        with path.open("w") as file:
            file.writelines(["1.5," * 24 + "1.5\n"] * _ROWS)
        _write_huge_workbook(workbook := Path(folder, "table.xlsx"))
        for kind, huge in (("CSV", path), ("xlsx", workbook)):
            cost = _run(_REFUSED, huge, limited=True)
            is_met = cost.seconds < 5 and "the limit of" in cost.errors and "Traceback" not in cost.errors
            yield Figure(f"25 million cells of {kind}, refused within 1 GB of address space", str(cost), "5 s", is_met)
