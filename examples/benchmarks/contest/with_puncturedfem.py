"""PuncturedFEM's side. It runs in an environment of its own, and uses only the documented interface."""

from __future__ import annotations

import numpy as np
import puncturedfem as pf

from contest import domains
from contest.stopwatch import Figures, Stopwatch, serve


def shuriken_mesh(r: int, jittered: bool) -> pf.PlanarMesh:
    shifts = domains.jitter(r) * jittered
    lattice = list(np.ndindex(r + 1, r + 1))
    vertices = {at: pf.Vert(*(np.array(at) / r + shifts[at]).tolist(), idx=k) for k, at in enumerate(lattice)}

    def cell(i: int, j: int) -> int:
        return i * r + j if 0 <= i < r and 0 <= j < r else -1

    def edge(start: tuple[int, int], end: tuple[int, int], left: int, right: int) -> pf.Edge:
        shape = {"curve_type": "sine_wave", "amp": 0.25, "freq": 2} if min(left, right) >= 0 else {}
        return pf.Edge(vertices[start], vertices[end], pos_cell_idx=left, neg_cell_idx=right, **shape)

    across = [edge((i, j), (i + 1, j), cell(i, j), cell(i, j - 1)) for i, j in lattice if i < r]
    up = [edge((i, j), (i, j + 1), cell(i - 1, j), cell(i, j)) for i, j in lattice if j < r]
    return pf.PlanarMesh(across + up, verbose=False)


def answer(mesh: pf.PlanarMesh, n: int, p: int) -> Figures:
    space = pf.GlobalFunctionSpace(mesh, 1, pf.get_quad_dict(n, p), verbose=False)
    form = pf.BilinearForm(1.0, 0.0, pf.Polynomial([(1.0, 0, 0)]))
    system = pf.Solver(space, form, verbose=False, compute_interior_values=False)
    system.solve()
    return {"energy": float(np.ravel(system.glob_rhs.T @ system.soln)[0])}


def shuriken(watch: Stopwatch, r: int, jittered: bool, n: int, p: int = 7) -> Figures:
    """Each edge has 2n nodes, under Kress's grading of order p. A first, small solve compiles the Numba code."""
    answer(shuriken_mesh(2, jittered), n, p)
    watch.restart()
    return answer(shuriken_mesh(r, jittered), n, p)


if __name__ == "__main__":
    serve(shuriken)
