"""The exported script gives the numbers that the app shows."""

import runpy

import numpy as np
import pytest

import curvmesh as cm
from gui.document.definitions import define
from gui.document.drawing import Drawing
from gui.document.layout import Layout
from gui.document.model import Method, Model
from gui.document.physics import Condition, Physics
from gui.document.script import write_script

CURVES = [
    cm.Line((0, 1), (2, 3)),
    cm.Circle((1, 2), 3),
    cm.Arc((1, 2), 3, 0.5, -4),
    cm.Ellipse((1, 2), 1, 3, 0.3),
    cm.Ellipse((1, 2), 3, 1, 0.3, 1, -1),
    cm.Sine((0, 0), (1, 1), 0.2, 1.5).segment(0.9, 0.2),
    cm.Bezier([(0, 0), (1, 2), (3, 1)]),
    cm.Spline([(0, 0), (1, 2), (3, 1), (2, -1)], closed=True),
    cm.Spline([(0, 0), (1, 2), (3, 1), (2, -1)]).segment(0.1, 0.7),
    cm.Parametric("t", "t^3", (-1, 2)).mirror().rotate(1).translate((1, 2)),
]
AWKWARD = "a\"'\\\nimport os"


@pytest.mark.parametrize("curve", CURVES, ids=lambda curve: type(curve).__name__)
def test_a_definition_gives_back_its_curve(curve):
    t = np.linspace(0, 1, 9)
    assert eval(define(curve).source(), {"cm": cm})(t) == pytest.approx(curve(t), abs=1e-12)


def strip(top):
    sketch = cm.Sketch()
    sides = [cm.Line((0, 0), (1, 0)), cm.Line((1, 0), (1, 1)), top, cm.Line((0, 1), (0, 0))]
    sketch.add(sides, name=[AWKWARD, None, None, None])
    return Layout(Drawing.of(sketch), None)


def run(model, folder):
    written = write_script(model, folder / "model.py")
    return len(written), runpy.run_path(str(written[0]))


def test_names_stay_text_and_an_odd_curve_goes_into_a_second_file(tmp_path):
    sheared = cm.Sine((0, 0), (1, 0), 0.1).transform([[1, 0.5], [0, 1]], (0, 1))
    physics = Physics("heat", {}, {AWKWARD: Condition("dirichlet", ("7",))})
    files, names = run(Model(strip(sheared), physics), tmp_path)
    assert (files, list(names["mesh"].boundaries)) == (2, [AWKWARD])
    assert names["u"]((0.5, 0.5)) == pytest.approx(7)


def test_torsion_to_a_tolerance_and_modes(tmp_path):
    square = strip(cm.Line((1, 1), (0, 1)))
    files, names = run(Model(square, Physics("torsion"), Method(tolerance=1e-2)), tmp_path)
    assert (files, names["u"].energy) == (1, pytest.approx(4 * 0.035144253738788, rel=1e-4))
    _, names = run(Model(square, Physics("modes"), Method(degree=6, modes=1)), tmp_path)
    assert names["modes"].values == pytest.approx([2 * np.pi**2], rel=1e-4)
