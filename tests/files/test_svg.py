import math

import numpy as np
import pytest
import svgelements
from files.support import PLATE_AREA, STEEL_AREA, comb_sketch, every_curve, length, plate, region_area, written

import curvmesh as cm
from curvmesh.io import layers

OUTER, SAME_WAY, OTHER_WAY = "M0 0H10V10H0z", "M2 2H6V6H2z", "M2 2V6H6V2z"


@pytest.fixture
def svg(tmp_path):
    def write(body, root='width="100" height="100"', head=""):
        namespaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
        return written(tmp_path / "a.svg", f"{head}<svg {namespaces} {root}>{body}</svg>")

    return write


@pytest.mark.parametrize(
    ("body", "area"),
    [
        ('<rect x="1" y="2" width="30" height="20" rx="5"/>', 600 - 25 * (4 - math.pi)),
        ('<rect width="50%" height="1in" rx="40" ry="2"/>', 4800 - 50 * (4 - math.pi)),
        ('<circle cx="5" cy="5" r="3" transform="skewX(30) scale(2 -1)"/>', 18 * math.pi),
        ('<ellipse rx="3" ry="2" transform="rotate(20 4 4)"/>', 6 * math.pi),
        ('<polygon points="0,0 4,0 0,3"/>', 6),
        ('<polyline points="0,0 4,0 4,3"/>', 6),
        ('<path d="M0 0Q1 3 2 0T4 0V-9H0z"/>', 36),
        ('<path d="m0 0c0 1 1 1 1 0z"/>', 0.6),
        ('<path d="M.1.1a.7.7 0 001.4 0 .7.7 0 00-1.4 0"/>', 0.49 * math.pi),
        ('<path d="M0 0A1 2 0 0 1 10. 0z" transform="matrix(1 .5 0 1 0 0)"/>', 25 * math.pi),
        ('<path d="M0 0H2A2 1 0 1 0 0 1z"/>', 1.5 * math.pi),
        ('<line x2="4"/><line x1="4" y2="3"/><path d="M0 3V0"/>', 6),
        (f'<path d="{OUTER}{SAME_WAY}"/>', 100),
        (f'<path d="{OUTER}{OTHER_WAY}"/>', 84),
        (f'<g style="fill-rule:evenodd"><path d="{OUTER}{SAME_WAY}"/></g>', 84),
        (f'<style>.a{{fill:none}}</style><path class="a" d="{OUTER}{SAME_WAY}"/>', 84),
        (f'<path d="{OUTER}"/><path d="{SAME_WAY}"/><rect x="3" y="3" width="1" height="1"/>', 85),
        (f'<path d="{OUTER}"/><rect x="5" y="5" width="10" height="10"/>', 175),
        (f'<path d="{OUTER}"/><circle r="2" fill="#FFF"/>', 100 - math.pi),
        (f'<rect x="-5" y="-5" width="50" height="50" fill="white"/><path d="{OUTER}"/>', 100),
        (f'<path d="{OUTER}"/><circle r="2" display="none"/><mask><circle r="3"/></mask>', 100),
        ('<defs><circle id="c" r="1"/></defs><use href="#c"/><use xlink:href="#c" x="5"/>', math.tau),
        (
            '<symbol id="s" viewBox="0 0 1 1"><path d="M0 0H1V1H0"/></symbol><use href="#s" width="4" height="6"/>',
            16,
        ),
        (
            '<svg x="3" width="4" height="6" viewBox="0 0 1 1" preserveAspectRatio="none"><circle r="1"/></svg>',
            24 * math.pi,
        ),
    ],
    ids=range(24),
)
def test_areas(svg, body, area):
    assert cm.load(svg(body)).area == pytest.approx(area, rel=1e-12)


@pytest.mark.parametrize(
    ("root", "bounds"),
    [
        ('width="100" height="50"', (10, 25, 30, 45)),
        ('width="200mm" height="10cm" viewBox="0 0 100 50"', (20, 50, 60, 90)),
        ('width="100%" viewBox="10 5 100 50"', (0, 30, 20, 50)),
        ('width="1in" height="1in"', np.array([10, 71, 30, 91]) / 96),
        ('width="200" height="50" viewBox="0 0 100 50"', (60, 25, 80, 45)),
    ],
)
def test_units_and_y_up(svg, root, bounds):
    mesh = cm.load(svg('<polygon points="10,5 30,5 10,25"/>', root))
    assert mesh.bounds == pytest.approx(tuple(bounds))
    assert np.abs(mesh.points - (bounds[2], bounds[3])).max(axis=1).min() < 1e-12


def test_ids_labels_and_layers_become_names(svg):
    path = svg(
        '<g inkscape:groupmode="layer" inkscape:label="Wand" id="layer1">'
        '<rect id="Ziegel" width="4" height="2"/><rect id="rect7" inkscape:label="Dämmung" x="4" width="1" height="2"/>'
        '<g id="bolts" fill="none"><circle id="circle9" cx="1" cy="1" r=".5"/></g></g>'
        '<g id="notes"><text>a</text><image href="photo.png"/></g>'
    )
    with pytest.warns(cm.CurvmeshWarning, match="1 text, 1 image"):
        mesh = cm.load(path)
    assert set(mesh.boundaries) == {"Ziegel", "Dämmung", "bolts"}
    assert region_area(mesh, "Ziegel") == pytest.approx(8 - math.pi / 4)
    assert region_area(mesh, "Dämmung") == pytest.approx(2)
    assert layers(path) == {"Wand": 9}
    assert cm.load(path, layers="Wand").area == pytest.approx(mesh.area)


LAUGHS = "".join(f'<!ENTITY e{k} "{f"&e{k - 1};" * 10 if k else "ha"}">' for k in range(10))
USES = "".join(f'<g id="g{k + 1}">' + f'<use href="#g{k}"/>' * 10 + "</g>" for k in range(9))


@pytest.mark.parametrize(
    ("body", "head", "message"),
    [
        ("<title>&e9;</title>", f"<!DOCTYPE svg [{LAUGHS}]>", "entit"),
        ("&a;" * 2000, f'<!DOCTYPE svg [<!ENTITY a "{"x" * 10_000}">]>', "limit"),
        ("&a;", '<!DOCTYPE svg [<!ENTITY a SYSTEM "other.txt">]>', "never fetched"),
        ('<g id="a"><use href="#a"/></g>', "", "refers to itself"),
        (f'<defs><circle id="g0" r="1"/>{USES}</defs><use href="#g9"/>', "", "limit"),
        ("<g>" * 500 + "</g>" * 500, "", "nested"),
        ('<use href="other.svg#a"/>', "", "no outline"),
        ('<path id="p" d="M0 0 L 1 1 L 2 x z"/>', "", "'p'.*path data"),
        ('<path d="M0 0 L 1e999 1 L 2 0 z"/>', "", "finite"),
        ('<circle r="1,5"/>', "", "comma"),
        ('<circle r="1" transform="rotate(1,5)"/>', "", "transform"),
    ],
    ids=range(11),
)
def test_refusals(svg, body, head, message):
    with pytest.raises(cm.CurvmeshError, match=message):
        cm.load(svg(body, head=head))


def test_plain_entities_and_declared_encodings_are_read(tmp_path):
    text = (
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE svg [<!ENTITY r "2">]><svg><circle id="é" r="&r;"/></svg>'
    )
    assert length(cm.load(written(tmp_path / "a.svg", text.encode("latin-1"))), "é") == pytest.approx(4 * math.pi)


def test_svgelements_reads_our_curves(tmp_path):
    cm.export(comb_sketch(), tmp_path / "a.svg", tolerance=1e-6)
    drawing = svgelements.SVG.parse(str(tmp_path / "a.svg"), reify=False)
    for k, curve in enumerate(every_curve()):
        curve, segments = curve.translate((2 * k, 0)), list(drawing.get_element_by_id(f"c{k}"))[1:]
        points = np.array([tuple(segment.point(t)) for segment in segments for t in (0.3, 1)]) * (1, -1)
        assert np.abs(curve(curve.project(points)) - points).max() < 1e-6
    assert cm.load(tmp_path / "a.svg").area == pytest.approx(comb_sketch().area, abs=1e-6)


@pytest.mark.parametrize("size", [None, 1.0])
def test_a_mesh_comes_back_in_place_with_its_regions(tmp_path, size):
    cm.export(plate(size).rename("outer", '<a href="&">'), tmp_path / "a.svg")
    mesh = cm.load(tmp_path / "a.svg")
    assert mesh.bounds == pytest.approx((0, 0, 4, 3), abs=1e-12)
    assert (mesh.area, region_area(mesh, "steel")) == pytest.approx((PLATE_AREA, STEEL_AREA), rel=1e-10)
    assert length(mesh, '<a href="&">') == pytest.approx(14)
