"""A list of passes as records, CSV or iCalendar."""

import csv
import io
import re
from collections.abc import Sequence

from ...physics.elements import ElementHistory
from ...utc import format_utc
from .search import Pass
from .site import Site

_COLUMNS = (
    "aos",
    "culmination",
    "los",
    "max_elevation_deg",
    "duration_s",
    "aos_azimuth_deg",
    "culmination_azimuth_deg",
    "los_azimuth_deg",
)
_LINE_OCTETS = 75


def pass_record(each: Pass, decimals: int = 3) -> dict[str, str | float | None]:
    """A rise or set outside the window is None."""
    values = (
        format_utc(each.start_s, decimals) if each.rises else None,
        format_utc(each.culmination_s, decimals),
        format_utc(each.end_s, decimals) if each.sets else None,
        round(each.max_elevation_deg, 3),
        round(each.duration_s, 1),
        round(each.start_azimuth_deg, 3) if each.rises else None,
        round(each.culmination_azimuth_deg, 3),
        round(each.end_azimuth_deg, 3) if each.sets else None,
    )
    return dict(zip(_COLUMNS, values, strict=True))


def passes_csv(passes: Sequence[Pass], elements: ElementHistory) -> str:
    """The passes as CSV text, with a header row."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["catalog_number", *_COLUMNS])
    writer.writerows([elements.catalog_number, *pass_record(each, decimals=0).values()] for each in passes)
    return text.getvalue()


def passes_icalendar(passes: Sequence[Pass], elements: ElementHistory, site: Site, now_s: float) -> str:
    """RFC 5545. An event's identity is its satellite, site and ten minutes, so a second import mostly updates it."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Flinders//Passes//EN"]
    longitude_deg = (site.longitude_deg + 180) % 360 - 180
    station = f"{elements.catalog_number}-{site.latitude_deg:.2f}-{longitude_deg:.2f}"
    slots = [int(each.culmination_s // 600) for each in passes]
    for index, (each, slot) in enumerate(zip(passes, slots, strict=True)):
        part = slots[max(0, index - 20) : index].count(slot)
        description = (
            f"Azimuth {each.start_azimuth_deg:.0f}° to {each.end_azimuth_deg:.0f}°. "
            f"Highest at {format_utc(each.culmination_s)}. "
            f"Elements of {format_utc(elements.nearest(each.start_s).epoch_s)}."
        )
        lines += [
            "BEGIN:VEVENT",
            f"UID:flinders-{station}-{slot}-{part}",
            f"DTSTAMP:{_stamp(now_s)}",
            f"DTSTART:{_stamp(each.start_s)}",
            f"DTEND:{_stamp(max(each.end_s, each.start_s + 1))}",
            f"SUMMARY:{_escape(f'{elements.name} pass, {each.max_elevation_deg:.0f}°')}",
            f"DESCRIPTION:{_escape(description)}",
            f"GEO:{site.latitude_deg:.5f};{longitude_deg:.5f}",
            "END:VEVENT",
        ]
    return "".join(f"{_fold(line)}\r\n" for line in [*lines, "END:VCALENDAR"])


def _stamp(time_s: float) -> str:
    return re.sub("[-:]", "", format_utc(time_s))


def _escape(text: str) -> str:
    return re.sub(r"[\\;,]", r"\\\g<0>", "".join(each if each.isprintable() else " " for each in text))


def _fold(line: str) -> str:
    pieces = [""]
    for character in line:
        if len((pieces[-1] + character).encode()) > _LINE_OCTETS:
            pieces.append(" ")
        pieces[-1] += character
    return "\r\n".join(pieces)
