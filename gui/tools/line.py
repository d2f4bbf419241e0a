"""Draw a line or a polyline."""

from __future__ import annotations

from itertools import pairwise

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class DrawLine(ClickTool):
    name, text, shortcut = "line", "Line", "L"
    clicks = None
    hints = (
        "Click the first point of a line or polyline.",
        "Click the next point. Reach the start or another curve, or double-click, to finish.",
    )

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        return [cm.Line(start, end) for start, end in pairwise(points)]
