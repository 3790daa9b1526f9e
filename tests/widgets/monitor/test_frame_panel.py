from flinders.core.protocol.framing import Framing
from flinders.core.telemetry.status import FrameRecord
from flinders.widgets.monitor.frame_panel import FramePanel


def test_markup_in_a_call_sign_stays_text(qtbot):
    calls = (bytes(letter << 1 for letter in call) for call in (b"</b>  ", b"<b>HI "))
    frame = FrameRecord(1, 0.0, "radio", b"\x60".join(calls) + b"\x61\x03\xf0payload", "beacon", "")
    panel = FramePanel(Framing(layers=["ax25"]), lambda count, rejected_only: [frame])
    qtbot.addWidget(panel)
    panel.refresh()
    assert "<b>HI > </b>" in panel.detail.toPlainText()
