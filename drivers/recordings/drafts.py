"""Makes a short mission file from a dictionary and a sample recording."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import tomli_w

from ...core.dictionary.sheet import SheetForm
from ...core.errors import InputError
from ...core.mission.clock import Clock
from ...core.mission.inference.detection import Sample, decoded_count, detect_framing, frames_in, transfer_framing
from ...core.mission.inference.draft import Draft, Sources, numeric_columns
from ...core.mission.inference.role_proposal import propose_roles
from ...core.mission.inference.time_proposal import (
    TimeProposal,
    ordinal_dates_in,
    propose_time,
    read_epoch,
    time_parameters,
)
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Decoded, Pipeline
from ...core.mission.roles import Role, RoleName
from ...core.mission.schema import FORMAT
from ...core.mission.tally import DecodeTally
from ...core.protocol.frames import Frames
from ...core.protocol.framing import Framing
from ..files.dictionaries.layout import NO_HEADER
from ..files.missions.loading import blank_mission, mission_from_text, revised, usable_name
from ..files.tables.epochs import dates_in
from ..files.writing import write_file
from .opening import Kind, framing_table, mission_for, read_frames, read_sample, recording_kind, with_framing
from .outputs import check_output

_STUDIED_BYTES = 4_000_000
_COUNTED_CHUNKS = 128

_NEXT_STEPS = """
# For passes, the model field and the dipole workbench, add:
#
# [orbit]
# elements = "elements.tle"
#
# [spacecraft]
# inertia_kg_m2 = [0.04, 0.04, 0.007]
"""


def mission_of_dictionary(paths: Sequence[Path], sample: Path | None, root: str | None = None) -> Mission:
    """A mission that is nothing but a dictionary, with the framing that the sample shows, and its time if sure."""
    sources, mission, frames = _framed(Sources(sample, tuple(paths), root=root))
    if not (proposed := _proposed_time(sources, mission, Pipeline(mission).decode(frames))):
        return mission
    if proposed.is_guess:
        doubt = "may be the time, from an unknown epoch. A mission file's [time] table can give it."
        return revised(mission, {}, [f"{proposed.clock.parameter} {doubt}"])
    notes = [f"{proposed.assumption}."] if proposed.assumption else []
    return revised(mission, {"time": proposed.clock.model_dump(exclude_defaults=True)}, notes)


def draft_mission(sources: Sources) -> Draft:
    """Detects the framing and the time, decodes the sample, and proposes roles. Raises `InputError` for a bad file."""
    notes, assumption = [], ""
    if sources.is_table:
        mission = _table_mission(sources)
    else:
        sources, mission, _ = _framed(sources)
    chunks = _chunks(sources, mission)
    frames = _start_of(chunks)
    undated = Pipeline(mission).decode(frames)
    if not sources.is_table and (proposed := _proposed_time(sources, mission, undated)):
        mission = revised(mission, {"time": proposed.clock.model_dump(exclude_defaults=True)})
        assumption = proposed.assumption
        notes += [f"{assumption}."] if assumption else []
    pipeline = Pipeline(mission)
    decoded = pipeline.decode(frames)
    tally, span_s = _counted(chain([decoded], map(pipeline.decode, islice(chunks, _COUNTED_CHUNKS))))
    if next(chunks, None) is None:
        tally.finish(pipeline)
    else:
        notes.append(f"The sample is long, so only its first {tally.frames:,} frames were read.")
    if not sources.sample and mission.spec.preset:
        notes.append(f"With no sample, the framing is taken to be that of the preset {mission.spec.preset}.")
    elif not sources.sample:
        notes.append("With no sample, the framing is a guess and no onboard time is proposed.")
    elif not decoded.batches:
        notes.append("Nothing in the sample was decoded. Check that the dictionary is the one for it.")
    # A community decoder's fields have no units, and nobody has vouched for them: the operator chooses those.
    parameters = [] if sources.satnogs else list(mission.dictionary.parameters.values())
    if decoded.batches and not sources.is_table:
        present = set[str]().union(*(batch.values for batch in decoded.batches))
        parameters = [parameter for parameter in parameters if parameter.name in present]
    proposals = propose_roles(parameters, numeric_columns(decoded))
    choices = tuple(time_parameters(mission.dictionary, undated.batches))
    return Draft(sources, mission, decoded, proposals, tuple(notes), tally, span_s, assumption, choices)


def save_mission(draft: Draft, path: Path, name: str, roles: Mapping[RoleName, Role]) -> None:
    """Writes the mission file, once it is known to load. `name` may be any text: it is the title too."""
    check_output(path, [draft.sources.sample, *draft.sources.dictionary])
    folder = path.absolute().parent
    spec = draft.mission.spec
    heading = {"format": FORMAT, "name": usable_name(name)} | ({} if usable_name(name) == name else {"title": name})
    parts = [_toml(heading)]
    if spec.preset:
        document = draft.mission.document()
        parts = [_toml(heading | {key: document[key] for key in ("preset", "framing") if key in document})]
    elif not draft.sources.is_table:
        parts.append(_toml({"framing": framing_table(spec.framing)}))
    parts.append(_toml({"dictionary": _dictionary_table(draft.sources, folder)}))
    if time := spec.time.model_dump(exclude_defaults=True):
        doubt = " ".join(draft.time_assumption.split())
        parts.append((f"# Check this: {doubt}.\n" if doubt else "") + _toml({"time": time}))
    for role_name, role in roles.items():
        draft.try_role(role_name, role)
        assumption = draft.assumption(role_name, role)
        comment = f"# Check this: {assumption}.\n" if assumption else ""
        parts.append(comment + _toml({"roles": {role_name: role.model_dump(exclude_defaults=True)}}))
    text = "\n".join(parts) + _NEXT_STEPS
    mission_from_text(text, folder, str(path))
    write_file(path, text)


def _framed(sources: Sources) -> tuple[Sources, Mission, Frames]:
    """The sources with what the sample shows of a sheet, the mission with its framing, and the first frames."""
    if sources.dictionary and sources.satnogs:
        raise InputError("give a dictionary or a SatNOGS decoder, not both.")
    name = sources.satnogs or _likely_name(sources.dictionary[0], sources.sample)
    mission = blank_mission(name, _dictionary_table(sources, None), Path(), name)
    suggested = [revised(mission, tables) for tables in mission.dictionary.framings]
    if sources.sample is None:
        guess = Framing(stream="ccsds") if mission.packet_sizes else Framing()
        return sources, suggested[0] if suggested else with_framing(mission, guess), Frames.from_list([])
    if recording_kind(sources.sample) is Kind.TABLE:
        raise InputError("this is a table of values, not packets, so it needs no dictionary.", str(sources.sample))
    sample = read_sample(sources.sample)
    mission = _best_framed(sample, mission, suggested)
    sheet = sources.sheet or SheetForm()
    is_headless = any(problem.cause.startswith(NO_HEADER) for problem in mission.dictionary.problems)
    if is_headless and mission.spec.framing.carries_ccsds and decoded_count(sample, mission.spec.framing, mission):
        return _framed(replace(sources, sheet=sheet.model_copy(update={"ccsds_header": True})))
    return sources, mission, frames_in(sample, mission.spec.framing, mission)


def _proposed_time(sources: Sources, mission: Mission, decoded: Decoded) -> TimeProposal | None:
    """None too if the dictionary itself says what dates its packets."""
    if sources.time == "" or (mission.dictionary.time_parameter and not sources.time):
        return None
    name = sources.sample.name if sources.sample else ""
    epoch = read_epoch(sources.epoch) if sources.epoch else None
    if sources.time and not sources.sample:
        return TimeProposal(Clock.model_validate({"parameter": sources.time, "epoch": epoch}))
    dates_s = [*dates_in(name), *ordinal_dates_in(name)]
    return propose_time(mission.dictionary, decoded.batches, dates_s, sources.time, epoch)


def _chunks(sources: Sources, mission: Mission) -> Iterator[Frames]:
    if sources.sample is None:
        return iter(())
    if not sources.is_table:
        # The order of day and month is not worth refusing a sample for.
        mission = revised(mission, {"time": {"day_first": sources.day_first is not False}})
    return read_frames(sources.sample, mission)


def _start_of(chunks: Iterator[Frames]) -> Frames:
    taken: list[Frames] = []
    for frames in chunks:
        taken.append(frames)
        if sum(int(each.lengths.sum()) for each in taken) > _STUDIED_BYTES:
            break
    return Frames.concatenate(taken) if taken else Frames.from_list([])


def _counted(pieces: Iterable[Decoded]) -> tuple[DecodeTally, tuple[float, float] | None]:
    """What became of the frames, and the first and last of their times."""
    tally, ends_s = DecodeTally(), []
    for decoded in pieces:
        tally.add(decoded)
        if (known_s := decoded.time_s[np.isfinite(decoded.time_s)]).size:
            ends_s += [float(known_s.min()), float(known_s.max())]
    return tally, (min(ends_s), max(ends_s)) if ends_s else None


def _best_framed(sample: Sample, mission: Mission, suggested: list[Mission]) -> Mission:
    """A framing that the dictionary suggests, unless another decodes more of the sample."""
    # Records lie differently in space packets, so each way is tried.
    starts = [mission, with_framing(mission, Framing(stream="ccsds"))] if mission.dictionary.records else [mission]
    suggested = [_in_frames_of(sample, each) for each in suggested]
    found = [*suggested, *(with_framing(each, detect_framing(sample, each)) for each in starts)]
    return max(found, key=lambda each: decoded_count(sample, each.spec.framing, each)) if found[1:] else found[0]


def _in_frames_of(sample: Sample, mission: Mission) -> Mission:
    """A preset of transfer frames, with the sync marker, size and spacecraft that the sample's have."""
    own = mission.spec.framing
    if not (own.transfer_layer and (seen := transfer_framing(sample)) and seen.transfer_layer):
        return mission
    keys = {key: getattr(seen, key) for key in ("stream", "sync_word", "frame_bytes") if getattr(seen, key)}
    if all(getattr(own, key) == value for key, value in keys.items()):
        keys = {}
    if (spacecraft := seen.transfer_layer.spacecraft) != own.transfer_layer.spacecraft:
        keys["layers"] = [{"type": "transfer", "spacecraft": spacecraft}, "ccsds"]
    framing = (stated if isinstance(stated := mission.document().get("framing"), dict) else {}) | keys
    return revised(mission, {"preset": mission.spec.preset, "framing": framing}) if keys else mission


def _likely_name(dictionary: Path, sample: Path | None) -> str:
    """A folder is seldom named for the satellite, but a recording's name often begins with it."""
    return sample.stem.partition("_")[0] if sample and dictionary.is_dir() else dictionary.stem


def _table_mission(sources: Sources) -> Mission:
    if sources.sample is None:
        raise InputError("Give a dictionary, a SatNOGS decoder, or a table of decoded values.")
    if recording_kind(sources.sample) is not Kind.TABLE:
        raise InputError("this holds frames, so it needs a dictionary or a SatNOGS decoder.", str(sources.sample))
    given = {"parameter": sources.time, "epoch": read_epoch(sources.epoch) if sources.epoch else None}
    chosen = None
    if time := {key: value for key, value in given.items() if value}:
        blank = blank_mission(sources.sample.stem, {"table": {}}, sources.sample.parent, str(sources.sample))
        chosen = revised(blank, {"time": time})
    return revised(mission_for(sources.sample, chosen, sources.day_first), {"roles": {}})


def _dictionary_table(sources: Sources, folder: Path | None) -> dict[str, object]:
    if sources.satnogs:
        return {"satnogs": sources.satnogs}
    if sources.is_table:
        return {"table": {}}
    files = [_path_from(folder, path) if folder else str(path) for path in sources.dictionary]
    sheet = sources.sheet.model_dump(exclude_defaults=True) if sources.sheet else None
    return {key: value for key, value in {"files": files, "root": sources.root, "sheet": sheet}.items() if value}


def _path_from(folder: Path, path: Path) -> str:
    """Relative where the two are near each other, so that they can be moved together."""
    path, folder = path.resolve(), folder.resolve()
    near = path.is_relative_to(folder) or (path.is_relative_to(folder.parent) and folder.parent != folder.parent.parent)
    return Path(os.path.relpath(path, folder) if near else path).as_posix()


def _toml(document: Mapping[str, object]) -> str:
    """With each list on one line."""

    def one_line(items: re.Match[str]) -> str:
        return "[" + " ".join(item.strip() for item in items[1].split("\n")).rstrip(", ") + "]"

    return re.sub(r"\[\n((?: {4}.*,\n)+)\]", one_line, tomli_w.dumps(document))
