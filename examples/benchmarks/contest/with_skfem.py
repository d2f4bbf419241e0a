"""scikit-fem's side, on quadratic triangles from Gmsh."""

from __future__ import annotations

from dataclasses import replace

import gmsh
import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.models.poisson import laplace, unit_load

from contest import domains
from contest.stopwatch import Figures, Stopwatch, serve


def draw_plate() -> None:
    cad, spans = gmsh.model.occ, domains.plate_spans()
    knots = [cad.addPoint(*span[0], 0) for span in spans]
    outline = [
        cad.addBezier([start, cad.addPoint(*span[1], 0), cad.addPoint(*span[2], 0), end])
        for span, start, end in zip(spans, knots, knots[1:] + knots[:1], strict=True)
    ]
    holes = [cad.addCurveLoop([cad.addCircle(x, y, 0, radius)]) for x, y, radius in domains.PLATE_HOLES]
    cad.addPlaneSurface([cad.addCurveLoop(outline), *holes])
    cad.synchronize()


def curved_mesh() -> skfem.MeshTri2:
    """Gmsh's mesh, by way of a straight one: its sorted vertices keep elements above degree 2 conforming."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.zeros((int(tags.max()) + 1, 2))
    points[tags] = coordinates.reshape(-1, 3)[:, :2]
    nodes = gmsh.model.mesh.getElementsByType(9)[1].reshape(-1, 6).astype(int)
    used, triangles = np.unique(nodes[:, :3], return_inverse=True)
    straight = skfem.MeshTri(points[used].T.copy(), triangles.reshape(-1, 3).T.copy())
    mesh = skfem.MeshTri2.from_mesh(straight)
    lines = gmsh.model.mesh.getElementsByType(8)[1].reshape(-1, 3).astype(int)
    middles = {(min(a, b), max(a, b)): middle for a, b, middle in lines.tolist()}
    facets, places = mesh.boundary_facets(), mesh.doflocs.copy()
    ends = np.sort(used[mesh.facets[:, facets]], axis=0).T.tolist()
    places[:, mesh.dofs.facet_dofs[0, facets]] = points[[middles[a, b] for a, b in ends]].T
    return replace(mesh, doflocs=places)


def plate(watch: Stopwatch, degree: int, size: float, per_turn: int) -> Figures:
    draw_plate()
    options = {"MeshSizeMax": size, "MeshSizeFromCurvature": per_turn, "MeshSizeExtendFromBoundary": 0}
    for name, value in (options | {"ElementOrder": 2}).items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(2)
    mesh = curved_mesh()
    meshed = watch.seconds
    basis = skfem.Basis(mesh, getattr(skfem, f"ElementTriP{degree}")(), intorder=2 * degree - 1)
    matrix, load = skfem.condense(laplace.assemble(basis), unit_load.assemble(basis), D=basis.get_dofs(), expand=False)
    # SuperLU's symmetric mode is quicker than scikit-fem's default solver.
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return {"energy": load @ factors.solve(load), "unknowns": len(load), "meshing": meshed}


if __name__ == "__main__":
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    serve(plate)
