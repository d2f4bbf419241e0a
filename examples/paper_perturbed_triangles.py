"""Errors and diagonally scaled condition numbers on triangles with one arc, which straightens as a grows.

With the paper's Type 2 basis the condition number grows like a². The basis used here keeps it level.
"""

from matplotlib.figure import Figure
from options import read_options

import curvmesh as cm
import solver
from curvmesh.plotting import save_figure

EXACT_ENERGY = 0.035144253738788

output, small = read_options(__doc__)
sizes = [4, 8] if small else [4, 8, 16, 32, 64]
problem = solver.Problem(source=1)

figure = Figure(figsize=(13, 9), layout="constrained")
pictures, errors, conditions = figure.subplots(3, 4)
for column, a in enumerate([0.25, 1, 4, 16]):
    meshes = [cm.families.perturbed_triangles(r, a) for r in sizes]
    meshes[0].plot(ax=pictures[column], names=False).set(title=f"a = {a}", xticks=[], yticks=[])
    for edge_type in (1, 2):
        table = solver.study(
            meshes, problem, edge_type=edge_type, exact_energy=EXACT_ENERGY, condition=True, labels=sizes
        )
        print(f"a = {a}, Type {edge_type}", table, "", sep="\n")
        errors[column].loglog(sizes, [row.error for row in table.rows], "o-", label=f"Type {edge_type}")
        conditions[column].loglog(sizes, [row.condition for row in table.rows], "o-", label=f"Type {edge_type}")

for axes, quantity in ((errors, "H¹ error"), (conditions, "scaled condition number")):
    axes[0].set_ylabel(quantity)
    axes[0].legend()
    for ax in axes:
        ax.sharey(axes[0])
        ax.set_xticks(sizes, map(str, sizes))
        ax.set_xticks([], minor=True)
        ax.set_xlabel("r")
    axes[0].autoscale(axis="y")
save_figure(figure, output / "perturbed_triangles.png")
