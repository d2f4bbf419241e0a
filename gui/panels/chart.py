"""A plot in the theme's colours."""

from __future__ import annotations

import html
from typing import Any

import pyqtgraph as pg

from gui.look.theme import Theme


class Chart(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setMinimumSize(200, 130)
        self.plotItem.showGrid(x=True, y=True, alpha=0.15)
        self.plotItem.layout.setContentsMargins(4, 10, 12, 2)

    def start(self, theme: Theme, across: str, up: str, logarithmic: bool = False) -> None:
        """Clear it for new data."""
        self.plotItem.clear()
        self.setBackground(theme.paper)
        self.plotItem.setLogMode(logarithmic, logarithmic)
        for side, text in (("bottom", across), ("left", up)):
            axis = self.plotItem.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme.faint)
            axis.setTextPen(theme.text)
            axis.setLabel(html.escape(text))
        self.plotItem.enableAutoRange()

    def curve(self, x: Any, y: Any, color: str, dots: bool = False) -> None:
        marks = {"symbol": "o", "symbolSize": 7, "symbolBrush": color, "symbolPen": None} if dots else {}
        self.plotItem.plot(x, y, pen=pg.mkPen(color, width=2), connect="finite", antialias=True, **marks)
