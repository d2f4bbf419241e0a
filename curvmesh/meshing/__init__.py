"""Planar graphs of exact curves, and the patterns that cut their faces into cells."""

from curvmesh.meshing.patterns import KINDS as _KINDS
from curvmesh.meshing.sizes import MOST_CELLS

PATTERNS = tuple(_KINDS)

__all__ = ["MOST_CELLS", "PATTERNS"]
