from flinders.app.offline.reproduce.ppt3u import sections
from flinders.core.report.html import ReportTable, render_html


def test_the_report_sets_each_allocator_beside_the_paper():
    report = sections(1)
    tables = [block for section in report for block in section.blocks if isinstance(block, ReportTable)]
    firings = [row[1:] for table in tables for row in table.rows if row[0] == "Firings"]
    assert [row[0] for row in firings] == ["1,771", "3,776"]
    paper, paired, ours = (int(cell.replace(",", "")) for cell in firings[1][1:])
    assert 2 * ours < paper < paired
    page = render_html("", report)
    for wanted in ("Fig. 17", "Fig. 25", "Without 3, 6, 7", "cancel at most"):
        assert wanted in page
