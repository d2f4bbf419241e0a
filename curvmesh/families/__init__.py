"""The five mesh families of the paper.

The first four fill the unit square with an r x r lattice, and name its sides "left", "right", "bottom"
and "top". Their lengths are in units of one lattice square.
"""

from curvmesh.families.corner import lshape
from curvmesh.families.square import jigsaw, pegboard, perturbed_triangles, shuriken

__all__ = ["jigsaw", "lshape", "pegboard", "perturbed_triangles", "shuriken"]
