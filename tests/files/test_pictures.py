import io

import numpy as np
import pytest
from files.support import plate, plate_sketch
from matplotlib.image import imread

import curvmesh as cm
from curvmesh import plotting


def colours_at(ax, points):
    stream = io.BytesIO()
    ax.figure.savefig(stream, format="png", dpi=ax.figure.dpi)
    image = imread(io.BytesIO(stream.getvalue()))[::-1]
    return [tuple(image[int(y), int(x), :3]) for x, y in ax.transData.transform(points)]


@pytest.mark.parametrize("subject", [plate(), plate_sketch()], ids=["mesh", "sketch"])
def test_holes_are_empty_and_regions_coloured(subject):
    ax = subject.plot(plotting.new_axes(managed=False))
    hole, near_rim, body, steel = colours_at(ax, [(3.1, 1.1), (3.33, 1.33), (3.39, 1.39), (1, 2)])
    assert hole == near_rim == (1, 1, 1)
    assert len({hole, body, steel}) == 3
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {"steel", "outer", "seam", "große Bohrung"}


def test_names_are_never_typeset_or_hidden():
    ax = plate().rename("outer", r"_$\broken{$").plot(plotting.new_axes(managed=False), numbers=True)
    assert plotting.png_bytes(ax).startswith(b"\x89PNG")
    assert r"_$\broken{$" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_domain_path_has_the_domain_s_area():
    loops = [loop @ (1, 1j) for loop in plotting.domain_path(plate(0.8)).to_polygons()]
    assert len(loops) == 3
    assert sum((z[:-1].conj() * z[1:]).imag.sum() / 2 for z in loops) == pytest.approx(plate().area, rel=1e-4)


def test_chosen_edges_are_drawn_on_their_curves():
    lines = plotting.draw_edges(plate(), plotting.new_axes(managed=False), "große Bohrung", color="red")
    points = np.concatenate(lines.get_segments())
    assert np.linalg.norm(points - (3, 1), axis=1) == pytest.approx(0.5)


def test_an_unfinished_sketch_can_be_drawn(tmp_path):
    sketch = cm.Sketch()
    sketch.add(cm.Arc((0, 0), 1, 0, 3))
    cm.export(sketch, tmp_path / "a.PNG")
    assert imread(tmp_path / "a.PNG").min() < 0.5
