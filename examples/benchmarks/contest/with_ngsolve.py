"""NGSolve's side: its task manager, curved elements, static condensation and sparse Cholesky factorisation."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps
from itertools import product
from typing import Any

import ngsolve as ng
from netgen import occ
from netgen.geom2d import SplineGeometry

from contest import domains
from contest.stopwatch import Figures, Stopwatch, serve


def answer(mesh: ng.Mesh, order: int, diffusion: Any = 1.0) -> Figures:
    space = ng.H1(mesh, order=order, dirichlet="wall")
    u, v = space.TnT()
    a = ng.BilinearForm(diffusion * ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True, condense=True).Assemble()
    f = ng.LinearForm(v * ng.dx).Assemble()
    # Only the energy is wanted, so the interior unknowns need not be recovered.
    load = (f.vec + a.harmonic_extension_trans * f.vec).Evaluate()
    skeleton = (a.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky") * load).Evaluate()
    energy = ng.InnerProduct(load, skeleton) + ng.InnerProduct(f.vec, (a.inner_solve * f.vec).Evaluate())
    return {"energy": energy, "unknowns": space.FreeDofs().NumSet()}


def lshape(watch: Stopwatch, order: int, levels: int, factor: float, convex: float, **meshing: Any) -> Figures:
    """The re-entrant corner gets all levels of refinement, and the others `convex` of them."""
    geometry = SplineGeometry()
    corners = [geometry.AppendPoint(*p, hpref=convex / levels if k else 1) for k, p in enumerate(domains.LSHAPE)]
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        geometry.Append(["line", start, end], bc="wall")
    mesh = ng.Mesh(geometry.GenerateMesh(**meshing))
    mesh.RefineHP(levels, factor)
    return answer(mesh, order)


def fibres(watch: Stopwatch, order: int, **meshing: Any) -> Figures:
    """Netgen is quicker with a domain for each lattice square than with one domain that has a thousand holes."""
    count, geometry = domains.FIBRES_ACROSS, SplineGeometry()
    nodes = {(i, j): geometry.AppendPoint(i / count, j / count) for i, j in product(range(count + 1), repeat=2)}
    squares = {at: k for k, at in enumerate(product(range(count), repeat=2), start=1)}
    for i, j in nodes:
        for end, beside in (((i + 1, j), ((i, j), (i, j - 1))), ((i, j + 1), ((i - 1, j), (i, j)))):
            if end in nodes:
                left, right = (squares.get(at, 0) for at in beside)
                name = "inner" if left and right else "wall"
                geometry.Append(["line", nodes[i, j], nodes[end]], leftdomain=left, rightdomain=right, bc=name)
    for k, centre in enumerate(domains.FIBRE_CENTRES, start=1):
        geometry.AddCircle(centre, domains.FIBRE_RADIUS, bc="inner", leftdomain=count**2 + k, rightdomain=k)
        geometry.SetMaterial(count**2 + k, "fibre")
    mesh = ng.Mesh(geometry.GenerateMesh(**meshing))
    meshed = watch.seconds
    # The task manager starts only now, because it slows the meshing of so many small domains.
    with ng.TaskManager():
        mesh.Curve(order)
        diffusion = mesh.MaterialCF({"fibre": domains.FIBRE_DIFFUSION}, default=1)
        return answer(mesh, order, diffusion) | {"meshing": meshed}


def plate(watch: Stopwatch, order: int, **meshing: Any) -> Figures:
    outline = occ.Wire([occ.BezierCurve([occ.Pnt(x, y, 0) for x, y in span]) for span in domains.plate_spans()])
    holes = [occ.Wire([occ.Circle(occ.Pnt(x, y, 0), occ.Z, r)]).Reversed() for x, y, r in domains.PLATE_HOLES]
    # Giving the face its holes is quicker than subtracting discs.
    face = occ.Face(occ.Face(outline), [outline, *holes])
    face.edges.name = "wall"
    mesh = ng.Mesh(occ.OCCGeometry(face, dim=2).GenerateMesh(**meshing))
    meshed = watch.seconds
    mesh.Curve(order)
    return answer(mesh, order) | {"meshing": meshed}


def with_tasks(work: Callable[..., Figures]) -> Callable[..., Figures]:
    """Small problems can be quicker without the task manager. Starting and stopping it is not timed."""

    @wraps(work)
    def run(watch: Stopwatch, tasks: bool = True, **settings: Any) -> Figures:
        with ng.TaskManager() if tasks else nullcontext():
            watch.restart()
            figures = work(watch, **settings)
            watch.stop()
        return figures

    return run


if __name__ == "__main__":
    serve(with_tasks(lshape), fibres, with_tasks(plate))
