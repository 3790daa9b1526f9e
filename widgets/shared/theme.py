"""The light and dark themes. Widgets name a colour by its tone, such as "x" or "warning", and so follow the theme."""

from functools import cache

from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

from ...resources import FOLDER

# Tone: (dark, light). The axis colours differ in lightness too, for eyes that confuse red with green.
_TONES = {
    "window": ("#14171c", "#e4e7ec"),
    "surface": ("#1c2027", "#ffffff"),
    "field": ("#12151a", "#ffffff"),
    "raised": ("#262b34", "#f2f4f7"),
    "border": ("#3b424e", "#c3c9d3"),
    "arrows": ("#959eac", "#f2f4f7"),  # Behind the file dialog's, which are black in any theme.
    "grid": ("#2a3039", "#e7eaef"),
    "text": ("#e2e6ec", "#1b2028"),
    "muted": ("#959eac", "#5d6775"),
    "accent": ("#58a6ff", "#0b62d6"),
    "selection": ("#2b4a72", "#cfe2fb"),
    "chosen": ("#2f7fe0", "#0b62d6"),
    "good": ("#4cc38a", "#13773f"),
    "warning": ("#f2b441", "#9a6200"),
    "critical": ("#ff6b6b", "#c9252d"),
    "x": ("#ff7a66", "#d43f24"),
    "y": ("#7fdc8b", "#1a9447"),
    "z": ("#5aa9ff", "#1557d0"),
    "violet": ("#c297ff", "#8341d9"),
    "gold": ("#f0c65a", "#b07a00"),
    "teal": ("#4fd1d9", "#078590"),
    "pink": ("#f78fc9", "#c42f88"),
    "olive": ("#b9c95e", "#6f7d12"),
}
THEMES = ("dark", "light")
AXIS_TONES = ("x", "y", "z")
_SERIES_TONES = ("gold", "teal", "violet", "pink", "olive", "z", "x", "y")
_TEXT_TONES = ("muted", "accent", "good", "warning", "critical", *AXIS_TONES)
_PROPERTY = "flinders_theme"

_STYLE = """
QMainWindow::separator {{ background: {window}; width: 4px; height: 4px; }}
QMainWindow::separator:hover {{ background: {accent}; }}
QMenuBar, QStatusBar {{ background: {window}; }}
QMenuBar::item:selected, QMenu::item:selected {{ background: {selection}; color: {text}; }}
QMenu {{ background: {raised}; border: 1px solid {border}; padding: 4px; }}
QMenu::item {{ padding: 4px 18px 4px 10px; }}
QMenu::item:disabled {{ color: {muted}; }}
QMenu::separator {{ height: 1px; background: {border}; margin: 4px 6px; }}
QToolTip {{ background: {raised}; color: {text}; border: 1px solid {border}; padding: 4px; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{ color: {muted}; background: transparent; padding: 4px 8px; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QCheckBox, QRadioButton {{ padding: 2px 3px; }}
QTabBar#workspaces::tab {{ padding: 5px 14px; font-weight: 600; }}
QTabWidget::pane {{ border: 0; border-top: 1px solid {border}; }}
QPushButton {{ background: {raised}; border: 1px solid {border}; border-radius: 4px; padding: 4px 12px; }}
QPushButton:hover {{ border-color: {accent}; }}
QPushButton:pressed, QPushButton:checked {{ background: {selection}; }}
QPushButton[tone="accent"] {{ background: {accent}; border-color: {accent}; color: {surface}; font-weight: 600; }}
QPushButton[tone="critical"] {{ background: {critical}; border-color: {critical}; color: {surface}; font-weight: 600; }}
QPushButton:disabled {{ background: {raised}; border-color: {grid}; color: {muted}; }}
QDialog {{ border: 1px solid {border}; }}
QToolButton#backButton, QToolButton#forwardButton, QToolButton#toParentButton {{ background: {arrows}; }}
QFrame#card {{ border: 1px solid {border}; border-radius: 8px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 2px 6px; }}
QToolButton#more {{ padding: 0 2px; }}
QToolButton:hover {{ border-color: {border}; }}
QToolButton:checked, QToolButton:pressed {{ background: {selection}; }}
QToolButton::menu-indicator {{ image: none; }}
QLineEdit {{ background: {field}; border: 1px solid {border}; border-radius: 4px; padding: 3px 5px; }}
QLineEdit[tone="critical"] {{ border-color: {critical}; }}
QCheckBox::indicator, QAbstractItemView::indicator, QGroupBox::indicator, QRadioButton::indicator {{
    width: 12px; height: 12px; border: 1px solid {muted}; border-radius: 3px; background: {field};
}}
QCheckBox::indicator:checked, QAbstractItemView::indicator:checked, QGroupBox::indicator:checked {{
    background: {chosen}; border-color: {chosen}; image: url("{tick}");
}}
QRadioButton::indicator {{ border-radius: 7px; }}
QRadioButton::indicator:checked {{ width: 6px; height: 6px; border: 4px solid {chosen}; background: white; }}
QCheckBox::indicator:disabled, QRadioButton::indicator:disabled {{ border-color: {border}; }}
QGroupBox {{ border: 0; border-top: 1px solid {border}; margin-top: 0.7em; padding-top: 0.7em; font-weight: 600; }}
QGroupBox::title {{ subcontrol-origin: margin; padding-right: 6px; }}
QTableView, QTreeView, QListView, QPlainTextEdit, QTextEdit {{
    background: {surface}; border: 1px solid {grid}; gridline-color: {grid};
}}
QHeaderView::section {{
    background: {surface}; color: {muted}; border: 0; border-bottom: 1px solid {border}; padding: 3px 5px;
}}
QProgressBar {{ background: {raised}; border: 1px solid {border}; border-radius: 3px; text-align: center; }}
QProgressBar::chunk {{ background: {selection}; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 10px; }}
QScrollBar:horizontal {{ height: 10px; }}
QScrollBar::handle {{ background: {border}; border-radius: 3px; margin: 2px; min-width: 6px; min-height: 6px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
"""


@cache
def current_theme() -> str:
    """The name of the theme in use."""
    application = QApplication.instance()
    return str((application and application.property(_PROPERTY)) or THEMES[0])


def colour(tone: str, alpha: float = 1.0) -> QColor:
    """The tone's colour in the theme now in force. Ask when painting; a kept colour would outlive its theme."""
    shade = QColor(_TONES[tone][current_theme() == "light"])
    if alpha != 1:
        shade.setAlphaF(alpha)
    return shade


def series_tone(index: int) -> str:
    """Tones for curves that are not X, Y and Z."""
    return _SERIES_TONES[index % len(_SERIES_TONES)]


def fixed_font() -> QFont:
    """For bytes, and for numbers that should not jitter as they change."""
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setStyleHint(QFont.StyleHint.Monospace)
    font.setPointSizeF(QApplication.font().pointSizeF())
    return font


def apply_theme(name: str) -> None:
    """Gives the whole application the named theme."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if application.property(_PROPERTY) == name:
        return
    if application.property(_PROPERTY) is None:
        application.setStyle("Fusion")
    application.setProperty(_PROPERTY, name)
    current_theme.cache_clear()
    application.setPalette(_palette())
    rules = _STYLE.format(
        tick=(FOLDER / "icons" / "tick.svg").as_posix(), **{tone: colour(tone).name() for tone in _TONES}
    )
    rules += "".join(f'QLabel[tone="{tone}"] {{ color: {colour(tone).name()}; }}' for tone in _TEXT_TONES)
    application.setStyleSheet(rules)


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(colour("raised"), colour("surface"))
    for tone, roles in {
        "surface": (role.Window,),
        "field": (role.Base,),
        "raised": (role.AlternateBase, role.Button, role.ToolTipBase),
        "text": (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText),
        "muted": (role.PlaceholderText,),
        "selection": (role.Highlight,),
        "accent": (role.Link, role.Accent),
        "border": (role.Mid, role.Dark),
    }.items():
        for each in roles:
            palette.setColor(each, colour(tone))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, colour("muted", 0.7))
    return palette
