"""Pare the ten cubic spanning functions down to a basis on the hyperbola (cosh t, sinh t / 2), 0 ≤ t ≤ 1.

A hyperbola is a conic, so three combinations of them vanish on it and seven functions remain.
"""

import numpy as np
from matplotlib.figure import Figure
from options import print_table, read_options

import curvmesh as cm
import solver
from curvmesh.plotting import save_figure

output, _ = read_options(__doc__)
functions = solver.SpanningSet(cm.Parametric("cosh(t)", "sinh(t)/2"), degree=3)
t = np.linspace(0, 1, 200)

figure = Figure(figsize=(11, 4.4), layout="constrained")
rows = []
for rescale, ax in zip((False, True), figure.subplots(1, 2), strict=True):
    chosen = functions.select(rescale=rescale)
    # The paper keeps the two vertex functions, and numbers the others from 1.
    pivots = [k - 1 for k in chosen[2:]]
    condition = np.linalg.cond(functions.gram()[np.ix_(chosen, chosen)])
    title = "rescaled" if rescale else "plain"
    rows.append((title, len(chosen), ",".join(map(str, pivots)), f"{condition:.3e}"))
    ax.plot(t, functions(t)[:, chosen[2:]], label=[f"function {k}" for k in pivots])
    ax.set(title=f"Edge functions from the {title} Gram matrix", xlabel="t")
    ax.legend()
print_table("Hyperbola, degree 3", ("Gram", "dimension", "pivots", "condition"), rows)
save_figure(figure, output / "edge_basis.png")
