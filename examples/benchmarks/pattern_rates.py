"""The rate of convergence in H¹ of every pattern on a disc, an annulus and a plate with a spline outline.

    python examples/benchmarks/pattern_rates.py

The rate at degree p should be p. The mesh size is taken as one over the square root of the number of cells.
"""

from __future__ import annotations

import math

import curvmesh as cm
import solver
from curvmesh.meshing import PATTERNS

DOMAINS = {
    "disc": cm.Circle((0, 0), 1),
    "annulus": cm.Circle((0, 0), 1) - cm.Circle((0, 0), 0.4),
    "spline plate": cm.Spline([(-1, -0.7), (0.2, -0.9), (1.1, -0.3), (0.8, 0.8), (0, 0.6), (-0.9, 0.7)], closed=True),
}
EXACT = "sin(2*x + 1) * cos(1.5*y)"
PROBLEM = solver.Problem(source=f"6.25 * {EXACT}", boundary=solver.Dirichlet(EXACT))


def rate(domain: str, pattern: str, degree: int, sizes: tuple[float, float]) -> float:
    sketch = cm.Sketch()
    sketch.add(DOMAINS[domain])
    coarse, fine = (sketch.mesh(size * (1.5 if pattern == "triangle" else 1), pattern) for size in sizes)
    before, after = (solver.solve(mesh, PROBLEM, degree=degree).errors(EXACT).h1 for mesh in (coarse, fine))
    return 2 * math.log(before / after) / math.log(len(fine.cells) / len(coarse.cells))


def main() -> None:
    print(f"{'':24}" + "".join(f"  p = {degree}" for degree in range(1, 5)))
    for domain in DOMAINS:
        for pattern in PATTERNS:
            rates = "".join(f"{rate(domain, pattern, degree, (0.22, 0.08)):7.2f}" for degree in range(1, 5))
            print(f"{domain:14}{pattern:10}{rates}", flush=True)


if __name__ == "__main__":
    main()
