"""Draw a circular arc."""

from __future__ import annotations

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class DrawArc(ClickTool):
    name, text, shortcut = "arc", "Arc", "A"
    clicks = 3
    hints = ("Click the start of the arc.", "Click the end of the arc.", "Click a point that the arc passes through.")

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        start, end, *middle = points
        return [cm.Arc.through(start, middle[0], end) if middle else cm.Line(start, end)]
