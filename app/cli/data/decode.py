"""`flinders decode`: a recording to a CSV file for each kind of packet."""

from pathlib import Path
from typing import Annotated

import typer

from ....core.errors import InputError
from ..output import JsonFlag, emit, note, progress, say_assumed, warn
from ..source_options import DayFirstOption, DictionaryOption, MissionOption, RawFlag, RootOption

cli = typer.Typer()

_SHOWN_PROBLEMS = 10


@cli.command()
def decode(
    file: Annotated[Path, typer.Argument(help="An archive, a KISS or CCSDS file, lines of hex, a table, or a folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for PACKET.csv.")],
    mission: MissionOption = None,
    dictionary: DictionaryOption = None,
    root: RootOption = None,
    raw: RawFlag = False,
    day_first: DayFirstOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Decode a recording into a CSV file for each kind of packet, and one of the onboard events."""
    from ....core.mission.inference.summary import describe_clock, describe_framing
    from ....drivers.files.dictionaries.formats import dictionary_files
    from ....drivers.files.missions.loading import load_mission
    from ....drivers.recordings.drafts import mission_of_dictionary
    from ....drivers.recordings.opening import mission_for, read_frames
    from ....drivers.recordings.packet_files import EVENTS, write_packet_files

    if mission and dictionary:
        raise InputError("give --mission or --dictionary, not both.")
    named = mission_of_dictionary(dictionary, file, root) if dictionary else load_mission(mission) if mission else None
    chosen = mission_for(file, named, day_first)
    if dictionary:
        note(f"Framing: {describe_framing(chosen.spec.framing)}")
        note(f"Time: {describe_clock(chosen.spec.time)}")
    say_assumed(chosen.notes)
    for problem in chosen.dictionary.problems[:_SHOWN_PROBLEMS]:
        warn(str(problem))
    if (more := len(chosen.dictionary.problems) - _SHOWN_PROBLEMS) > 0:
        warn(f"{more} more parts of the dictionary are not supported; flinders mission check lists them.")
    inputs = [file, *(dictionary_files(dictionary) if dictionary else chosen.paths)]
    with progress("Decoding") as report:
        chunks = read_frames(file, chosen, progress=report, warn=warn)
        tally, files = write_packet_files(chunks, chosen, out, raw, inputs)
    if not tally.decoded:
        warn(f"Nothing in {file} was decoded. Check that the mission or dictionary is the one for this file.")
    written = f"Wrote {len(files)} file{'' if len(files) == 1 else 's'} in {out}."
    if events := sum(tally.packets[name] for name in chosen.dictionary.events):
        written += f" {files[EVENTS].name} has the {events:,} onboard event{'' if events == 1 else 's'}."
    emit(tally.summary() | {"files": files, "events": events}, "\n".join([*tally.lines(), written]), as_json)
