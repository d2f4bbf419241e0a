"""Solve to a tolerance from one cell per face, and compare the estimate with the true error.

python examples/benchmarks/tolerances.py [DRAWING ...]

Each drawing is solved for −Δu = 1 to 1e-4. The true error is √|1 − E_h/E|, so it has a floor of about
5e-6 where the energy E is known to eleven digits.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import curvmesh as cm
import solver
from solver import Dirichlet, Problem, Robin


def cases() -> Iterator[tuple[str, cm.Sketch, Problem, float, float | None]]:
    sketch = cm.Sketch()
    sketch.add(cm.polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]))
    yield "L-shape", sketch, Problem(source=1), 1e-5, 0.21407580269

    sketch = cm.Sketch()
    sketch.add(cm.rectangle((0, 0), (0.6, 1)), name=["hot", "cooled", "cooled", None])
    yield "NAFEMS T4", sketch, Problem(52, boundary={"hot": Dirichlet(100), "cooled": Robin(750, 0)}), 1e-5, None

    sketch = cm.Sketch(fill="evenodd")
    sketch.add([cm.Circle((0, 0), 1), cm.Circle((0.4, 0), 0.2)], name=["sheath", "core"])
    problem = Problem(boundary={"sheath": Dirichlet(0), "core": Dirichlet(1)})
    yield "eccentric circles", sketch, problem, 1e-5, 2 * math.pi / math.acosh(2.2)

    sketch = cm.Sketch()
    sketch.add(cm.rectangle((0, 0), (1, 1)))
    for k in range(64):
        sketch.add(cm.Circle(((k % 8 + 0.5) / 8, (k // 8 + 0.5) / 8), 0.3 / 8), region="fibre")
    yield "fibres, N = 8", sketch, Problem({"fibre": 10}, source=1), 1e-5, 0.022236214069

    sketch = cm.Sketch()
    sketch.add(cm.polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, 0)]), name=["held"] * 4 + [None])
    problem = Problem(boundary={"held": Dirichlet("sqrt((hypot(x, y) - x)/2)")})
    yield "√r at a change of condition", sketch, problem, 1e-5, math.asinh(1)

    for path in sys.argv[1:]:
        yield Path(path).name, cm.load_sketch(path), Problem(source=1), 1e-4, None


def main() -> None:
    print("| problem | tolerance | rounds | cells | unknowns | estimate | true error | time |")
    print("|---|---|---|---|---|---|---|---|")
    for name, sketch, problem, tolerance, energy in cases():
        start = time.perf_counter()
        u = solver.adapt(sketch.mesh(), problem, tolerance)
        seconds = time.perf_counter() - start
        error = "" if energy is None else f"{math.sqrt(abs(1 - u.energy / energy)):.1e}"
        if name == "NAFEMS T4":
            error = f"{abs(u((0.6, 0.2)) - 18.2537565):.1e} in u(0.6, 0.2)"
        figures = f"{len(u.history)} | {len(u.mesh.cells)} | {u.unknowns:,} | {u.estimate:.1e} | {error}"
        print(f"| {name} | {tolerance:.0e} | {figures} | {seconds:.2g} s |", flush=True)


if __name__ == "__main__":
    main()
