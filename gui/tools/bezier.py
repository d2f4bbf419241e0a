"""Draw a cubic Bézier curve."""

from __future__ import annotations

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class DrawBezier(ClickTool):
    name, text, shortcut = "bezier", "Bézier curve", "B"
    clicks = 4
    hints = (
        "Click the start of the Bézier curve.",
        "Click its end.",
        "Click the first control point.",
        "Click the second control point.",
    )

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        start, end, *controls = points
        return [cm.Bezier([start, *controls, end])]
