from xml.etree import ElementTree

import numpy as np
import pytest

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


@pytest.mark.parametrize("y", [[-1.7e308, 1.7e308], [1.7e308] * 2, [0, 5e-324], [5e-324] * 2, [1e6 + 0.1, 1e6 + 0.5]])
def test_any_numbers_from_the_air_make_a_chart_whose_ticks_differ(y):
    text = render_svg(Chart("", "", "", [Line("", [0, 1], y)]))
    ticks = [each.text for each in ElementTree.fromstring(text).findall("text[@text-anchor='end']")]
    assert len(set(ticks)) == len(ticks) > 1 and "nan" not in text and "inf" not in text
