"""Meshes of curvilinear polygons with exact curved edges."""

from curvmesh import families
from curvmesh.curves import Arc, Bezier, Circle, Curve, Ellipse, Line, Parametric, Sine, Spline
from curvmesh.errors import CurvmeshError, CurvmeshWarning
from curvmesh.io import export, load, load_sketch, save
from curvmesh.mesh.mesh import Mesh

__version__ = "0.1.0"

__all__ = [
    "Arc",
    "Bezier",
    "Circle",
    "Curve",
    "CurvmeshError",
    "CurvmeshWarning",
    "Ellipse",
    "Line",
    "Mesh",
    "Parametric",
    "Sine",
    "Spline",
    "export",
    "families",
    "load",
    "load_sketch",
    "save",
]
