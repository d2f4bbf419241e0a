"""Heat flow across a square array of fibres, and the effective conductivity that it gives."""

import curvmesh as cm
import solver

count, radius = 3, 0.3  # fibres along a side, and their radius over their spacing

corners = [(0, 0), (count, 0), (count, count), (0, count)]
sketch = cm.Sketch()
for k, name in enumerate(["bottom", "cold", "top", "hot"]):
    sketch.add(cm.Line(corners[k], corners[(k + 1) % 4]), name=name)
for i in range(count):
    for j in range(count):
        sketch.add(cm.Circle((i + 0.5, j + 0.5), radius), region="fibre")

# The sides that have no condition are insulated.
problem = solver.Problem(
    diffusion={"fibre": 10, "default": 1},
    boundary={"hot": solver.Dirichlet(1), "cold": solver.Dirichlet(0)},
)
u = solver.adapt(sketch.mesh(), problem, tolerance=1e-4)

# Across a square, one degree drives a heat flow equal to the conductivity.
print(f"effective conductivity: {u.flux('hot'):.7f}")
print(f"heat in at the cold side: {u.flux('cold'):.7f}")
u.plot("fibre_composite.png", contours=20, title="Temperature")
