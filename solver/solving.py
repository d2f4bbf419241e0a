"""Solve a problem on a mesh."""

from __future__ import annotations

from numpy.typing import ArrayLike

from curvmesh.mesh.mesh import Mesh, Selection
from solver.assembly.system import System, checked_problem
from solver.problem.problem import Problem
from solver.results.field import Field
from solver.results.solution import Solution
from solver.space import DEFAULT_ACCURACY, Space, checked_mesh


def solve(
    mesh: Mesh,
    problem: Problem,
    degree: int | ArrayLike = 1,
    edge_type: int = 2,
    enrich: Selection = (),
    *,
    accuracy: float = DEFAULT_ACCURACY,
    reuse: Field | Space | None = None,
) -> Solution:
    """The finite element solution.

    `enrich` lists the cells, by index or region name, that get the bubbles of the next degree. `accuracy`
    is that of the quadrature, not of the solution: for that, see `adapt`. With `reuse`, an earlier
    solution, only the cells whose shapes are new are computed.
    """
    system = assemble(mesh, problem, degree, edge_type, enrich, accuracy=accuracy, reuse=reuse)
    return Solution(system, system.solve())


def assemble(
    mesh: Mesh,
    problem: Problem,
    degree: int | ArrayLike = 1,
    edge_type: int = 2,
    enrich: Selection = (),
    *,
    accuracy: float = DEFAULT_ACCURACY,
    reuse: Field | Space | None = None,
) -> System:
    """The linear system that `solve` would solve, with its space, matrices and load vector."""
    check_inputs(mesh, problem)
    earlier = reuse.space if isinstance(reuse, Field) else reuse
    return System(Space(mesh, degree, edge_type, enrich, accuracy=accuracy, reuse=earlier), problem)


def check_inputs(mesh: Mesh, problem: Problem) -> None:
    """Fail on a misspelt name before the long work, not after it."""
    checked_problem(problem).materials(checked_mesh(mesh))
    list(problem.conditions(mesh))
