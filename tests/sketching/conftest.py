import runpy
from functools import cache
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def script():
    """The names that a benchmark defines. The tests run small parts of what it runs in full."""
    return cache(lambda name: runpy.run_path(str(Path(__file__).parents[2] / "examples" / "benchmarks" / name)))
