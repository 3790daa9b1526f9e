from xml.etree import ElementTree

import numpy as np

from flinders.core.report.html import Chart, Line, ReportSection, ReportTable, render_html
from flinders.core.report.svg import render_svg


def test_markup_stays_text_everywhere_in_a_report():
    tag = "<script>x</script>"
    blocks = [tag, ReportTable([tag], [[tag]], tag), Chart(tag, tag, tag, [Line(tag, [0, 1], [0, 1])])]
    page = render_html(tag, [ReportSection(tag, blocks)], tag)
    assert "<script" not in page and page.count("&lt;script&gt;") == 12


def test_a_long_line_keeps_its_spike_and_its_gap():
    y = np.zeros(100_000)
    y[777], y[50_000:60_000] = 1, np.nan
    svg = ElementTree.fromstring(render_svg(Chart("", "", "", [Line("", np.arange(len(y)), y)])))
    path = svg.findall("path")[-1].get("d")
    heights = {point.split()[1] for point in path.replace("M", "L").split("L")[1:]}
    assert path.count("M") == 2 and len(heights) == 2 and len(path) < 30_000
