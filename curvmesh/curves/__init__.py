"""Immutable smooth parametric curves on t in [0, 1]."""

from curvmesh.curves.bezier import Bezier
from curvmesh.curves.conics import Arc, Circle, Ellipse
from curvmesh.curves.curve import Curve
from curvmesh.curves.line import Line
from curvmesh.curves.parametric import Parametric
from curvmesh.curves.sine import Sine
from curvmesh.curves.spline import Spline

__all__ = ["Arc", "Bezier", "Circle", "Curve", "Ellipse", "Line", "Parametric", "Sine", "Spline"]
