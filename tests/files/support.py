"""Models with known measures, for the tests of files."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

import curvmesh as cm

STEEL_AREA = math.pi * 0.7 * 0.3
PLATE_AREA = 12 - math.pi * (0.5**2 + 0.2**2)


def plate_sketch():
    """4 x 3, with an elliptic inclusion and two holes."""
    sketch = cm.Sketch()
    sketch.add(cm.rectangle((0, 0), (4, 3)), name="outer")
    sketch.add(cm.Ellipse((1, 2), 0.7, 0.3, 0.5), name="seam", region="steel")
    sketch.add(cm.Circle((3, 1), 0.5), name="große Bohrung")
    sketch.add(cm.Circle((1, 0.6), 0.2))
    sketch.hole((3, 1))
    sketch.hole((1, 0.6))
    return sketch


@cache
def plate(size=None):
    return plate_sketch().mesh(size, "hex")


def every_curve():
    """One of each kind that a file holds exactly, each from (0, 0) to (1, 0)."""
    rational = [(0, 0), (0.2, -0.3), (0.5, -0.1), (0.8, -0.3), (1, 0)]
    return [
        cm.Line((0, 0), (1, 0)),
        cm.Arc.from_bulge((0, 0), (1, 0), 0.4),
        cm.Arc.from_bulge((0, 0), (1, 0), -1e-7),
        cm.Arc.from_bulge((0, 0), (1, 0), 0.6).scale((1, 0.5)),
        cm.Arc.from_bulge((0, 0), (1, 0), -0.4).transform([[1, 0.7], [0, 1]]),
        cm.Sine((0, 0), (1, 0), 0.1, 1.5),
        cm.Bezier([(0, 0), (0.5, 0.3), (1, 0)]),
        cm.Bezier([(0, 0), (0, 0), (0.7, -0.4), (1, 0)]),
        cm.Bezier([(0, 0), (0.2, 0.3), (0.4, -0.3), (0.6, 0.3), (0.8, 0.1), (1, 0)]),
        cm.Spline([(0, 0), (0.3, 0.1), (0.5, -0.1), (0.7, 0.05), (0.8, 0.1), (1, 0)]),
        cm.Spline.from_control_points(rational, 2, weights=[1, 3, 0.5, 2, 1]),
        cm.Parametric("t", "t^2 * (1 - t) * exp(t) / 2"),
    ]


def comb_sketch():
    """A row of separate unit squares, whose bottom sides are `every_curve`."""
    sketch = cm.Sketch()
    for k, curve in enumerate(every_curve()):
        sketch.add(curve.translate((2 * k, 0)), name=f"c{k}")
        corners = np.array([(1, 0), (1, 1), (0, 1), (0, 0)]) + np.array([2 * k, 0])
        sketch.add([cm.Line(a, b) for a, b in pairwise(corners)])
    return sketch


def length(mesh, name):
    return mesh.edge_lengths[mesh.boundaries[name]].sum()


def region_area(mesh, name):
    return mesh.cell_areas[mesh.regions[name]].sum()


def written(path, contents):
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path
