import contextlib
import random

import pytest

import curvmesh as cm
import solver
from solver import Dirichlet, Floating, Neumann, Problem, Robin

TEXT = """# Wärme
source = "x*y"
advection = [2, -1]

[diffusion]
steel = [[50, 1], [1, 40]]
default = 1

[boundary]
rim = { dirichlet = "x" }
top = { Neumann = 1.5 }
core = { floating = 0 }
"äußere Wand" = { robin = { h = 3, ambient = 20 } }
"""
PROBLEM = Problem(
    diffusion={"steel": [[50, 1], [1, 40]], "default": 1},
    advection=[2, -1],
    source="x*y",
    boundary={"rim": Dirichlet("x"), "top": Neumann(1.5), "core": Floating(0), "äußere Wand": Robin(3, 20)},
)


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "heat.toml").write_bytes(text.encode(encoding))
        return solver.load_problem(tmp_path / "heat.toml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings_and_line_ends_change_nothing(load, encoding, newline):
    assert load(TEXT.replace("\n", newline), encoding) == PROBLEM


def test_problems_round_trip_through_cmesh(tmp_path):
    for problem in (PROBLEM, solver.torsion()):
        cm.save(cm.families.jigsaw(1), tmp_path / "a.cmesh", problem=problem.to_dict())
        assert solver.load_problem(tmp_path / "a.cmesh") == problem
    with pytest.raises(cm.CurvmeshError, match="Python function"):
        Problem(source=lambda x, y: x).to_dict()


def test_one_condition_for_the_whole_boundary(load):
    assert load("[boundary]\nrobin = { h = 2 }").boundary == Robin(2, 0)
    assert load("[boundary.dirichlet]\nneumann = 1").boundary == {"dirichlet": Neumann(1)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("difusion = 1", "Did you mean 'diffusion'"),
        ("f = 1", "Did you mean 'source'"),
        ("[boundary.rim]\ndirichlit = 0", "Did you mean 'dirichlet'"),
        ("[boundary]\nrim = { robin = { h = 1, ambiant = 2 } }", "Did you mean 'ambient'"),
        ("[boundary.rim]\ndirichlet = 0\nsource = 1", "top of the file"),
        ("[boundary]\nrim = 0", "must be a table"),
        ("source = 1,5", "decimals with a point"),
        ("source = x*y", "need quotes"),
        ("source = nan", "finite"),
        ("source = true", "number"),
        ("", "no problem|empty"),
        ("a" + ".a" * 5000 + " = 1", "nested"),
        ("source = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_mistakes_are_named(load, text, words):
    with pytest.raises(cm.CurvmeshError, match=words):
        load(text)


def test_damaged_files_raise_only_curvmesh_errors(load):
    rng, read = random.Random(1), 0
    values = ["true", "1979-05-27", "[]", "{}", "[[1]]", '""', "inf", "9" * 400, "{ h = [1, 2] }", "[{}, {}]", "-1"]
    for _ in range(600):
        words = TEXT.split(" ")
        words[rng.randrange(len(words))] = rng.choice(values + words) + rng.choice(["", "\n#", ","])
        with contextlib.suppress(cm.CurvmeshError):
            read += bool(load(" ".join(words)).to_dict())
    assert read > 10
