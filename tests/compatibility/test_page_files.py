"""Pages as released versions stored them."""

from pathlib import Path

from flinders.drivers.files.pages import read_page


def test_a_page_of_format_1_opens_whole():
    page = read_page(Path(__file__).parent / "pages1" / "page.toml")
    plot, xy, *_, events = page.panels
    assert [panel.kind for panel in page.panels] == ["plot", "xy", "states", "values", "panel"]
    assert (page.title, [column.weight for column in page.column]) == ("Power & heat", [2, 0.85])
    assert page.plots() == [("Battery", ["volts", "@wheel_speed.1"])]
    assert (plot.range, plot.weight, xy.tabbed, events.workspace) == ((6, 8.4), 1.5, True, "monitor")
