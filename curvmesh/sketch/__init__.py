"""What the user draws: curves, closed shapes, and points that mark holes and regions."""

from curvmesh.sketch.shape import Shape, difference, intersection, polygon, rectangle, union
from curvmesh.sketch.sketch import Sketch

__all__ = ["Shape", "Sketch", "difference", "intersection", "polygon", "rectangle", "union"]
