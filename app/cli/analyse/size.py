"""`flinders size`"""

import inspect
from dataclasses import asdict
from typing import Annotated

import typer

from ....core.analysis.thrusters.sizing import TORQUES, SizingInputs, checked_inputs, demand_table, size_thrusters
from ....core.report.text import aligned
from ..number_options import number_option
from ..output import JsonFlag, emit

cli = typer.Typer()

_OPTIONS = {name: "--" + name.replace("_", "-") for name in SizingInputs.model_fields}


def size(as_json: bool, **given: float | None) -> None:
    """Size attitude thrusters: disturbance torques against altitude, and the impulse bit and frequency they demand."""
    sizing = size_thrusters(checked_inputs(given, _OPTIONS))
    altitude_km = sizing.inputs.altitude_km
    by_altitude = [
        [
            f"{km:g}" + " *" * bool(km == altitude_km),
            *(
                f"{(sizing.torques_nm[name] if km == altitude_km else sizing.curves_nm[name][row]) * 1e6:.3g}"
                for name in TORQUES
            ),
        ]
        for row, km in enumerate(sizing.altitudes_km)
        if km % 100 == 0 or km == altitude_km
    ]
    text = [
        "Greatest disturbance torques, µN m",
        aligned(["km", *TORQUES.values()], by_altitude),
        "",
        f"For a disturbance of {sizing.design_torque_nm * 1e6:.3g} µN m at {altitude_km:g} km, each thruster needs",
        aligned(*demand_table(sizing)),
    ]
    result = {
        "inputs": sizing.inputs.model_dump(),
        "torques_nm": sizing.torques_nm,
        "design_torque_nm": sizing.design_torque_nm,
        "demands": {demand.case: asdict(demand) for demand in sizing.demands},
        "altitudes_km": sizing.altitudes_km,
        "curves_nm": sizing.curves_nm,
    }
    emit(result, "\n".join(text), as_json)


def _options() -> list[inspect.Parameter]:
    """One for each input, so that the command and the panel cannot drift apart."""
    by_name = inspect.Parameter.KEYWORD_ONLY
    options = []
    for name, field in SizingInputs.model_fields.items():
        flag, words = _OPTIONS[name], ", ".join(filter(None, [field.title, field.description])) + "."
        option = typer.Option(flag, help=words) if field.annotation is int else number_option(flag, words)
        options.append(
            inspect.Parameter(name, by_name, default=field.default, annotation=Annotated[field.annotation, option])
        )
    return [*options, inspect.Parameter("as_json", by_name, default=False, annotation=JsonFlag)]


size.__dict__["__signature__"] = inspect.Signature(_options())
size.__annotations__ = {option.name: option.annotation for option in _options()}
cli.command()(size)
