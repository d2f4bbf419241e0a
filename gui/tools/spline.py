"""Draw a spline through points."""

from __future__ import annotations

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class DrawSpline(ClickTool):
    name, text, shortcut = "spline", "Spline", "S"
    clicks = None
    hints = (
        "Click the first point of the spline.",
        "Click the next point. Reach the start or another curve, or double-click, to finish.",
    )

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        return [cm.Spline(points)]
