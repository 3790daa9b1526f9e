"""`flinders mission`: make a mission file, check one, and print their JSON Schema."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import InputError
from ..output import JsonFlag, emit, progress, say_assumed, say_assumed_of, warn
from ..source_options import DayFirstOption, RootOption

if TYPE_CHECKING:
    from ....core.dictionary.sheet import SheetForm
    from ....core.mission.mission import Mission
    from ....core.mission.roles import Role, RoleName

cli = typer.Typer(help="Make and check mission files.", no_args_is_help=True)


SampleOption = Annotated[Path | None, typer.Option(metavar="FILE", help="A recording, or a table of decoded values.")]


@cli.command()
def new(
    name: Annotated[str | None, typer.Argument(help="The mission's name. Default: that of the file.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="F", help="The file to write. Default: NAME.toml.")] = None,
    dictionary: Annotated[
        list[Path] | None,
        typer.Option(metavar="D", help="An XTCE, F Prime, CSV or xlsx file or folder. May be repeated."),
    ] = None,
    satnogs: Annotated[str | None, typer.Option(metavar="DECODER", help="A SatNOGS decoder, in its place.")] = None,
    sample: SampleOption = None,
    role: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=A,B,C[:UNIT]",
            help="Set a role: field=bx,by,bz:mG or quaternion=a,b,c,d:scalar_first. ROLE= drops a proposed one.",
        ),
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="PARAMETER", help="What dates the packets, in place of the one proposed.")
    ] = None,
    epoch: Annotated[
        str | None, typer.Option(metavar="E", help="What the time counts from: unix, gps, j2000, ccsds or a date.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="MEANING=HEADER", help="Say what a column of the dictionary's sheet is: name=Kanal."),
    ] = None,
    little_endian: Annotated[
        bool, typer.Option("--little-endian", help="For the fields whose byte order the sheet does not give.")
    ] = False,
    root: RootOption = None,
    day_first: DayFirstOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a mission file from a dictionary and a sample, detecting the framing and proposing time and roles."""
    from ....core.mission.inference.draft import Sources
    from ....core.mission.inference.summary import describe_clock, describe_framing, describe_role, describe_span
    from ....drivers.files.missions.loading import usable_name
    from ....drivers.recordings.drafts import draft_mission, save_mission

    if name and name.lower().endswith(".toml") and not out:
        out, name = Path(name), None
    sheet = _sheet_form(column or [], little_endian)
    draft = draft_mission(Sources(sample, tuple(dictionary or ()), satnogs, day_first, root, sheet, time, epoch))
    name = name or (out.stem if out else draft.mission.name)
    out = out or Path(f"{usable_name(name)}.toml")
    if out.exists() and not force:
        raise InputError("the file exists. Choose another name, or replace it with --force.", str(out))
    chosen = draft.best_roles() | dict(map(_parse_role, role or ()))
    roles = {key: given for key, given in chosen.items() if given}
    save_mission(draft, out, name, roles)

    spec = draft.mission.spec
    lines = [f"Framing: {describe_framing(spec.framing)}", f"Time: {describe_clock(spec.time)}"]
    lines += [f"Check this: {draft.time_assumption}."] if draft.time_assumption else []
    lines += [f"Dates: {describe_span(draft.span_s)}", *draft.tally.lines()] if sample else []
    for key, given in roles.items():
        assumption = draft.assumption(key, given)
        lines.append(describe_role(key, given) + (f". Check this: {assumption}." if assumption else ""))
    for key, (best, *_) in draft.proposals.items():
        if key not in chosen:
            lines.append(f"Left out, as {best.assumption}: --role {key}={','.join(best.role.parameters)}:UNIT")
    notes = [*draft.mission.notes, *draft.notes]
    lines += [*(note for note in notes if note != f"{draft.time_assumption}."), f"Wrote {out}."]
    say_assumed(notes if as_json else ())
    _warn_of_problems(draft.mission)
    tables = {key: given.model_dump(exclude_defaults=True) for key, given in roles.items()}
    result = {"out": out, "framing": describe_framing(spec.framing), "roles": tables, "notes": draft.notes}
    result["dates"] = describe_span(draft.span_s).split(" to ") if draft.span_s else []
    emit(result | draft.tally.summary(), "\n".join(lines), as_json)


@cli.command()
def check(
    names: Annotated[
        list[str], typer.Argument(metavar="M", help="A mission file, a built-in mission, or a dictionary's files.")
    ],
    sample: SampleOption = None,
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a mission file and all that it names, and try it on a sample."""
    from ....core.mission.inference.summary import describe_clock, describe_framing, describe_role
    from ....core.mission.pipeline import Pipeline
    from ....core.mission.tally import DecodeTally
    from ....drivers.files.missions.loading import load_mission, mission_elements, names_a_mission
    from ....drivers.recordings.drafts import mission_of_dictionary
    from ....drivers.recordings.opening import mission_for, read_frames

    if len(names) == 1 and names_a_mission(names[0]):
        mission = load_mission(names[0])
    else:
        mission = mission_of_dictionary([Path(name) for name in names], sample)
    say_assumed_of(mission_elements(mission))
    if sample:
        mission = mission_for(sample, mission, day_first)
    spec, dictionary = mission.spec, mission.dictionary
    counts = {
        "parameters": len(dictionary.parameters),
        "packet_kinds": sum(not packet.abstract for packet in dictionary.packets.values()),
        "commands": len(dictionary.commands),
    }
    lines = [
        f"{mission.title} is valid.",
        "Dictionary: the columns of a table" if mission.needs_table else f"Dictionary: {_listed(counts)}",
        *([f"Declared in its files: {_listed(dictionary.declared)}"] if dictionary.declared else []),
        f"Framing: {describe_framing(spec.framing)}",
        f"Time: {describe_clock(spec.time)}",
        *(describe_role(key, role) for key, role in spec.roles.items()),
    ]
    result: dict[str, object] = {"name": mission.name, **counts, "roles": list(spec.roles)}
    result["declared"] = dictionary.declared
    result["problems"] = [str(problem) for problem in dictionary.problems]
    lines += mission.notes
    say_assumed(mission.notes if as_json else ())
    _warn_of_problems(mission)
    if sample:
        pipeline, tally, seen = Pipeline(mission), DecodeTally(), set[str]()
        with progress("Decoding") as report:
            for decoded in map(pipeline.decode, read_frames(sample, mission, progress=report, warn=warn)):
                tally.add(decoded)
                seen.update(*(batch.values for batch in decoded.batches))
        tally.finish(pipeline)
        if absent := [series for series in mission.role_series() if series not in seen]:
            warn(f"No packet in the sample gives {', '.join(absent)}.")
        result, lines = result | tally.summary(), lines + tally.lines()
    emit(result, "\n".join(lines), as_json)


@cli.command()
def schema() -> None:
    """Print the JSON Schema of mission files, for an editor that checks and completes TOML."""
    from ....core.mission.schema import json_schema

    print(json.dumps(json_schema(), indent=1))


def _listed(counts: Mapping[str, int]) -> str:
    words = {what: what.replace("_", " ").removesuffix("s" if count == 1 else "") for what, count in counts.items()}
    return ", ".join(f"{count:,} {words[what]}" for what, count in counts.items())


def _warn_of_problems(mission: "Mission") -> None:
    for problem in mission.dictionary.problems:
        warn(str(problem))


def _sheet_form(columns: list[str], little_endian: bool) -> "SheetForm":
    from ....core.dictionary.sheet import MEANINGS, SheetForm

    given: dict[str, object] = {"little_endian": little_endian or None}
    for text in columns:
        meaning, equals, header = text.partition("=")
        if not equals or meaning.strip() not in MEANINGS:
            raise InputError(f"write {text!r} as MEANING=HEADER. The meanings are {', '.join(MEANINGS)}.", "--column")
        given[meaning.strip()] = header.strip()
    return SheetForm.model_validate(given)


def _parse_role(text: str) -> tuple["RoleName", "Role | None"]:
    from ....core.mission.lookup import not_found
    from ....core.mission.roles import KINDS, ROLE_NAMES, role_from_words

    given, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"write {text!r} as ROLE=A,B,C:UNIT.", "--role")
    name = next((name for name in ROLE_NAMES if name == given.strip()), None)
    if name is None:
        raise not_found("role", given, KINDS, "--role")
    parameters, *details = value.split(":")
    return name, role_from_words(parameters, details) if parameters.strip() else None
