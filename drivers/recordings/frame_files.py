"""A SatNOGS observation's files: one bare frame in each, and its time in its name (`data_1234_2024-03-01T00-00-10`)."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ...core.protocol.frames import Frames
from ...core.utc import parse_utc
from ..files.text import open_bytes

_NAME = re.compile(r"data_\d+_(\d{4}-\d\d-\d\d)T(\d\d)[-_:](\d\d)[-_:](\d\d)(?:_g?(\d+))*(?:\.(?:bin|raw|dat))?")
_MOST_FRAME_BYTES = 1 << 16
_FRAMES_AT_A_TIME = 2000


def is_frame_file(path: Path) -> bool:
    """By its name. An observation's pictures have such names too, but end in .png or .jpg."""
    return bool(_NAME.fullmatch(path.name))


def read_frame_files(paths: Sequence[Path], warn: Callable[[str], None]) -> Iterator[Frames]:
    """The frames in order of time. Files that are not frames are left out, and `warn` is told of them."""
    named = sorted(
        (parse_utc("{}T{}:{}:{}".format(*match.groups()), str(path)), int(match[5] or 0), path)
        for path in paths
        if (match := _NAME.fullmatch(path.name))
    )
    others = [path for path in paths if not is_frame_file(path)]
    for start in range(0, len(named), _FRAMES_AT_A_TIME):
        frames, times_s = [], []
        for time_s, _, path in named[start : start + _FRAMES_AT_A_TIME]:
            with open_bytes(path) as file:
                frame = file.read(_MOST_FRAME_BYTES + 1)
            if 0 < len(frame) <= _MOST_FRAME_BYTES:
                frames.append(frame)
                times_s.append(time_s)
            else:
                others.append(path)
        yield Frames.from_list(frames, times_s)
    if others:
        warn(f"Files that hold no frame are left out: {others[0].name}, of {len(others):,} in all.")
