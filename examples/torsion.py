"""The torsion constant of a shaft with a keyway. For a drawing, start from cm.load_sketch("section.dxf")."""

import math

import curvmesh as cm
import solver

radius, groove = 20.0, 4.0  # mm

sketch = cm.Sketch()
sketch.add(cm.Circle((0, 0), radius))
sketch.add(cm.Circle((radius, 0), groove))
sketch.hole((radius - groove / 2, 0))
sketch.hole((radius + groove / 2, 0))

u = solver.adapt(sketch.mesh(), solver.torsion(), tolerance=1e-5)
print(f"torsion constant J: {u.energy:.4f} mm^4")
print(f"share of the full shaft's: {u.energy / (math.pi * radius**4 / 2):.4f}")

# The shear stress is the torque times |∇u| / J, and is greatest at the bottom of the groove.
print(f"peak stress per torque: {math.hypot(*u.gradient((radius - groove, 0))) / u.energy:.4e} / mm^3")
u.plot("torsion.png", quantity="gradient", title="Shear stress per unit twist and modulus")
