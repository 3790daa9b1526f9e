"""Shows which control has the keyboard, and lets that control have the Space key."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QPen, QRegion
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit, QTabBar, QWidget

from .theme import colour

_RING_PX = 2
_WATCHED = "flinders_focus_watched"


def show_focus() -> None:
    """From now on, every control of the application has a ring while it has the focus. Asking twice does no harm."""
    application = QApplication.instance()
    if isinstance(application, QApplication) and not application.property(_WATCHED):
        application.setProperty(_WATCHED, True)
        application.focusChanged.connect(_ring_control)


def is_space(event: QEvent, kind: QEvent.Type) -> bool:
    """Whether `event` is of that kind, and for the Space key alone."""
    if event.type() != kind or not isinstance(event, QKeyEvent):
        return False
    return event.key() == Qt.Key.Key_Space and event.modifiers() == Qt.KeyboardModifier.NoModifier


def _ring_control() -> None:
    control = QApplication.focusWidget()
    if control and control.focusPolicy() & Qt.FocusPolicy.TabFocus:
        ring = control.findChild(FocusRing, options=Qt.FindChildOption.FindDirectChildrenOnly) or FocusRing(control)
        ring.surround()


class FocusRing(QWidget):
    """A child of its control, so that it moves, scrolls and is deleted with it."""

    def __init__(self, control: QWidget) -> None:
        super().__init__(control)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        control.installEventFilter(self)
        if isinstance(control, QTabBar):
            control.currentChanged.connect(self._follow)

    def surround(self) -> None:
        """Fits the ring to its control, and shows it."""
        if control := self.parentWidget():
            self.setGeometry(
                control.tabRect(control.currentIndex()) if isinstance(control, QTabBar) else control.rect()
            )
            edge = self.rect()
            self.setMask(QRegion(edge) - QRegion(edge.adjusted(_RING_PX, _RING_PX, -_RING_PX, -_RING_PX)))
            self.raise_()
            self.show()

    def _follow(self) -> None:
        if not self.isHidden():
            self.surround()

    def eventFilter(self, control: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.hide()
        elif event.type() == QEvent.Type.FocusIn:
            self.surround()
        elif event.type() == QEvent.Type.Resize:
            self._follow()
        elif isinstance(control, QAbstractButton) and is_space(event, QEvent.Type.ShortcutOverride):
            event.accept()  # Or it would play the replay, and not press the button.
            return True
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        control, tone = self.parentWidget(), "accent"
        if control and control.property("tone") in ("accent", "critical"):
            tone = "critical" if isinstance(control, QLineEdit) else "text"
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour(tone), _RING_PX))
            painter.drawRoundedRect(self.rect().toRectF().adjusted(1, 1, -1, -1), 3, 3)
