"""−Δu = 1 on the L-shape. One large cell carries the corner's singularity, so the error halves as r doubles.

The unscaled condition number grows like r² for the whole matrix, and levels off for the large cell's block.
"""

import numpy as np
from matplotlib.figure import Figure
from options import print_table, read_options

import curvmesh as cm
import solver
from curvmesh.plotting import save_figure

EXACT_ENERGY = 0.21407580269

output, small = read_options(__doc__)
sizes = [1, 2, 4] if small else [1, 2, 4, 8, 16]
problem = solver.Problem(source=1)
meshes = [cm.families.lshape(r) for r in sizes]
table = solver.study(meshes, problem, enrich=["corner"], exact_energy=EXACT_ENERGY)

rows = []
for r, mesh, row in zip(sizes, meshes, table.rows, strict=True):
    # The condition numbers are those of the free vertex functions, without the bubble.
    system = solver.assemble(mesh, problem)
    own = np.intersect1d(system.space.dofs(mesh.regions["corner"][0]), system.free)
    whole, block = system.condition_number(scaled=False), np.linalg.cond(system.matrix[own][:, own].toarray())
    ratio = f"{row.ratio:.3f}" if row.ratio else "-"
    rows.append((r, row.unknowns, f"{row.error:.4e}", ratio, f"{whole:.5g}", f"{block:.4g}"))
print_table("L-shape", ("r", "unknowns", "error", "ratio", "cond(matrix)", "cond(block)"), rows)

figure = Figure(figsize=(14, 4.4), layout="constrained")
left, middle, right = figure.subplots(1, 3)
meshes[1].plot(ax=left, names=False, vertices=True)
solver.solve(meshes[1], problem, enrich=["corner"]).plot(ax=middle, contours=10)
table.plot(ax=right).tick_params(which="minor", labelbottom=False)
save_figure(figure, output / "lshape.png")
