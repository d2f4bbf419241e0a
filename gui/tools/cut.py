"""Cut cells along a line."""

from __future__ import annotations

import curvmesh as cm
from gui.document.definitions import Point
from gui.document.selection import Selection
from gui.tools.clicks import ClickTool
from gui.tools.snapping import Snap, snap_to_mesh
from gui.tools.tool import Pointer


class CutCell(ClickTool):
    name, text, shortcut = "cut", "Cut cell", "K"
    hints = ("Drag a line across a cell to cut it. The new edge can then be bent.", "Now the other end.")
    needs, edits_mesh = "mesh", True

    def snap(self, pointer: Pointer) -> Snap:
        return snap_to_mesh(pointer, self.session.mesh) if self.session.mesh else Snap(pointer.z)

    def curves(self, points: list[Point]) -> list[cm.Curve]:
        return [cm.Line(*points)]

    def make(self, curves: list[cm.Curve]) -> None:
        mesh, line = self.session.mesh, curves[0]
        cell = -1 if mesh is None else int(mesh.locate(line(0.5)))
        if mesh is None or cell < 0:
            raise cm.CurvmeshError("The middle of the line is in no cell. Draw it across the cell to cut.")
        self.session.commit("Cut cell", self.session.model.with_mesh(mesh.split_cell(cell, line)), Selection())
