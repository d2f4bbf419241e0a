"""The lowest modes of a round drum. Any other closed curve will do as its rim."""

import math

import curvmesh as cm
import solver

radius, wave_speed = 0.3, 100.0  # m and m/s

sketch = cm.Sketch()
sketch.add(cm.Circle((0, 0), radius))

modes = solver.eigenmodes(sketch.mesh(size=radius / 2), count=6, degree=6)
for number, value in enumerate(modes.values, 1):
    print(f"mode {number}: {wave_speed * math.sqrt(value) / (2 * math.pi):.5f} Hz")
modes.plot("drum.png")
