import struct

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
    assert dialog.roles_form.rows["quaternion"].result.text().startswith("scalar 1; vector −0.000559, ")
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


def choose(qtbot, dialog, box, text):
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())
    qtbot.waitUntil(lambda: dialog.status.text() != "Reading…", timeout=WAIT_MS)


def test_a_sheets_columns_and_the_epoch_are_chosen_with_the_dates_in_view(qtbot, open_dialog, tmp_path):
    (tmp_path / "hk.csv").write_text("Kanal,Breite\nclock,32\nrad,16\n")
    packets = (struct.pack(">3HIH", 1, 0xC000 + n, 5, 400_000_000 + 60 * n, 900) for n in range(3))
    (tmp_path / "hk.bin").write_bytes(b"".join(packets))
    dialog = open_dialog(tmp_path / "hk.bin")
    qtbot.keyClicks(dialog.sources_form.dictionary, f"{tmp_path / 'hk.csv'}\r")
    qtbot.waitUntil(lambda: "Kanal" in dialog.status.text(), timeout=WAIT_MS)
    assert dialog.tabs.currentWidget() is dialog.columns_form

    choose(qtbot, dialog, dialog.columns_form.boxes["name"], "Kanal")
    choose(qtbot, dialog, dialog.columns_form.boxes["bits"], "Breite")
    assert (dialog.time_form.epochs.currentText(), dialog.time_form.dates.text()[:4]) == ("j2000", "2012")

    qtbot.keyClicks(dialog.roles_form.rows["wheel_speed"].parameters, "rad")
    choose(qtbot, dialog, dialog.time_form.epochs, "2010-01-01")
    assert dialog.time_form.dates.text() == "2022-09-04T15:06:40Z to 2022-09-04T15:08:40Z"
    dialog.save_as(tmp_path / "hk.toml")
    spec = load_mission(dialog.saved).spec
    assert (spec.dictionary.sheet.name, str(spec.time.epoch), list(spec.roles)) == (
        "Kanal",
        "2010-01-01",
        ["wheel_speed"],
    )
