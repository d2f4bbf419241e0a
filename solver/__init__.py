"""Trefftz finite elements on curvilinear polygons, for −∇·(A∇u) + b·∇u + cu = f."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solver.problem.conditions import Dirichlet, Floating, Neumann, Robin
from solver.problem.problem import Problem, torsion
from solver.results.field import Field
from solver.results.solution import Solution
from solver.solving import assemble, solve
from solver.space import Space

if TYPE_CHECKING:
    from solver.adaptivity.adapt import adapt
    from solver.edges.spanning import SpanningSet
    from solver.interpolation import interpolate
    from solver.modes import eigenmodes
    from solver.problem.files import load_problem
    from solver.studies import study, sweep

# A plain solve needs none of these, so each is imported when it is first used.
_LATE = {
    "SpanningSet": "edges.spanning",
    "adapt": "adaptivity.adapt",
    "eigenmodes": "modes",
    "interpolate": "interpolation",
    "load_problem": "problem.files",
    "study": "studies",
    "sweep": "studies",
}

__all__ = [
    "Dirichlet",
    "Field",
    "Floating",
    "Neumann",
    "Problem",
    "Robin",
    "Solution",
    "Space",
    "SpanningSet",
    "adapt",
    "assemble",
    "eigenmodes",
    "interpolate",
    "load_problem",
    "solve",
    "study",
    "sweep",
    "torsion",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *_LATE})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LATE:
            raise AttributeError(f"module 'solver' has no attribute {name!r}")
        return getattr(import_module(f"solver.{_LATE[name]}"), name)
