"""Find the cell that holds a point, against the exact curves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from curvmesh.arrays import (
    Bools,
    Complexes,
    Ints,
    chunks,
    cross,
    expand,
    segment_distance,
    weighted_chunks,
)

if TYPE_CHECKING:
    from curvmesh.mesh.mesh import Mesh


class Locator:
    """Casts a ray from each point to the right, and counts its crossings with the sides of nearby cells."""

    def __init__(self, mesh: Mesh) -> None:
        import shapely

        self._mesh = mesh
        self._boxes = mesh.edge_boxes
        extent = np.abs(mesh.edge_chords).max()
        # A point this near an edge is on it: the user's own rounding cannot do better.
        self._reach = 1e-12 * extent + 4e-15 * np.abs(mesh.points).max()
        boxes, starts = self._boxes[mesh.sides >> 1], mesh.cell_side_starts[:-1]
        low = np.minimum.reduceat(boxes[:, :2], starts) - self._reach
        high = np.maximum.reduceat(boxes[:, 2:], starts) + self._reach
        self._tree = shapely.STRtree(shapely.box(*low.T, *high.T))

    def __call__(self, z: Complexes) -> Ints:
        import shapely

        mesh = self._mesh
        found = np.full(len(z), -1)
        counts = np.diff(mesh.cell_side_starts)
        finite = np.flatnonzero(np.isfinite(z))
        for batch in chunks(len(finite), 100_000):
            where = finite[batch]
            point, cell = self._tree.query(shapely.points(z[where].real, z[where].imag))
            point = where[point]
            for part in weighted_chunks(counts[cell], 400_000):
                side, pair = expand(mesh.cell_side_starts[cell[part]], counts[cell[part]])
                crosses, touches = self._crossings(z[point[part]][pair], mesh.sides[side] >> 1)
                size = part.stop - part.start
                inside = np.bincount(pair[crosses], minlength=size) % 2 == 1
                near = (np.bincount(pair[touches], minlength=size) > 0) & (found[point[part]] < 0)
                for hit in (near, inside):
                    found[point[part][hit]] = cell[part][hit]
        return found

    def _crossings(self, z: Complexes, edges: Ints) -> tuple[Bools, Bools]:
        """Whether each point's ray crosses its edge an odd number of times, and whether it is on the edge."""
        mesh, reach, boxes = self._mesh, self._reach, self._boxes
        crossings, touches = np.zeros(len(z), np.int64), np.zeros(len(z), bool)
        item = np.flatnonzero((z.imag >= boxes[edges, 1] - reach) & (z.imag <= boxes[edges, 3] + reach))
        start, end = mesh.z[mesh.edge_vertices[edges[item]].T]
        slack = mesh.shapes.bends[mesh.edge_shapes[edges[item]]] * np.abs(end - start) / 8
        t0, width = np.zeros(len(item)), 1.0
        while len(item):
            # A piece of curve counts as its chord for every point outside the strip that holds both.
            target = z[item]
            distance = segment_distance(target, start, end)
            settled = (distance > slack + reach) | (slack < reach / 4)
            touches[item[settled & (distance <= reach)]] = True
            rises = end.imag > target.imag
            crossed = ((start.imag > target.imag) != rises) & ((cross(end - start, target - start) > 0) == rises)
            np.add.at(crossings, item[settled & crossed], 1)
            item, start, end, slack, t0 = (values[~settled] for values in (item, start, end, slack, t0))
            width /= 2
            middle = mesh.edge_z(edges[item], t0 + width)
            start, end = np.concatenate((start, middle)), np.concatenate((middle, end))
            item, slack, t0 = np.tile(item, 2), np.tile(slack / 4, 2), np.concatenate((t0, t0 + width))
        return crossings % 2 == 1, touches
