"""What the status strip says."""

from ...core.alarms.board import Level
from ...core.commanding.desk import CommandDesk
from ...core.telemetry.status import LinkStatus, StationStatus
from ...widgets.shared.text import NO_VALUE, format_duration, format_time, format_value
from ...widgets.window.status_strip import StripCell
from .context import WindowContext

_QUIET_S = 30.0
_WATCHES = "A watch looks for one kind of attitude fault. The Findings panel lists them all."


def readings(context: WindowContext, status: StationStatus) -> dict[str, StripCell]:
    now_s = context.time_view.now_s
    mission = context.mission
    cells = {
        "mission": StripCell("Mission", mission.name, detail=mission.title, elastic=True),
        "clock": _clock(context, status),
        "links": _links(status.links) if status.kind != "REPLAY" else None,
        "transmit": _transmit(context.operations.desk) if context.operations else None,
        "watching": StripCell("Watching", "cannot transmit", "muted") if status.kind == "WATCH" else None,
        "age": _age(context, status),
        "frames": _frames(status),
        "mode": _mode(context, now_s) if mission.has_role("mode") else None,
        "alarms": _alarm(context, status),
        "passes": _next_pass(context, now_s),
    }
    return {key: reading for key, reading in cells.items() if reading}


def _clock(context: WindowContext, status: StationStatus) -> StripCell:
    caption = "UTC"
    if context.simulator:
        run = context.simulator.status()
        caption = "UTC, paused" if run.state == "paused" else f"UTC, running at {run.speed:g}×"
    text = format_time(context.time_view.now_s)
    if status.clock_fallback:
        detail = "The onboard clock is implausible, so samples are plotted at their time of reception."
        return StripCell("▲ Onboard clock is wrong", text, "warning", detail)
    return StripCell(caption, text)


def _links(links: tuple[LinkStatus, ...]) -> StripCell:
    up = sum(link.state == "up" for link in links)
    detail = "\n".join(
        f"{link.name}: {link.state}. {link.reason}\n"
        f"{link.frames} frames, {link.duplicates} duplicates, {link.lost} lost in {link.gaps} gaps, {link.sent} sent"
        for link in links
    )
    if up == len(links) > 0:
        return StripCell("Link" if up == 1 else "Links", "● up" if up == 1 else f"● {up} up", "good", detail)
    if up:
        return StripCell("Links", f"▲ {up} of {len(links)} up", "warning", detail)
    if any(link.state == "connecting" for link in links):
        return StripCell("Link", "▲ connecting", "warning", detail)
    return StripCell("Link", "■ down", "critical", detail or "There is no link.")


def _transmit(desk: CommandDesk) -> StripCell:
    use, queued = "Rehearsal" if desk.is_rehearsal else "Flight", f"{desk.queued_count:,} queued"
    if desk.read_only:
        return StripCell(f"{use}, read-only", f"TX off, {queued}", "warning", desk.read_only)
    if link := desk.transmit_link:
        return StripCell(use, f"● TX ON, {queued}", "good", f"Commands go out on {link}.")
    return StripCell(use, f"TX off, {queued}", detail="No command leaves until Enable transmit is ticked.")


def _age(context: WindowContext, status: StationStatus) -> StripCell:
    if (age_s := status.last_frame_age_s) is None:
        return StripCell("Last frame", "none yet", "muted")
    if context.simulator and context.simulator.status().state == "paused":
        return StripCell("Last frame", "paused", "muted")
    silent = status.kind != "REPLAY" and age_s > _QUIET_S
    text = f"{age_s:.0f} s ago" if age_s < 60 else f"{format_duration(age_s)} ago"
    return StripCell("Last frame", f"▲ {text}" if silent else text, "warning" if silent else "text")


def _frames(status: StationStatus) -> StripCell:
    detail = (
        f"{status.frames} frames received, {status.stored} stored\n{status.rejected} rejected: see the Frames panel\n"
        f"{status.duplicates} duplicates\n{status.lost} lost in {status.gaps} gaps of the sequence count"
    )
    if status.lost_frames:
        detail += f"\n{status.lost_frames} transfer frames missing or damaged"
    counts = f"{status.frames:,} / {status.rejected:,}"
    if status.lost:
        return StripCell("Frames / bad / lost", f"{counts} / {status.lost:,}", detail=detail)
    return StripCell("Frames / bad", counts, detail=detail)


def _mode(context: WindowContext, now_s: float) -> StripCell:
    sample = context.telemetry.latest("@mode")
    if sample is None:
        return StripCell("Mode", NO_VALUE, "muted")
    stale = context.telemetry.is_stale("@mode", now_s)
    return StripCell(
        "Mode, stale" if stale else "Mode", format_value(sample.value), "muted" if stale else "text", elastic=True
    )


def _alarm(context: WindowContext, status: StationStatus) -> StripCell | None:
    if context.operations is None:
        faults = "; ".join(status.faults.values())
        return StripCell("Problem", f"▲ {faults}", "warning", elastic=True) if faults else None
    alarms = context.operations.alarms.alarms()
    if not alarms:
        watches = context.operations.diagnosis.result.watches
        idle = [f"{each.kind.capitalize()}: {each.reason}" for each in watches if each.state in ("unable", "waiting")]
        caption = f"Alarms, {len(idle)} of {len(watches)} watches idle" if idle else "Alarms"
        return StripCell(caption, "✓ none", "good", "\n".join([_WATCHES, *idle]))
    worst = alarms[0]
    sign, tone = ("■", "critical") if worst.level == Level.CRITICAL else ("▲", "warning")
    caption = f"{tone.capitalize()}, " + ("acknowledged" if worst.acknowledged else "new" if worst.active else "ended")
    caption += f"  (+{len(alarms) - 1} more)" if len(alarms) > 1 else ""
    detail = "\n".join(alarm.message for alarm in alarms[:12])
    return StripCell(caption, f"{sign} {worst.message}", tone, detail, elastic=True)


def _next_pass(context: WindowContext, now_s: float) -> StripCell:
    coming = context.next_pass
    if coming is None or coming.los_s < now_s:
        detail = "Give the station's place and the satellite's elements in the Passes workspace."
        return StripCell("Next pass", NO_VALUE, "muted", detail)
    detail = f"{format_time(coming.aos_s)} to {format_time(coming.los_s, date=False)} UTC"
    height = f"peak {coming.max_elevation_deg:.0f}°"
    if coming.aos_s <= now_s:
        return StripCell(f"In view, {height}", f"for {format_duration(coming.los_s - now_s)}", "good", detail)
    return StripCell(f"Next pass, {height}", f"in {format_duration(coming.aos_s - now_s)}", detail=detail)
