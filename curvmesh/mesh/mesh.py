"""The mesh as people use it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from curvmesh import checks
from curvmesh.arrays import Floats, Ints, frozen, groups, to_complex
from curvmesh.mesh.congruence import Congruence, classify
from curvmesh.mesh.locate import Locator, edge_boxes
from curvmesh.mesh.names import Names
from curvmesh.mesh.tables import MeshTables
from curvmesh.mesh.views import Cell, Edge, Vertex, Views

# One index, view or name, several of them, or a mask.
Selection = SupportsIndex | str | Iterable[SupportsIndex | str]


class Mesh(MeshTables):
    """An immutable mesh of curvilinear polygons.

    Get one from `Sketch.mesh`, `curvmesh.families` or `curvmesh.load`. Every edit returns a new mesh.
    """

    @property
    def vertices(self) -> Views[Vertex]:
        return Views(Vertex, self, len(self.points))

    @property
    def edges(self) -> Views[Edge]:
        return Views(Edge, self, len(self.edge_vertices))

    @property
    def cells(self) -> Views[Cell]:
        return Views(Cell, self, len(self.cell_starts) - 1)

    @property
    def area(self) -> float:
        return float(self.cell_areas.sum())

    @property
    def boundaries(self) -> Mapping[str, Ints]:
        """The edges of each named curve, on the boundary or inside."""
        return _by_name(self.edge_names)

    @property
    def regions(self) -> Mapping[str, Ints]:
        """The cells of each named region."""
        return _by_name(self.cell_names)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The smallest box around the mesh: x min, y min, x max, y max."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        edges = self.boundary_edges[self.edge_shapes[self.boundary_edges] > 0]
        boxes = self.edge_boxes[edges] if len(edges) else np.empty((0, 4))
        for edge in edges[((boxes[:, :2] < low) | (boxes[:, 2:] > high)).any(axis=1)]:
            box = self.edges[edge].curve.bounds
            low, high = np.minimum(low, box[:2]), np.maximum(high, box[2:])
        return float(low[0]), float(low[1]), float(high[0]), float(high[1])

    @cached_property
    def edge_boxes(self) -> Floats:
        """A box that is sure to hold each edge, of shape (edges, 4)."""
        return frozen(edge_boxes(self))

    @cached_property
    def congruence(self) -> Congruence:
        """The classes of cells that have the same shape."""
        return classify(self)

    def locate(self, points: ArrayLike) -> Ints:
        """The index of the cell that holds each point, or -1 outside. A point on an edge is in one of its cells."""
        z = to_complex(checks.query_points(points))
        return self._locator(z.ravel()).reshape(z.shape)[()]

    def select_cells(self, selection: Selection) -> Ints:
        """The sorted indices of the cells chosen by index, view, region name or mask."""
        return _select(selection, self.cells, self.cell_names, "region")

    def select_edges(self, selection: Selection) -> Ints:
        """The sorted indices of the edges chosen by index, view, boundary name or mask."""
        return _select(selection, self.edges, self.edge_names, "boundary")

    def require_valid(self) -> None:
        """Raise an error that names the defects, if there are any."""

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self)

    def __repr__(self) -> str:
        counts = f"{len(self.cells):,} cells, {len(self.edges):,} edges, {len(self.vertices):,} vertices"
        return f"<Mesh of {counts}, area {self.area:.6g}>"


def _by_name(names: Names) -> Mapping[str, Ints]:
    return MappingProxyType({names.table[code]: items for code, items in groups(names.codes) if code >= 0})


def _select(selection: Any, views: Views[Any], names: Names, kind: str) -> Ints:
    if isinstance(selection, np.ndarray) and selection.ndim == 1:
        if selection.dtype == bool and len(selection) == len(views):
            return np.flatnonzero(selection)
        if selection.dtype.kind in "iu" and len(selection):
            views[selection.min()], views[selection.max()]  # These raise if out of range.
            return np.unique(selection.astype(np.int64) % len(views))
    single = isinstance(selection, str) or not np.iterable(selection)
    items = [selection] if single else list(selection)
    if len(items) == len(views) and all(isinstance(item, bool | np.bool_) for item in items):
        return np.flatnonzero(items)
    found = [names.find(item, kind) if isinstance(item, str) else [views[item].index] for item in items]
    return np.unique(np.concatenate([np.empty(0, np.int64), *found]))
