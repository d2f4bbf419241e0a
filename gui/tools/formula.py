"""Place a curve that is given by formulas, which are then edited in the panel."""

from __future__ import annotations

import math

import curvmesh as cm
from gui.document.definitions import Point
from gui.tools.clicks import ClickTool


class DrawFormula(ClickTool):
    name, text, shortcut = "formula", "Formula curve", "U"
    hints = (
        "Drag from a centre to place a curve x(t), y(t). Then edit its formulas in Properties.",
        "Now set its size.",
    )

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        radius = f"{math.dist(*points):.3g}*(1 + 0.2*cos(5*t))"
        x, y = (f"{center:.10g} + " if center else "" for center in points[0])
        return [cm.Parametric(f"{x}{radius}*cos(t)", f"{y}{radius}*sin(t)", (0, math.tau))]
