"""Find the defects of a mesh.

If every cell is a proper region, and neighbours run along their shared edges in opposite directions, then the number
of cells that cover a point is the winding number of the domain's boundary around it. So it is enough to check one cell
of each shape, and the boundary.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from curvmesh.arrays import Bools, Ints, components, cross
from curvmesh.mesh.contacts import CONTACT, ROUNDING, find_contacts
from curvmesh.mesh.defects import MOST_OF_A_KIND, Defect
from curvmesh.mesh.parts import part, renumbered
from curvmesh.mesh.strips import Strips, strip_table
from curvmesh.mesh.structure import check_structure
from curvmesh.mesh.winding import windings
from curvmesh.progress import report

if TYPE_CHECKING:
    from curvmesh.mesh.mesh import Mesh

# An inner angle within this of 0 or 2π is a cusp.
CUSP_ANGLE = 1e-6
# An edge may be this many times as long as its chord.
LONGEST_DETOUR = 1e5
# With fewer cells, it is quicker to check them all than to sort them by shape.
_FEW_CELLS = 40


def find_defects(mesh: Mesh) -> list[Defect]:
    """All defects of the first stage that has any: the loops, then the cells, then how they lie together."""
    check_structure(mesh)
    return list(_loop_defects(mesh)) or cell_defects(mesh) or boundary_defects(mesh)


def cell_defects(mesh: Mesh, cells: Ints | None = None) -> list[Defect]:
    """The defects that these cells, or all, have each on its own. Their loops must be closed."""
    if cells is None:
        own, cells, edges = mesh, np.arange(len(mesh.cell_starts) - 1), np.arange(len(mesh.edge_vertices))
    else:
        own, edges = part(mesh, cells)
    if collapsed := list(_collapsed_edges(mesh, edges)):
        return collapsed
    if len(cells) <= _FEW_CELLS:
        return _once_each(_shape_defects(own, cells, edges))
    return _defects_of(mesh, cells[faulty_cells(own)][: 4 * MOST_OF_A_KIND])


def faulty_cells(mesh: Mesh) -> Bools:
    """Which cells have a defect, judging by one of each shape. If there are thousands, some are left out."""
    leaders = mesh.congruence.leaders
    faulty = [cell for defect in _defects_of(mesh, leaders) for cell in defect.cells]
    return np.isin(leaders, faulty)[mesh.congruence.classes]


def _defects_of(mesh: Mesh, cells: Ints) -> list[Defect]:
    defects: list[Defect] = []
    for first in range(0, len(cells), 5000):
        if first:
            report("Checking the mesh", first / len(cells))
        own, edges = part(mesh, cells[first : first + 5000])
        defects += _shape_defects(own, cells[first : first + 5000], edges)
        if len(defects) >= MOST_OF_A_KIND:
            break
    return _once_each(defects)


def _once_each(defects: Iterable[Defect]) -> list[Defect]:
    """Both cells of an edge see what is wrong with it."""
    distinct: dict[object, Defect] = {}
    for defect in defects:
        key = defect.kind, frozenset(defect.edges), defect.point
        first = distinct.setdefault(key, defect)
        distinct[key] = replace(first, cells=tuple(dict.fromkeys(first.cells + defect.cells)))
    return list(distinct.values())


def _some(faulty: Bools) -> list[int]:
    return np.flatnonzero(faulty)[:MOST_OF_A_KIND].tolist()


def _middle(mesh: Mesh, edge: int) -> complex:
    return complex(mesh.edge_z(np.array([edge]), np.array([0.5]))[0])


def _loop_defects(mesh: Mesh) -> Iterator[Defect]:
    heads = mesh.edge_vertices.ravel()[mesh.sides ^ 1]
    for k in _some(heads != mesh.side_vertices[mesh.next_sides]):
        text = "Cell {cell} has an open loop: no edge goes on from the end of edge {edges[0]} at {place}."
        yield Defect.at("open loop", mesh.z[heads[k]], text, [mesh.side_cells[k]], [mesh.sides[k] >> 1])
    uses = np.bincount(mesh.sides, minlength=2 * len(mesh.edge_vertices))
    for side in _some(uses > 1):
        cells = mesh.side_cells[mesh.sides == side]
        text = "Cells {cells} overlap at {place}: they lie on the same side of edge {edges[0]}."
        yield Defect.at("overlap", _middle(mesh, side >> 1), text, cells, [side >> 1])
    for edge in _some(uses[::2] + uses[1::2] == 0):
        yield Defect.at("unused", _middle(mesh, edge), "Edge {edges[0]} at {place} belongs to no cell.", (), [edge])
    for vertex in _some(np.bincount(mesh.edge_vertices.ravel(), minlength=len(mesh.points)) == 0):
        yield Defect.at("unused", mesh.z[vertex], f"Vertex {vertex} at {{place}} belongs to no edge.")


def _collapsed_edges(mesh: Mesh, edges: Ints) -> Iterator[Defect]:
    starts = mesh.z[mesh.edge_vertices[edges, 0]]
    for k in _some(np.abs(mesh.edge_chords[edges]) <= 4 * ROUNDING * np.abs(starts) + 1e-150):
        cells = mesh.edge_cells[edges[k]]
        yield Defect.at("zero-length edge", starts[k], _NO_LENGTH, cells[cells >= 0], [edges[k]])


_NO_LENGTH = "Edge {edges[0]} at {place} has zero length, or too little to tell its ends apart."


def _shape_defects(mesh: Mesh, cell_numbers: Ints, edge_numbers: Ints) -> list[Defect]:
    """The defects of every cell of a part, told in the numbers of the whole mesh."""
    defects: list[Defect] = []
    sound = np.ones(len(cell_numbers), bool)
    # Each test relies on the earlier ones, so a cell goes no further than its first faults.
    for test in (_corner_faults, _crossing_faults, _placement_faults):
        for kind, z, text, positions in list(test(mesh, sound.copy())):
            cell = mesh.side_cells[positions[0]]
            sound[cell] = False
            defects.append(Defect.at(kind, z, text, [cell_numbers[cell]], edge_numbers[mesh.sides[positions] >> 1]))
    return defects


# The kind, the point, the text, and the positions of the sides at fault.
_Fault = tuple[str, complex, str, list[int]]


def _corner_faults(mesh: Mesh, _: Bools) -> Iterator[_Fault]:
    edges, following, tails = mesh.sides >> 1, mesh.next_sides, mesh.z[mesh.side_vertices]
    previous = np.empty_like(following)
    previous[following] = np.arange(len(following))
    chords = np.abs(mesh.edge_chords[edges])
    longest = np.maximum.reduceat(chords, mesh.loop_starts[:-1])[mesh.side_loops]
    short = chords <= 2 * CONTACT * np.minimum(chords[previous], chords[following]) + 1e-13 * longest
    for k in _some(short):
        yield "zero-length edge", tails[k], _NO_LENGTH, [k]

    ids = mesh.edge_shapes[edges]
    for k in _some(~(mesh.shapes.lengths[ids] < LONGEST_DETOUR)):
        yield "closed edge", tails[k], "Edge {edges[0]} all but closes at {place}. Split it in two.", [k]
    for k in _some(mesh.shapes.kinked[ids]):
        z = mesh.edge_z(edges[[k]], mesh.shapes[ids[k]].kinks[:1])[0]
        yield "kink", z, "Edge {edges[0]} has a kink at {place}. Split it there.", [k]

    slit = mesh.edge_cells[edges, 0] == mesh.edge_cells[edges, 1]
    for k in _some(slit & (mesh.sides & 1 == 0)):
        text = "Cell {cell} lies on both sides of edge {edges[0]} at {place}. Cut the cell right through."
        yield "slit", _middle(mesh, edges[k]), text, [k]
    told = np.logical_or.reduceat(slit | short, mesh.cell_side_starts[:-1])[mesh.side_cells]
    visits = mesh.side_cells * len(mesh.points) + mesh.side_vertices
    order = np.argsort(visits)
    for k in order[1:][_some((np.diff(visits[order]) == 0) & ~told[order[1:]])].tolist():
        yield "pinch", tails[k], "Cell {cell} is pinched: it passes twice through {place}. Cut it in two.", [k]
    for k in _some(~(np.abs(mesh.side_angles - np.pi) < np.pi - CUSP_ANGLE) & ~told):
        text = "Cell {cell} has a cusp at {place}: edges {edges[0]} and {edges[1]} leave there in the same direction."
        yield "cusp", tails[k], text, [int(previous[k]), k]


def _crossing_faults(mesh: Mesh, sound: Bools) -> Iterator[_Fault]:
    first = mesh.cell_side_starts[:-1]
    turns = np.pi - mesh.side_angles
    gentle = (mesh.edge_shapes[mesh.sides >> 1] == 0) & (turns > -1e-9) & (turns < 3.1)
    convex = np.logical_and.reduceat(gentle, first) & (np.add.reduceat(turns, first) < 7)
    convex &= mesh.cell_areas > 1e-6 * np.add.reduceat(mesh.edge_lengths[mesh.sides >> 1], first) ** 2
    positions = np.flatnonzero((sound & ~convex)[mesh.side_cells])
    if len(positions) == 0:
        return
    strips = Strips.of(mesh, mesh.sides[positions] >> 1)
    for (a, b), z in find_contacts(strips, mesh.side_cells[positions], MOST_OF_A_KIND).items():
        text = "Edge {edges[0]} crosses itself" if a == b else "Edges {edges[0]} and {edges[1]} cross or touch"
        yield "crossing", z, text + " at {place}.", positions[sorted({a, b})].tolist()


def _placement_faults(mesh: Mesh, sound: Bools) -> Iterator[_Fault]:
    starts = mesh.loop_starts[:-1]
    cells = mesh.side_cells[starts]
    outer = starts == mesh.cell_side_starts[cells]
    backward = sound[cells] & ((mesh.loop_areas > 0) != outer)
    for loop in _some(backward):
        text = "Cell {cell} is inside out" if outer[loop] else "A hole of cell {cell} runs anticlockwise"
        yield "orientation", mesh.z[mesh.side_vertices[starts[loop]]], text + " at {place}.", [int(starts[loop])]
    sound[cells[backward]] = False
    yield from _curls(mesh, sound[cells])

    holed = sound & (np.diff(mesh.cell_starts) > 1)
    if holed.any():
        loops, positions = np.flatnonzero(holed[cells]), np.flatnonzero(holed[mesh.side_cells])
        chains = np.searchsorted(loops, mesh.side_loops[positions])
        probes = np.searchsorted(positions, starts[loops[~outer[loops]]])
        probe, _, numbers, points = windings(mesh, mesh.sides[positions], chains, cells[loops], probes)
        for k in _some(np.bincount(probe, numbers, len(probes)) != 0):
            text = "A hole of cell {cell} lies outside it, or in another hole, at {place}."
            yield "misplaced hole", points[k], text, [int(positions[probes[k]])]


def _curls(mesh: Mesh, sound_loops: Bools) -> Iterator[_Fault]:
    """Edges that cross too near their shared vertex to be seen, which adds a whole turn to the loop."""
    sharpness = np.abs(mesh.side_angles - np.pi)
    for loop in np.flatnonzero(sound_loops & (np.maximum.reduceat(sharpness, mesh.loop_starts[:-1]) > 2.9)).tolist():
        span = slice(*mesh.loop_starts[loop : loop + 2])
        ids, signs = mesh.edge_shapes[mesh.sides[span] >> 1], 1 - 2 * (mesh.sides[span] & 1)
        turns = mesh.shapes.sweeps[ids]
        for k in np.flatnonzero(np.isnan(turns)).tolist():
            turns[k] = strip_table(mesh.shapes[ids[k]])[:, 3].sum()
        total = signs @ turns + (np.pi - mesh.side_angles[span]).sum()
        if abs(total - np.copysign(2 * np.pi, mesh.loop_areas[loop])) > np.pi:
            k = span.start + int(sharpness[span].argmax())
            text = "Edges {edges[0]} and {edges[1]} cross right beside their vertex at {place}."
            yield "crossing", mesh.z[mesh.side_vertices[k]], text, [k - 1 if k > span.start else span.stop - 1, k]


def boundary_defects(mesh: Mesh) -> list[Defect]:
    """The places where sound cells overlap, or lie against each other without sharing an edge."""
    if len(mesh.cell_starts) == 2:
        return []
    edges = mesh.boundary_edges
    cells = mesh.edge_cells[edges].max(axis=1)
    contacts = find_contacts(Strips.of(mesh, edges), np.zeros(len(edges), np.int64), MOST_OF_A_KIND)
    defects = [_boundary_contact(mesh, edges[[a, b]], cells[[a, b]], z) for (a, b), z in contacts.items()]
    return defects or list(islice(_cover_defects(mesh, edges, cells), MOST_OF_A_KIND))


def _boundary_contact(mesh: Mesh, edges: Ints, cells: Ints, z: complex) -> Defect:
    t = np.array([float(mesh.side_curve(2 * edge).project((z.real, z.imag))) for edge in edges])
    u, v = mesh.edge_z(edges, t, 1)
    if abs(cross(u, v)) > 1e-4 * abs(u * v) and (np.abs(t - 0.5) < 0.5 - 1e-6).all():
        return Defect.at("crossing", z, "Edges {edges[0]} and {edges[1]} cross at {place}.", cells, edges)
    text = "Edges {edges[0]} and {edges[1]} meet at {place} without being joined. Give them the same vertices there."
    return Defect.at("unjoined", z, text, cells, edges)


def _cover_defects(mesh: Mesh, edges: Ints, cells: Ints) -> Iterator[Defect]:
    """Right of every boundary side there must be no cell, and room enough to call it a hole."""
    sides = 2 * edges + (mesh.edge_cells[edges, 0] < 0)
    vertices, ends = renumbered(mesh.edge_vertices.ravel()[np.column_stack((sides, sides ^ 1))], len(mesh.points))
    chains = components(len(vertices), ends)[ends[:, 0]]
    _, first = np.unique(chains, return_index=True)
    z = mesh.z[vertices][ends] - mesh.z[vertices][ends[first, :1]][chains]
    chords = np.abs(mesh.edge_chords[edges])
    lenses = mesh.shapes.chord_areas[mesh.edge_shapes[edges]] * chords**2 * (1 - 2 * (sides & 1))
    areas = np.bincount(chains, cross(z[:, 0], z[:, 1]) / 2 + lenses)
    for k in first[_some((areas <= 0) & (-areas < 1e-7 * np.bincount(chains, chords) ** 2))]:
        text = "The cells leave a crack along edge {edges[0]} at {place}. Give them the same vertices there."
        yield Defect.at("unjoined", _middle(mesh, edges[k]), text, [cells[k]], [edges[k]])

    # The winding number is the same all along a run of the boundary that passes no fork. A hole only lowers it.
    probed = np.bincount(ends[:, 0])[ends[:, 0]] > 1
    probed[first[areas > 0]] = True
    if probed.sum() > 1:
        order = np.argsort(chains, kind="stable")
        probes = np.flatnonzero(probed[order])
        probe, _, numbers, points = windings(mesh, sides[order], chains[order], np.zeros(len(first), np.int64), probes)
        for k in _some(np.bincount(probe, numbers, len(probes)) != 0):
            at = order[probes[k]]
            yield Defect.at("overlap", points[k], "Cell {cell} overlaps another at {place}.", [cells[at]], [edges[at]])
