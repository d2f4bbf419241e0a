"""−Δu = 1 on shuriken, pegboard and jigsaw meshes. Type 1 edges stall, and Type 2 edges converge at rate 1.

The paper's column for Type 2 shurikens is that of straight squares, so both are printed.
"""

from functools import partial

from matplotlib.figure import Figure
from options import read_options

import curvmesh as cm
import solver
from curvmesh.plotting import new_axes, save_figure

EXACT_ENERGY = 0.035144253738788
CASES = [
    ("shuriken, Type 1", cm.families.shuriken, 1),
    ("shuriken, Type 2", cm.families.shuriken, 2),
    ("pegboard, Type 2", cm.families.pegboard, 2),
    ("jigsaw, Type 2", cm.families.jigsaw, 2),
]
SQUARES = ("straight squares", partial(cm.families.shuriken, amplitude=0), 2)

output, small = read_options(__doc__)
sizes = [4, 8, 16] if small else [4, 8, 16, 32, 64, 128, 256]
problem = solver.Problem(source=1)

rates = new_axes(managed=False)
for title, family, edge_type in [*CASES, SQUARES]:
    table = solver.study(map(family, sizes), problem, edge_type=edge_type, exact_energy=EXACT_ENERGY, labels=sizes)
    print(title, table, "", sep="\n")
    table.plot(ax=rates, label=title)
save_figure(rates, output / "three_families_errors.png")

figure = Figure(figsize=(13, 6.6), layout="constrained")
for (title, family, edge_type), (above, below) in zip(CASES, figure.subplots(2, len(CASES)).T, strict=True):
    mesh = family(4)
    mesh.plot(ax=above, names=False, vertices=True)
    solver.solve(mesh, problem, edge_type=edge_type).plot(ax=below, colorbar=False, title=title).set_axis_off()
    above.set_axis_off()
save_figure(figure, output / "three_families.png")
