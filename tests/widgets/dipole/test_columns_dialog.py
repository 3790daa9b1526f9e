from flinders.core.analysis.logs.columns import NONE
from flinders.core.report.html import ReportTable
from flinders.widgets.dipole.dialogs import ColumnsDialog


def test_actuators_that_the_table_lacks_are_unknown_until_said_to_be_idle(qtbot):
    dialog = ColumnsDialog(None, ReportTable(["utc", "mag_x", "mag_y", "mag_z"], []), print)
    qtbot.addWidget(dialog)
    assert dialog.mapping().sources["rods"].columns == ()
    dialog.columns["rods"][0].setCurrentIndex(dialog.columns["rods"][0].findText("none"))
    sources = dialog.mapping().sources
    assert (sources["rods"].columns, sources["wheels"].columns) == (NONE, ())
