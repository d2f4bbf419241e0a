import math
import pickle

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.special import ellipe

import curvmesh as cm

T = np.linspace(0, 1, 23)
CONTROLS = [(0, 0), (1, 2), (2, -1), (3, 1), (4, 0), (5, 2)]


class Parabola(cm.Curve):
    def __call__(self, t):
        t = np.asarray(t)
        return np.stack((t, t * t), axis=-1)


CURVES = {
    "line": cm.Line((1, 2), (3, -1)),
    "arc": cm.Arc((1, 1), 2, 0.3, -2.5),
    "circle": cm.Circle((0.4, 0), 0.2),
    "ellipse": cm.Ellipse((1, 0), 2, 1, 0.4),
    "elliptic arc": cm.Ellipse((1, 0), 1, 3, 0.4, 2.0, 0.5),
    "sine": cm.Sine((0, 0), (2, 1), 0.3, 1.5),
    "bezier": cm.Bezier(CONTROLS[:4]),
    "spline": cm.Spline(CONTROLS),
    "closed spline": cm.Spline([(0, 0), (2, 0), (2, 1), (0, 2)], closed=True),
    "b-spline": cm.Spline.from_control_points(CONTROLS, 4),
    "nurbs": cm.Spline.from_control_points(CONTROLS, 3, weights=[1, 2, 0.5, 1, 3, 1]),
    "formula": cm.Parametric("cosh(t)", "sinh(t)/2", (0, 1.5)),
    "functions": cm.Parametric(math.cos, lambda t: 2 * math.sin(t), (0, 2)),
    "subclass": Parabola(),
}
every_curve = pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)


@every_curve
def test_derivatives_match_differences(curve):
    t, h = T[1:-1] + 0.003, 1e-5
    for order, lower in ((1, curve), (2, curve.derivative)):
        exact = curve.derivative(t, order)
        assert np.abs((lower(t + h) - lower(t - h)) / (2 * h) - exact).max() <= 1e-6 * (1 + np.abs(exact).max())


@every_curve
def test_pieces_are_exact_and_keep_their_kind(curve):
    first, second = curve.split(0.3)
    np.testing.assert_allclose(first(T), curve(0.3 * T), atol=1e-13)
    np.testing.assert_allclose(second(T), curve(0.3 + 0.7 * T), atol=1e-13)
    np.testing.assert_allclose(curve.reverse()(T), curve(1 - T), atol=1e-13)
    assert first.length + second.length == pytest.approx(curve.length, rel=1e-12)
    assert isinstance(curve, type(first) | Parabola)


@every_curve
@pytest.mark.parametrize("matrix", [[[0, -2], [2, 0]], [[1, 0], [0, -1]], [[2, 1], [0.3, -1]]])
def test_transform(curve, matrix):
    np.testing.assert_allclose(curve.transform(matrix, (1, 2))(T), curve(T) @ np.transpose(matrix) + (1, 2), atol=1e-13)


@every_curve
def test_polyline_bounds_and_projection(curve):
    t = curve.flatten(1e-3)
    middle = (curve(t[1:]) + curve(t[:-1])) / 2
    assert np.linalg.norm(curve(curve.project(middle)) - middle, axis=1).max() <= 1e-3
    dense = curve(np.linspace(0, 1, 20001))
    np.testing.assert_allclose(curve.bounds, [*dense.min(axis=0), *dense.max(axis=0)], atol=1e-6)
    np.testing.assert_allclose(curve.project(curve(T[1:-1])), T[1:-1], atol=1e-12)
    assert len(curve.kinks) == 0


def test_lengths_and_areas_from_theory():
    assert CURVES["ellipse"].length == pytest.approx(8 * ellipe(0.75), rel=1e-13)
    assert CURVES["ellipse"].chord_area == pytest.approx(2 * math.pi, rel=1e-13)
    assert Parabola().length == pytest.approx(math.sqrt(5) / 2 + math.asinh(2) / 4, rel=1e-12)
    assert Parabola().chord_area == pytest.approx(1 / 6, rel=1e-12)
    assert cm.Arc.from_bulge((0, 0), (1, 0), 1e-9).chord_area == pytest.approx(1e-9 / 3, rel=1e-12)


def test_conics_report_their_parameters():
    for ellipse in (CURVES["elliptic arc"], CURVES["elliptic arc"].mirror(), CURVES["arc"].scale((1, 2))):
        again = cm.Ellipse(ellipse.center, ellipse.a, ellipse.b, ellipse.angle, ellipse.start_angle, ellipse.end_angle)
        np.testing.assert_allclose(again(T), ellipse(T), atol=1e-13)
    arc = cm.Arc.through((1, 0), (0, -1), (0, 1))
    assert (*arc.center, arc.radius, arc.sweep) == pytest.approx((0, 0, 1, -1.5 * math.pi))


def test_splines_against_scipy_and_the_circle():
    knots = np.array([0, 1, 2, 3, 4.5, 5, 6, 7, 8, 9])
    unclamped = cm.Spline.from_control_points(CONTROLS, 3, knots=knots)
    np.testing.assert_allclose(unclamped(T), BSpline(knots, np.array(CONTROLS, float), 3)(3 + 3 * T), atol=1e-13)
    quarter = cm.Spline.from_control_points([(1, 0), (1, 1), (0, 1)], 2, weights=[1, 0.5**0.5, 1])
    assert quarter.length == pytest.approx(math.pi / 2, rel=1e-13)
    spline = CURVES["spline"]
    np.testing.assert_allclose(spline(spline.project(CONTROLS)), CONTROLS, atol=1e-12)
    for loop in (CURVES["closed spline"], cm.Spline.from_control_points(CONTROLS, closed=True)):
        assert loop.closed
        np.testing.assert_allclose(loop.derivative(0, 2), loop.derivative(1, 2), atol=1e-10)


@pytest.mark.parametrize(
    ("curve", "kink"),
    [
        (cm.Parametric("t", "abs(t - 0.3)"), 0.3),
        (cm.Parametric("t", "abs(t)", (-1, 1)), 0.5),
        (cm.Parametric(lambda t: (t, np.abs(np.sin(t))), interval=(1, 4)), (math.pi - 1) / 3),
        (cm.Parametric("t^2", "t^3", (-1, 2)), 1 / 3),
        (cm.Spline.from_control_points([(0, 0), (1, 1), (2, 0)], 1), 0.5),
    ],
)
def test_kinks_are_found(curve, kink):
    assert curve.kinks == pytest.approx([kink], abs=1e-12)
    assert all(len(piece.kinks) == 0 for piece in curve.split(curve.kinks))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cm.Line((0, 0), (0, 0)), "two different"),
        (lambda: cm.Line((0, 0, 0), (1, 0)), "finite point"),
        (lambda: cm.Circle((0, 0), -1), "positive"),
        (lambda: cm.Circle((0, math.nan), 1), "finite"),
        (lambda: cm.Arc((0, 0), 1, 0, 90), "radians"),
        (lambda: cm.Parametric("t", "sqrt(t)"), "infinite derivative"),
        (lambda: cm.Parametric("t", "log(t - 0.5)"), "not finite"),
        (lambda: cm.Parametric("t", "floor(3*t - 0.1)"), "jumps"),
        (lambda: cm.Parametric("t", "sin(1e9*t)"), "wiggles"),
        (lambda: CURVES["line"].split(1.0), "strictly between"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(cm.CurvmeshError, match=words):
        make()


@pytest.mark.parametrize("name", sorted(set(CURVES) - {"functions", "subclass"}))
def test_curves_pickle_and_compare_by_value(name):
    assert pickle.loads(pickle.dumps(CURVES[name])) == CURVES[name] != CURVES[name].reverse()
