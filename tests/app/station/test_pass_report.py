import signal
from html.parser import HTMLParser

import probe
import pytest
from probe import START_S, until

from flinders.app.station.replay import Replay
from flinders.core.commanding.record import CommandRecord
from flinders.core.pages.building import blank_page
from flinders.core.pages.page import PageColumn, PagePanel
from flinders.core.protocol.frames import Frames
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.pages import PageStore

MARKUP = '</td><script src="x"></script> & <img src=x>\nsecond line'


class Report(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)

    def after(self, text, count=1):
        return self.texts[self.texts.index(text) + 1 :][:count]


@pytest.fixture
def two_passes(archive):
    with ArchiveWriter(archive, probe.mission()) as writer:
        writer.append(probe.frames([*range(50), *range(53, 90), *range(6000, 6020)]), "<b>radio</b>")
        writer.append(Frames.from_list([b"junk"], START_S + 60.5))
        writer.store(
            events=[
                Event(START_S + 9, "critical", "alarm", "Hot."),
                Event(START_S + 10, "warning", "finding", "Tumbling."),
            ]
        )
        record = CommandRecord(name="PING", arguments={"n": 2}, queued_s=START_S - 9000, sent_s=START_S + 20)
        for stage, settled in (("sent", False), ("failed", True)):
            stood = CommandRecord.model_validate(
                record.model_dump() | {"stage": stage, "settled": settled, "detail": "No."}
            )
            writer.record_command(START_S + 20, stood.model_dump(mode="json"))
    with Replay(archive) as replay:
        replay.logbook.add_note(START_S + 5, START_S + 30, MARKUP)
    return archive


def test_a_pass_counts_findings_among_its_alarms_as_its_report_does(two_passes):
    with Replay(two_passes) as replay:
        assert [heard.alarms for heard in replay.logbook.passes()] == [2, 0]


def test_a_report_tells_its_own_pass_and_text_stays_text(two_passes, flinders, tmp_path):
    plot = PagePanel(kind="plot", title="<i>Values</i>", parameters=("value", "absent"))
    PageStore(probe.mission()).edit(
        "Mine", lambda page: blank_page("Mine").model_copy(update={"column": (PageColumn(panel=(plot,)),)})
    )
    result = flinders(
        "report", two_passes, "--pass", 1, "--page", "mine", "--out", out := tmp_path / "r.html", "--json"
    )
    report = Report(out)
    assert (result.json["pass"], result.json["frames"]) == (1, 88)
    assert [report.after(name)[0] for name in ("Frames", "Rejected", "Packets lost", "Longest silence")] == [
        "88",
        "1",
        "3",
        "4 s",
    ]
    assert report.after("PING n=2", 2) == ["failed", "No."]
    assert {MARKUP, "Hot.", "Tumbling.", "<i>Values</i>", "Not in the mission: absent."} <= set(report.texts)
    assert "svg" in report.tags and not report.tags & {"script", "img", "b", "i", "link"}
    assert flinders("report", two_passes, "--out", out, "--json").json["pass"] == 2
    assert not {MARKUP, "Hot.", "PING n=2"} & set(Report(out).texts)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [(["--pass", 3], "passes 1 to 2"), (["--page", "x"], "page"), (["--pass", 0], "no pass 0")],
)
def test_a_pass_or_page_that_does_not_exist_is_named_and_nothing_is_written(
    two_passes, flinders, tmp_path, options, complaint
):
    outcome = flinders("report", two_passes, *options, "--out", tmp_path / "r.html")
    assert (outcome.code, complaint in outcome.err, (tmp_path / "r.html").exists()) == (2, True, False)


def test_a_report_never_replaces_its_archive(two_passes, flinders):
    before = two_passes.read_bytes()
    assert (flinders("report", two_passes, "--out", two_passes).code, two_passes.read_bytes()) == (2, before)


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs signals")
def test_record_reports_each_new_pass_as_it_ends_and_the_last_when_it_stops(
    two_passes, spawn_flinders, modem, tmp_path
):
    (mission := tmp_path / "probe.toml").write_text(probe.TEXT)
    folder = tmp_path / "reports"
    recorder = spawn_flinders("record", modem.url, "--mission", mission, "--archive", two_passes, "--reports", folder)
    modem.send(probe.wire([*range(12_000, 12_007), *range(18_000, 18_004)]))
    until(lambda: list(folder.glob("probe*.html")))
    recorder.terminate()
    assert recorder.wait(60) == 0
    assert {path.name: Report(path).after("Frames") for path in folder.iterdir()} == {
        "probe-20231115-013320.html": ["7"],
        "probe-20231115-031320.html": ["4"],
    }
