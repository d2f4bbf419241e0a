"""Draw a rectangle."""

from __future__ import annotations

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class DrawRectangle(ClickTool):
    name, text, shortcut = "rectangle", "Rectangle", "R"
    hints = ("Drag from one corner of the rectangle to the opposite one.", "Now the opposite corner.")

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        return list(cm.rectangle(*points))

    def measure(self, last: complex, target: complex) -> str:
        return f"{abs(target.real - last.real):.4g} × {abs(target.imag - last.imag):.4g}"
