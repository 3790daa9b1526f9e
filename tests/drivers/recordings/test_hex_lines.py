from pathlib import Path

import pytest

from flinders.drivers.recordings.hex_lines import hex_layout, read_hex_lines

FRAME = "0064C0000001AB0D"
NINE_S = 1741942800  # 2025-03-14T09:00:00Z


def read(text):
    lines, warnings = text.split("\n"), []
    (frames,) = read_hex_lines(lines, hex_layout(lines), Path("log.txt"), None, 1 << 20, warnings.append)
    return frames, warnings


@pytest.mark.parametrize(
    "text",
    [
        f"2025-03-14,09:00:00,{FRAME}",
        f"{NINE_S} {FRAME}",
        f"[2025-03-14 09:00:00.000] {bytes.fromhex(FRAME).hex(' ')}",
        f"Time (JST),Frame\n2025-03-14 18:00:00,{FRAME}",
        f"# Time zone: Europe/Berlin\n2025-03-14 10:00:00|{FRAME}",
        f"Time (JST),Frame\n2025-03-14 18:00:00+09:00,{FRAME}",
        f"Time (JST),Frame\n{NINE_S},{FRAME}",
    ],
)
def test_a_line_gives_its_whole_time_and_only_its_frame(text):
    frames, warnings = read(text)
    assert (frames[0].hex().upper(), frames.received_s.tolist(), warnings) == (FRAME, [NINE_S], [])


def test_what_the_station_sent_is_not_telemetry():
    frames, warnings = read(f"{NINE_S},RX,{FRAME}\n{NINE_S + 1},TX,{FRAME}")
    assert frames.noise.tolist() == [False, True]
    assert "line 2 is the first that was sent" in warnings[0]
