"""Plot the result along a line."""

from __future__ import annotations

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class PlotAlongLine(ClickTool):
    name, text, shortcut = "plot", "Plot along a line", "P"
    hints = ("Drag a line across the result to plot along it.", "Now the other end.")
    needs = "result"

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        return [cm.Line(*points)]

    def make(self, curves: list[cm.Curve]) -> None:
        self.session.show(probe_line=curves[0].ends)
