"""The light and dark themes. The colours are in resources/theme.toml, and the style sheet in resources/theme.qss."""

from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from clearing_desk.basics.resources import shipped, shipped_data

Role = QPalette.ColorRole
ROLES = {
    Role.Window: "window", Role.WindowText: "text", Role.Base: "surface", Role.AlternateBase: "stripe",
    Role.Text: "text", Role.Button: "surface", Role.ButtonText: "text", Role.Highlight: "accent_soft",
    Role.HighlightedText: "text", Role.PlaceholderText: "faint", Role.Link: "accent", Role.Accent: "accent",
    Role.ToolTipBase: "surface", Role.ToolTipText: "text",
}  # fmt: skip
_colours: dict[str, QColor] = {}


def colour(name: str) -> QColor:
    return _colours[name]


def icon() -> QIcon:
    return QIcon(str(shipped("resources") / "icon.svg"))


def apply(choice: str) -> None:
    """Apply the `light` or `dark` theme. Any other choice follows the system."""
    system = "dark" if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
    names = shipped_data("theme")[choice if choice in ("light", "dark") else system]
    application, colours = QApplication.instance(), {name: QColor(value) for name, value in names.items()}
    if not isinstance(application, QApplication) or colours == _colours:
        return
    if not _colours:
        application.setStyle("Fusion")
        font = application.font()
        font.setPointSizeF(max(font.pointSizeF(), 9.5))
        application.setFont(font)
    _colours.update(colours)
    palette = QPalette(colour("surface"), colour("window"))
    for role, name in ROLES.items():
        palette.setColor(role, colour(name))
    for role in (Role.Text, Role.WindowText, Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, colour("faint"))
    application.setPalette(palette)
    sheet = Template((shipped("resources") / "theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(names, resources=shipped("resources").as_posix()))
