"""Time validation, edits and refinement.

    python examples/benchmarks/edits.py

Times are processor times, the best of a few runs. Each run starts from a mesh that has computed nothing yet.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import curvmesh as cm


def best_time(work: Callable[[cm.Mesh], object], mesh: cm.Mesh, runs: int, validated: bool) -> float:
    times = []
    for _ in range(runs):
        fresh = replace(mesh)
        if validated:
            fresh.require_valid()
        begun = time.process_time()
        work(fresh)
        times.append(time.process_time() - begun)
    return min(times)


def jittered(r: int, amplitude: float) -> cm.Mesh:
    """A shuriken mesh in which no two cells are alike."""
    mesh = cm.families.shuriken(r, amplitude)
    shifts = np.random.default_rng(0).uniform(-0.08, 0.08, mesh.points.shape) / r
    return mesh.move_vertex(mesh.vertices, mesh.points + shifts)


def main() -> None:
    jigsaw = cm.families.jigsaw
    cases: list[tuple[str, Callable[[cm.Mesh], object], cm.Mesh]] = [
        ("validate jigsaw r = 2", cm.Mesh.require_valid, jigsaw(2)),
        ("validate 256 unlike shuriken", cm.Mesh.require_valid, jittered(16, 0.25)),
        ("validate jigsaw r = 512", cm.Mesh.require_valid, jigsaw(512)),
        ("move an inner vertex", lambda mesh: mesh.move_vertex(100, mesh.points[100] + 0.001), jigsaw(32)),
        ("move a boundary vertex", lambda mesh: mesh.move_vertex(3, mesh.points[3] + 0.001), jigsaw(32)),
        ("split 100 edges", lambda mesh: mesh.split_edge(range(100)), jigsaw(32)),
        ("refine one cell", lambda mesh: mesh.refine(40), jigsaw(32)),
        ("refine jigsaw r = 64", cm.Mesh.refine, jigsaw(64)),
        ("refine unlike shuriken", cm.Mesh.refine, jittered(32, 0.25)),
        ("refine unlike quadrilaterals", cm.Mesh.refine, jittered(100, 0)),
    ]
    print(f"{'work':<30}{'cells':>9}{'ms':>10}{'over validation':>17}")
    for name, work, mesh in cases:
        runs = 2 if len(mesh.cells) > 2000 else 5
        validation = best_time(cm.Mesh.require_valid, mesh, runs, validated=False)
        seconds = validation if work is cm.Mesh.require_valid else best_time(work, mesh, runs, validated=True)
        print(f"{name:<30}{len(mesh.cells):>9,}{1000 * seconds:>10.1f}{seconds / validation:>17.2f}")


if __name__ == "__main__":
    main()
