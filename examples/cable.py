"""The capacitance of a coaxial cable whose core lies off its centre."""

import math

import curvmesh as cm
import solver

shield, core, offset = 1.5, 0.45, 0.4  # mm
permittivity = 2.25 * 8.8541878  # of polyethylene, in pF/m

sketch = cm.Sketch()
sketch.add(cm.Circle((0, 0), shield), name="shield")
sketch.add(cm.Circle((offset, 0), core), name="core")
sketch.hole((offset, 0))

problem = solver.Problem(diffusion=permittivity, boundary={"core": solver.Dirichlet(1), "shield": solver.Dirichlet(0)})
u = solver.adapt(sketch.mesh(), problem, tolerance=1e-5)

# At one volt, the charge on the core is the capacitance.
print(f"capacitance: {u.flux('core'):.6f} pF/m")
print(f"strongest field: {math.hypot(*u.gradient((offset + core, 0))):.4f} V/mm")
u.plot("cable.png", contours=10, title="Potential")
