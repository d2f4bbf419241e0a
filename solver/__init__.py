"""Trefftz finite elements on curvilinear polygons, for −∇·(A∇u) + b·∇u + cu = f."""

from solver.adaptivity.adapt import adapt
from solver.edges.spanning import SpanningSet
from solver.interpolation import interpolate
from solver.modes import eigenmodes
from solver.problem.conditions import Dirichlet, Floating, Neumann, Robin
from solver.problem.files import load_problem
from solver.problem.problem import Problem, torsion
from solver.results.field import Field
from solver.results.solution import Solution
from solver.solving import assemble, solve
from solver.space import Space
from solver.studies import study, sweep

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
