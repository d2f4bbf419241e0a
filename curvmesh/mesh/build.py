"""Make a mesh from loops of vertices."""

from __future__ import annotations

import numpy as np

from curvmesh.arrays import Floats, Ints
from curvmesh.mesh.mesh import Mesh
from curvmesh.mesh.names import Names
from curvmesh.mesh.shapes import Shapes


def from_vertex_loops(points: Floats, corners: Ints, loop_starts: Ints) -> Mesh:
    """The unchecked mesh of straight-sided cells, each given by its run of `corners`, anticlockwise.

    Every edge runs from its lower vertex number to its higher.
    """
    following = np.arange(1, len(corners) + 1)
    following[loop_starts[1:] - 1] = loop_starts[:-1]
    tails, heads = corners.astype(np.int64), corners[following].astype(np.int64)
    keys, edges = np.unique(np.minimum(tails, heads) * len(points) + np.maximum(tails, heads), return_inverse=True)
    cells = len(loop_starts) - 1
    return Mesh(
        points=points,
        edge_vertices=np.column_stack(np.divmod(keys, len(points))),
        edge_shapes=np.zeros(len(keys), np.int64),
        shapes=Shapes(),
        sides=2 * edges + (tails > heads),
        loop_starts=loop_starts,
        cell_starts=np.arange(cells + 1),
        edge_names=Names.none(len(keys)),
        cell_names=Names.none(cells),
    )
