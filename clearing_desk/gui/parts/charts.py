"""The charts. Floats are used only for drawing: a price that leaves this module is an exact integer again.

pyqtgraph is slow to import, so the methods that use it import it, and the window appears without waiting for it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QSizePolicy

from clearing_desk.basics.arrays import Ints
from clearing_desk.basics.formatting import plain, price_text
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.widgets import STRETCH, column, label, row
from clearing_desk.market.money import PAISA, PRICE_SCALE

AXIS_WIDTH, FEWEST_BARS = 820, 6


def brief(value: float) -> str:
    """Format a number for an axis, in lakhs or crores when it is large enough."""
    for size, unit in ((1e7, " Cr"), (1e5, " L")):
        if abs(value) >= size:
            return f"{value / size:,.4g}{unit}"
    return f"{value:,.6g}"


class Chart(QFrame):
    """A chart with two kinds of bar, one solid and one outlined, so that colour is never the only difference."""

    def __init__(self, title: str, first: str, second: str) -> None:
        import pyqtgraph as pg

        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName(title)
        self.title = label(title, "muted")
        self.plot = pg.PlotWidget(background=None, enableMenu=False)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.setMinimumHeight(60)
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.plot.getPlotItem().setContentsMargins(0, 8, 0, 0)
        self.plot.getAxis("left").tickStrings = lambda values, scale, spacing: [brief(each) for each in values]
        self.plot.getAxis("left").setStyle(maxTextLevel=0, maxTickLevel=0)
        self.plot.getAxis("left").setWidth(54)
        self.bars = [pg.BarGraphItem(x=[0], height=[0], width=1) for _ in range(2)]
        for each in self.bars:
            self.plot.addItem(each)
        key = row(self.title, STRETCH, label(f"■ {first}", "accent"), label(f"□ {second}", "warning"), spacing=14)
        self.setLayout(column(key, self.plot, margin=8, spacing=0, grow=self.plot))
        self.paint_in_theme()

    def paint_in_theme(self) -> None:
        import pyqtgraph as pg

        for name in ("left", "bottom"):
            self.plot.getAxis(name).setPen(theme.colour("border"))
            self.plot.getAxis(name).setTextPen(theme.colour("muted"))
        self.bars[0].setOpts(brush=theme.colour("button"), pen=pg.mkPen(None))
        self.bars[1].setOpts(brush=theme.colour("warning_soft"), pen=pg.mkPen(theme.colour("second"), width=1.5))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "bars"):
            self.paint_in_theme()

    def draw(self, which: int, places: Any, heights: Any, width: float) -> None:
        self.bars[which].setVisible(len(places) > 0)
        if len(places):
            self.bars[which].setOpts(x=np.asarray(places, float), height=np.asarray(heights, float), width=width)

    def mark(self, places: Sequence[float], names: Sequence[str]) -> None:
        widest = max((self.fontMetrics().horizontalAdvance(name) for name in names), default=0)
        step = -(-len(places) // max(AXIS_WIDTH // (widest + 20), 1)) or 1
        self.plot.getAxis("bottom").setTicks([list(zip(places[::step], names[::step], strict=True))])

    def show_signed(self, names: Sequence[str], paise: Ints) -> None:
        """Draw a bar in rupees for each name: the first kind above zero, and the second below."""
        places = np.arange(len(names))
        for which, chosen in enumerate((paise > 0, paise < 0)):
            self.draw(which, places[chosen], paise[chosen] / 100, 0.6)
        self.mark(places.tolist(), names)
        spare = max(FEWEST_BARS - len(names), 0) / 2
        self.plot.setRange(
            xRange=(-0.6 - spare, len(names) - 0.4 + spare),
            yRange=(paise.min(initial=0) / 100, paise.max(initial=1) / 100),
            padding=0.04,
        )

    def show_strikes(self, sides: Sequence[tuple[Ints, Ints]], beside: bool) -> None:
        """Draw the open interest of two sets of strikes. With `beside`, they share strikes and go side by side."""
        every = np.unique(np.concatenate([strikes for strikes, _ in sides])) / PRICE_SCALE
        gaps = [
            np.diff(strikes).min() / PRICE_SCALE if len(strikes) > 1 else every.max(initial=1) / 50
            for strikes, _ in sides
        ]
        for which, (strikes, interest) in enumerate(sides):
            width = gaps[which] * (0.36 if beside else 0.45)
            self.draw(which, strikes / PRICE_SCALE + (which - 0.5) * width * 1.1 * beside, interest, width)
        if beside:
            self.mark(every.tolist(), [plain(each) for each in sides[0][0]])
        if len(every):
            top = max(int(interest.max(initial=1)) for _, interest in sides)
            self.plot.setRange(xRange=(every[0] - max(gaps), every[-1] + max(gaps)), yRange=(0, top * 1.2), padding=0)


class LadderChart(Chart):
    dragged = Signal(object)

    def __init__(self) -> None:
        import pyqtgraph as pg

        self.band = pg.LinearRegionItem(movable=False)
        self.line = pg.InfiniteLine(
            movable=True, label="FSP", labelOpts={"position": 0.95, "anchors": [(-0.05, 0.5), (1.05, 0.5)]}
        )
        self.band_name = pg.TextItem("CTM band ›", anchor=(1, 0))
        super().__init__("Open interest by strike. Drag the line to try another price.", "Calls", "Puts")
        self.band.setZValue(-10)
        self.line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.line.addMarker("<|>", 0.5, 9)
        for item in (self.band, self.band_name, self.line):
            self.plot.addItem(item)
        self.line.sigDragged.connect(lambda: self.dragged.emit(self._price_at_line()))

    def _price_at_line(self) -> int:
        """Return the price at the line, rounded to a power of ten no coarser than a pixel, or to 5 paise at least."""
        pixel = self.plot.getViewBox().viewPixelSize()[0] * PRICE_SCALE
        step = max(10 ** int(np.log10(max(pixel, 1))), 5 * PAISA)
        return max(round(float(self.line.value()) * PRICE_SCALE / step), 1) * int(step)

    def paint_in_theme(self) -> None:
        super().paint_in_theme()
        shade = QColor(theme.colour("accent_soft"))
        shade.setAlpha(150)
        self.band.setBrush(shade)
        for edge in self.band.lines:
            edge.setPen(None)
        self.line.setPen(theme.colour("text"), width=2)
        self.line.setHoverPen(theme.colour("accent"), width=3)
        self.line.label.setColor(theme.colour("text"))
        self.band_name.setColor(theme.colour("muted"))

    def show_price(self, price: int, band: tuple[int, int], is_actual: bool) -> None:
        place = price / PRICE_SCALE
        if not self.line.moving:
            self.line.setValue(place)
        self.line.label.setFormat(f"{'FSP' if is_actual else 'Trying'} {price_text(price)}")
        (left, right), (_, top) = self.plot.viewRange()
        margin = self.bars[0].opts["width"] * 1.38
        if is_actual and not left < place < right:
            self.plot.setXRange(min(left, place - margin), max(right, place + margin), padding=0)
        self.band.setRegion((band[0] / PRICE_SCALE - margin, band[1] / PRICE_SCALE + margin))
        self.band_name.setPos(band[0] / PRICE_SCALE - margin, top)
        for item in (self.band, self.band_name):
            item.setVisible(band[1] > 0)
