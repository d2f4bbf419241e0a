"""Five real jobs, each from start to finish in the window."""

import math

import ezdxf
import meshio
import pytest
from app.user import press_button
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import curvmesh as cm

STUDY = "Convergence study"


def column(user, title):
    grid = user.window.study.grid
    index = [grid.horizontalHeaderItem(k).text() for k in range(grid.columnCount())].index(title)
    return [grid.item(row, index).text() for row in range(grid.rowCount())]


def test_a_table_of_the_paper(user):
    user.choose("Mesh", "source", "Shuriken")
    user.enter("Mesh", "amplitude", "0")
    user.choose("Problem", "degree", "1")
    user.keys("F7")
    user.enter(STUDY, "levels", "4, 8, 16")
    user.press(STUDY, "Run")
    assert column(user, "Error") == ["5.629e-02", "2.847e-02", "1.429e-02"]
    user.choose("Mesh", "source", "Perturbed")
    user.enter("Mesh", "a", "1/4")
    user.enter(STUDY, "levels", "2 4")
    user.press(STUDY, "Condition")
    user.press(STUDY, "Run")
    assert 1 < float(column(user, "Condition")[1]) < 20
    user.choose("Problem", "edge_type", "Type 1")
    assert "Out of date" in user.row(STUDY, "state").text.text()


def test_the_torsion_constant_of_a_hollow_section_on_one_layer_of_a_dxf(user, tmp_path):
    document = ezdxf.new()
    for scale in (1, 0.5):
        document.modelspace().add_ellipse((50, 20), (30 * scale, 0), 2 / 3, dxfattribs={"layer": "section"})
    document.modelspace().add_lwpolyline(
        [(0, -9), (99, -9), (99, 60), (0, 60)], close=True, dxfattribs={"layer": "frame"}
    )
    document.layers.add("guides").off()
    document.modelspace().add_circle((50, 20), 3, dxfattribs={"layer": "guides"})
    document.saveas(tmp_path / "tube.DXF")

    def only_the_section(dialog):
        press_button(dialog, "frame")
        press_button(dialog, "Open")

    user.will_answer(tmp_path / "tube.DXF", only_the_section)
    user.keys("Ctrl+O")
    user.enter("Mesh", "size", "15")
    user.choose("Problem", "preset", "Torsion")
    user.keys("F5")
    exact = math.pi * 30**3 * 20**3 / (30**2 + 20**2) * (1 - 0.5**4)
    assert user.reading("Torsion constant J") == pytest.approx(exact, rel=1e-6)


def test_the_heat_flow_through_a_wall_of_two_materials(user):
    user.enter("Mesh", "size", "0.5")
    user.choose("Problem", "preset", "Heat")
    for start, end, name, conductivity in ((0, 0.6, "brick", "0.8"), (0.6, 1, "cork", "0.05")):
        user.keys("R")
        user.drag((start, 0), (end, 1))
        user.keys("G")
        user.click((end - 0.2, 0.5))
        QTest.keyClicks(QApplication.focusWidget(), name)
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
        user.enter("Properties", f"diffusion {name}", conductivity)
    for x, h, ambient in ((0, "8", "20"), (1, "25", "-5")):
        user.click((x, 0.4))
        user.choose("Properties", "condition ", "Convection")
        user.enter("Properties", "robin 0 ", h)
        user.enter("Properties", "robin 1 ", ambient)
    user.keys("F5")
    flow = 25 / (1 / 8 + 0.6 / 0.8 + 0.4 / 0.05 + 1 / 25)
    assert user.reading("Heat in through boundary 1") == pytest.approx(flow, rel=1e-7)
    assert user.reading("Heat in through boundary 2") == pytest.approx(-flow, rel=1e-7)


def test_a_new_tile_is_repeated_and_converges(user, tmp_path):
    user.choose("Mesh", "pattern", "One cell")
    user.choose("Problem", "degree", "1")
    user.keys("R")
    user.drag((0, 0), (1, 1))
    user.keys("A")
    user.click((0, 0), (1, 1), (0.6, 0.4))
    user.keys("Ctrl+R")
    user.click((1, 0.3))
    user.enter("Properties", "name", "right")
    user.enter("Mesh", "repeat", "2", "2")
    assert user.session.mesh.area == pytest.approx(4)
    user.will_answer(tmp_path / "tile.cmesh", tmp_path / "tile.cmesh")
    user.keys("Ctrl+S", wait=False)
    user.keys("Ctrl+O")
    mesh = user.session.mesh
    assert mesh.edge_lengths[mesh.boundaries["right"]].sum() == pytest.approx(2)
    user.keys("F7")
    user.enter(STUDY, "levels", "2 4 8")
    user.enter(STUDY, "exact_energy", "16 * 0.035144253738788")
    user.press(STUDY, "Run")
    assert float(column(user, "Ratio")[-1]) == pytest.approx(2, abs=0.1)


def test_a_mesh_goes_to_gmsh_and_a_result_to_vtk(user, tmp_path):
    user.draw_plate()
    user.click((0.6, 0.7))
    user.enter("Properties", "name", "bore")
    user.keys("F5")
    user.will_answer("Export", tmp_path / "plate")
    user.menu("export.msh")
    back = cm.load(tmp_path / "plate.msh")
    assert (back.area, list(back.boundaries)) == (pytest.approx(2 - math.pi * 0.04, rel=1e-3), ["bore"])
    user.will_answer(tmp_path / "u")
    user.menu("export_field")
    peak = meshio.read(tmp_path / "u.vtu").point_data["u"].max()
    assert peak == pytest.approx(user.reading("Maximum"), rel=1e-2)
