"""The geometry that all sides share, as plain numbers. On each domain, −∇·(A∇u) = 1 and u = 0 on the boundary."""

from __future__ import annotations

import numpy as np

LSHAPE = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]

FIBRES_ACROSS = 32
FIBRE_RADIUS = 0.3 / FIBRES_ACROSS
FIBRE_DIFFUSION = 10.0
FIBRE_CENTRES = [
    ((i + 0.5) / FIBRES_ACROSS, (j + 0.5) / FIBRES_ACROSS) for i in range(FIBRES_ACROSS) for j in range(FIBRES_ACROSS)
]

# The plate's outline is the closed uniform cubic B-spline of these control points.
PLATE_CONTROLS = np.array([
    (3.6, 0.1), (3.3, 2.3), (1.4, 2.7), (0.1, 1.9), (-1.5, 2.8), (-3.4, 2.2),
    (-3.1, 0.0), (-3.5, -2.3), (-1.3, -2.6), (0.2, -2.0), (1.7, -2.7), (3.2, -2.1),
])  # fmt: skip
# Each hole is (x, y, radius).
PLATE_HOLES = [
    (-2.31, -1.52, 0.31), (-1.12, -1.58, 0.18), (0.04, -1.39, 0.26), (1.27, -1.61, 0.37), (2.36, -1.41, 0.14),
    (-2.22, -0.47, 0.21), (-1.24, -0.55, 0.40), (-0.07, -0.44, 0.12), (1.09, -0.52, 0.23), (2.33, -0.49, 0.34),
    (-2.35, 0.56, 0.36), (-1.10, 0.49, 0.10), (0.11, 0.47, 0.38), (1.22, 0.58, 0.16), (2.41, 0.52, 0.28),
    (-2.27, 1.57, 0.15), (-1.19, 1.55, 0.33), (-0.03, 1.42, 0.20), (1.14, 1.60, 0.30), (2.29, 1.51, 0.24),
]  # fmt: skip


def plate_spans() -> list[np.ndarray]:
    """The outline's spans as cubic Béziers, so that the peers' meshes have a vertex at each knot."""
    to_bezier = np.array([[1, 4, 1, 0], [0, 4, 2, 0], [0, 2, 4, 0], [0, 1, 4, 1]]) / 6
    return [to_bezier @ np.roll(PLATE_CONTROLS, -k, axis=0)[:4] for k in range(len(PLATE_CONTROLS))]


def jitter(r: int) -> np.ndarray:
    """The shift [i, j] of the lattice point (i, j) / r. The boundary stays where it is."""
    shifts = np.random.default_rng(0).uniform(-0.08, 0.08, (r - 1, r - 1, 2)) / r
    return np.pad(shifts, ((1, 1), (1, 1), (0, 0)))
