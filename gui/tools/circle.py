"""Draw a circle."""

from __future__ import annotations

import math

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class DrawCircle(ClickTool):
    name, text, shortcut = "circle", "Circle", "C"
    hints = ("Drag from the centre of the circle to its rim.", "Now a point on the rim.")

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        return [cm.Circle(points[0], math.dist(*points))]

    def measure(self, last: complex, target: complex) -> str:
        return f"r = {abs(target - last):.4g}"
