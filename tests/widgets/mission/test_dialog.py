import pytest
from PySide6.QtCore import Qt

from flinders.app.window.opener import new_mission_dialog
from flinders.drivers.files.missions.loading import load_mission

WAIT_MS = 60_000


@pytest.fixture
def open_dialog(qtbot):
    def show(sample):
        dialog = new_mission_dialog(None, sample)
        qtbot.addWidget(dialog)
        dialog.show()
        qtbot.waitUntil(lambda: dialog.status.text() != "Reading…", timeout=WAIT_MS)
        return dialog

    return show


def test_a_sample_and_a_dictionary_become_a_mission(qtbot, open_dialog, data, tmp_path):
    dialog = open_dialog(next(data("cygnss-l0").glob("*.tlm")))
    assert "needs a dictionary" in dialog.status.text()
    assert not dialog.save_button.isEnabled()

    qtbot.keyClicks(dialog.sources_form.dictionary, str(data("cygnss-l0/defs")))
    qtbot.keyClick(dialog.sources_form.dictionary, Qt.Key.Key_Return)
    qtbot.waitUntil(dialog.save_button.isEnabled, timeout=WAIT_MS)
    assert "Decoded 101 of 101 frames. Framing: bare CCSDS packets" in dialog.status.text()
    assert dialog.roles_form.rows["field"].result.text() == "16120, −25960, −20580 nT"
    assert dialog.values.findItems("ADCS_MAG_RDG_X", Qt.MatchFlag.MatchExactly)[0].text(1) == "16120"

    dialog.save_as(tmp_path / "cygnss.toml")
    mission = load_mission(dialog.saved)
    assert (mission.name, mission.role_frame("angles"), len(mission.role_series("wheel_speed"))) == (
        "CYGNSS",
        "orbit",
        3,
    )


def test_a_role_typed_by_hand_is_tried_on_the_sample_before_it_can_be_saved(qtbot, open_dialog, tmp_path):
    (tmp_path / "log.csv").write_text("utc,a,b,<b>c\n2001-02-14,1,2,3\n")
    dialog = open_dialog(tmp_path / "log.csv")
    row = dialog.roles_form.rows["field"]
    qtbot.keyClicks(row.parameters, "a, b, <b>")
    assert "no parameter '<b>'" in row.result.text()
    assert row.result.textFormat() == Qt.TextFormat.PlainText
    assert not dialog.save_button.isEnabled()

    qtbot.keyClicks(row.parameters, "c")
    row.unit.setCurrentText("uT")
    assert row.result.text() == "1000, 2000, 3000 nT"
    dialog.save_as(tmp_path / "absent" / "log.toml")
    assert (dialog.saved, dialog.isVisible()) == (None, True)
    dialog.save_as(tmp_path / "log.toml")
    assert load_mission(dialog.saved).spec.roles["field"].unit == "uT"
