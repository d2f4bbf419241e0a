import math

import pytest

import curvmesh as cm

SQUARE = cm.rectangle((2, 2), (0, 0))
CORNER = cm.Circle((2, 2), 1)
INNER = cm.Circle((1, 1), 0.5)
DIAMOND = cm.polygon([(1, 0), (1.5, 0.5), (1, 1), (0.5, 0.5)])


def mesh_of(*additions):
    sketch = cm.Sketch()
    for item, options in additions:
        sketch.add(item, **options)
    # What the sketch shows of itself is all there is to it.
    twin = cm.Sketch(sketch.tolerance, sketch.fill)
    twin.add(sketch.curves, name=sketch.names)
    for point in sketch.holes:
        twin.hole(point)
    for point, name in sketch.regions:
        twin.region(point, name)
    mesh = sketch.mesh()
    assert region_areas(twin.mesh()) == region_areas(mesh)
    return mesh


def region_areas(mesh):
    return {None: mesh.area} | {name: mesh.cell_areas[cells].sum() for name, cells in mesh.regions.items()}


@pytest.mark.parametrize(
    ("make", "area", "curves"),
    [
        (lambda: SQUARE | CORNER, 4 + 0.75 * math.pi, 5),
        (lambda: SQUARE - CORNER, 4 - math.pi / 4, 5),
        (lambda: CORNER - SQUARE, 0.75 * math.pi, 3),
        (lambda: CORNER & SQUARE, math.pi / 4, 3),
        (lambda: SQUARE - INNER, 4 - math.pi / 4, 5),
        (lambda: SQUARE - DIAMOND, 3.5, 9),
        (lambda: SQUARE - INNER | INNER.scale(0.5, (1, 1)), 4 - 3 * math.pi / 16, 6),
        (lambda: (SQUARE - INNER).mirror().scale((2, 1)), 8 - math.pi / 2, 5),
        (lambda: SQUARE | SQUARE.translate((2, 0)), 8, 6),
        (lambda: SQUARE | SQUARE.translate((2, 2)), 8, 8),
        (lambda: SQUARE & SQUARE, 4, 4),
        (lambda: cm.Circle((0, 0), 2) - cm.Ellipse((0, 0), 1, 0.5), 3.5 * math.pi, 2),
        (lambda: cm.difference(SQUARE, CORNER, CORNER.translate((-2, -2))), 4 - math.pi / 2, 6),
        (lambda: cm.intersection(CORNER, CORNER.translate((1, 0))), 2 * math.pi / 3 - math.sqrt(0.75), 2),
        (lambda: cm.Shape([*SQUARE, INNER]), 4 - math.pi / 4, 5),
    ],
)
def test_booleans(make, area, curves):
    shape = make()
    assert (shape.area, len(shape)) == (pytest.approx(area, rel=1e-13), curves)
    assert mesh_of((shape, {})).area == pytest.approx(area, rel=1e-13)


def test_an_empty_shape_combines_like_any_other():
    nothing = SQUARE - SQUARE
    assert (nothing.area, len(nothing), (nothing | INNER).area) == (0, 0, pytest.approx(math.pi / 4))


def test_a_rectangle_runs_bottom_right_top_left():
    assert [tuple(side(0.5)) for side in SQUARE] == [(1, 0), (2, 1), (1, 2), (0, 1)]


def test_a_region_covers_all_inside_its_outline_but_inner_regions():
    mesh = mesh_of((INNER, {"region": "core"}), (SQUARE, {"region": "case"}), (cm.Line((0, 0), (2, 2)), {}))
    assert region_areas(mesh) == pytest.approx({None: 4, "core": math.pi / 4, "case": 4 - math.pi / 4})


def test_a_hole_of_a_shape_is_named_by_a_curve_and_filled_by_a_region():
    plate = (SQUARE - INNER, {"name": "wall"})
    named = mesh_of(plate, (INNER, {"name": "bore"}))
    assert named.area == pytest.approx(4 - math.pi / 4)
    assert named.edge_lengths[named.boundaries["bore"]].sum() == pytest.approx(math.pi)
    filled = mesh_of(plate, (INNER, {"region": "plug"}))
    assert region_areas(filled) == pytest.approx({None: 4, "plug": math.pi / 4})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SQUARE - cm.Line((0, 0), (1, 1)), "enclose no face"),
        (lambda: SQUARE | 3, "Expected a curve"),
        (lambda: cm.polygon([(0, 0), (1, 1), (2, 2)]), "in a row"),
        (lambda: cm.rectangle((0, 0), (0, 1)), "no area"),
    ],
)
def test_bad_shapes(make, message):
    with pytest.raises(cm.CurvmeshError, match=message):
        make()
