"""Light and dark colours. The first two estimators' are safe for colour-blind viewers."""

from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

import resources


@dataclass(frozen=True)
class Theme:
    name: str
    panel: str
    field: str
    border: str
    text: str
    muted: str
    accent: str
    selected: str
    warning: str
    sky: str
    table: str
    grid: str
    robot: str
    solid: str
    obstacle: str
    taxel: str
    contact: str
    truth: str
    series: tuple[str, ...]

    def colour(self, which: int | str) -> str:
        """By its place in the palette, or by its role."""
        return (
            str(getattr(self, which))
            if isinstance(which, str)
            else self.series[which % len(self.series)]
        )


DARK = Theme(
    name="Dark",
    panel="#1c2129",
    field="#252b35",
    border="#39424f",
    text="#e3e8ee",
    muted="#97a3b2",
    accent="#4f8fd9",
    selected="#314660",
    warning="#f0c36a",
    sky="#12161c",
    table="#2a323e",
    grid="#39434f",
    robot="#b9c3cf",
    solid="#66768c",
    obstacle="#5d6979",
    taxel="#4c5868",
    contact="#ff5c7a",
    truth="#2fd6a0",
    series=("#56b4e9", "#f5a623", "#ee7ad8", "#e9f54a", "#8a78ff", "#b0693c", "#d5dae1", "#1f8f9c"),
)
LIGHT = Theme(
    name="Light",
    panel="#f4f6f8",
    field="#ffffff",
    border="#cfd6de",
    text="#1d2530",
    muted="#5b6776",
    accent="#2f6fc0",
    selected="#d9e7f8",
    warning="#8f5a00",
    sky="#dde3ea",
    table="#fbfcfd",
    grid="#dde3ea",
    robot="#9aa7b7",
    solid="#d5dce6",
    obstacle="#d9d2c5",
    taxel="#4c5868",
    contact="#e0244d",
    truth="#009e73",
    series=("#0072b2", "#e88a00", "#c8379f", "#8f9c00", "#6a3df0", "#7a4420", "#3d444d", "#2bbfd9"),
)
THEMES = (DARK, LIGHT)


def apply_theme(theme: Theme) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    palette = QPalette(QColor(theme.field), QColor(theme.panel))
    roles = QPalette.ColorRole
    for colour, painted in (
        (theme.text, (roles.WindowText, roles.Text, roles.ButtonText, roles.HighlightedText)),
        (theme.field, (roles.Base,)),
        (theme.panel, (roles.AlternateBase,)),
        (theme.selected, (roles.Highlight,)),
        (theme.muted, (roles.PlaceholderText,)),
    ):
        for role in painted:
            palette.setColor(role, QColor(colour))
    for role in (roles.WindowText, roles.Text, roles.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(theme.muted))
    application.setPalette(palette)
    sheet = Template((resources.FOLDER / "style.qss").read_text(encoding="utf-8"))
    icons = (resources.FOLDER / "icons").as_posix()
    style = sheet.substitute(asdict(theme), icons=icons)
    if style != application.styleSheet():  # setting it restyles every widget
        application.setStyleSheet(style)
