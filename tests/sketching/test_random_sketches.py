import pytest

pytestmark = pytest.mark.filterwarnings("ignore:Stray curves", "ignore:The end at", "ignore:Curves touch at")


# The later seeds have touches at the end of a link, and a point on a stray curve.
@pytest.mark.parametrize("seed", [*range(24), 27, 29, 43, 175, 199])
def test_random_sketch(script, seed):
    assert script("random_sketches.py")["check"](seed, solve=seed < 10).startswith("meshed")


def test_a_tight_bend_at_a_touch_is_a_cusp_and_its_faces_are_right(script):
    assert script("random_sketches.py")["check"](1291) == "refused: a cusp"
