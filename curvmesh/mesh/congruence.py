"""Sort cells into classes that are the same up to a shift, a turn and a scaling."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from curvmesh.arrays import Complexes, Floats, Ints, groups
from curvmesh.mesh.matching import match_rows

if TYPE_CHECKING:
    from curvmesh.mesh.mesh import Mesh

# Cells match if their edges agree to this, relative to each edge's own length. Coordinates far
# from the origin carry fewer digits, and may differ by their rounding, up to the second bound.
_TOLERANCE = 1e-12
_LOOSEST = 1e-9


@dataclass(frozen=True)
class Congruence:
    """The classes of a mesh's cells.

    A cell's frame is that of the chord of its first side in `order`. In their frames, the cells of a
    class coincide side for side.
    """

    classes: Ints  # of each cell
    leaders: Ints  # one cell of each class
    order: Ints  # positions in `mesh.sides`: each loop's own, rotated to the start that its class uses
    origins: Complexes  # a point w in a cell's frame lies at origin + scale w
    scales: Complexes


def classify(mesh: Mesh, side_tags: Ints | None = None, cell_tags: Ints | None = None) -> Congruence:
    """The classes. Sides match only if their tags do; by default a tag tells shape and direction."""
    if side_tags is None:
        shape = mesh.shapes.alike[mesh.edge_shapes[mesh.sides >> 1]]
        side_tags = np.where(shape == 0, 0, 2 * shape + (mesh.sides & 1))
    tails = mesh.z[mesh.side_vertices]
    chords = tails[mesh.next_sides] - tails
    order = _rotate_loops(mesh, side_tags, chords)
    first = mesh.cell_side_starts[:-1]
    origins, scales = tails[order[first]], chords[order[first]]

    # A tag also tells whether its side opens a loop, so that equal rows have equal loops.
    tags = 2.0 * side_tags[order]
    tags[mesh.loop_starts[:-1]] += 1
    leader = np.arange(len(first))
    for count, cells in groups(np.diff(mesh.cell_side_starts)):
        positions = first[cells, None] + np.arange(count)
        sides = order[positions]
        chord, scale = chords[sides], scales[cells, None]
        length = np.abs(chord)
        offset = (tails[sides] - origins[cells, None]) / scale
        direction = chord / scale * (np.abs(scale) / length)
        extent = np.abs(offset).max(axis=1, keepdims=True)
        columns = [tags[positions], np.log(length / np.abs(scale)), direction.view(float)]
        columns.append((offset / extent).view(float))
        if cell_tags is not None:
            columns.append(cell_tags[cells, None])
        rounding = 1e-15 * np.abs(tails[sides]).max(axis=1) / length.min(axis=1)
        tolerances = np.clip(rounding, _TOLERANCE, _LOOSEST)
        leader[cells] = cells[match_rows(np.hstack(columns), tolerances)]
    leaders, classes = np.unique(leader, return_inverse=True)
    return Congruence(classes, leaders, order, origins, scales)


def _rotate_loops(mesh: Mesh, tags: Ints, chords: Complexes) -> Ints:
    """Start each loop at a side chosen by its geometry alone, whatever the numbering."""
    following, starts, loop = mesh.next_sides, mesh.loop_starts[:-1], mesh.side_loops
    turn = chords[following] / chords
    own: Floats = np.sin(1.7 * tags + 0.3) + 0.37 * np.log(np.abs(turn)) + 0.61 * np.cos(np.angle(turn) - 0.9)
    for _ in range(3):
        own = own + 0.43 * np.sin(2.3 * own[following])
        following = following[following]
    # A short first side would pass its rounding on to the whole frame.
    length = np.abs(chords)
    own[length < 0.4321 * np.maximum.reduceat(length, starts)[loop]] = -np.inf
    best = own >= np.maximum.reduceat(own, starts)[loop] - 1e-7
    position = np.arange(len(loop))
    shift = np.minimum.reduceat(np.where(best, position, len(loop)), starts) - starts
    return starts[loop] + (position - starts[loop] + shift[loop]) % np.diff(mesh.loop_starts)[loop]
