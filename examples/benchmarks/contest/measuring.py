"""Measure work in fresh processes."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from contest.stopwatch import Figures

# Work is repeated, up to this often, while all its runs together have taken less than this long.
MOST_RUNS = 5
REPEAT_WITHIN = 2.5
TIMEOUT = 600

# Every side gets all cores, whatever limits the shell has set.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}


class NoResult(Exception):
    """A peer is missing, or a measuring process failed."""


@dataclass(frozen=True)
class Run:
    """The best time of one piece of work, with what it computed."""

    settings: dict[str, Any]
    figures: Figures

    @property
    def seconds(self) -> float:
        return self.figures["seconds"]

    @property
    def gigabytes(self) -> float:
        return self.figures["peak_bytes"] / 1e9

    def error(self, exact: float) -> float:
        """The relative error of the energy."""
        return abs(self.figures["energy"] / exact - 1)

    def without_meshing(self) -> Run:
        return replace(self, figures=self.figures | {"seconds": self.seconds - self.figures["meshing"]})


@dataclass(frozen=True)
class Side:
    """A module of this package, the distributions that it needs, and the interpreter that has them."""

    module: str
    needs: tuple[str, ...]
    python: str = sys.executable

    def measure(self, work: str, **settings: Any) -> Run:
        """Rows that ask for the same work share one measurement."""
        if missing := [name for name in self.needs if not version(name, self.python)]:
            raise NoResult(f"{' and '.join(missing)} not installed for {self.python}")
        return Run(settings, _best((self.python, "-m", f"contest.{self.module}", work, json.dumps(settings))))

    def fastest(self, work: str, exact: float, tolerance: float, choices: list[dict[str, Any]]) -> Run:
        """The quickest of the settings that reach the tolerance or, if none does, the most accurate."""
        runs = [self.measure(work, **settings) for settings in choices]
        return min(runs, key=lambda run: (max(run.error(exact), tolerance), run.seconds))


@cache
def version(distribution: str, python: str = sys.executable) -> str | None:
    try:
        return output(python, "-c", f"import importlib.metadata as m; print(m.version({distribution!r}))").strip()
    except NoResult:
        return None


def output(*command: str, **variables: str) -> str:
    folder, environment = Path(__file__).parents[1], ENVIRONMENT | variables
    try:
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=TIMEOUT)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoResult(str(error)) from None
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise NoResult(f"`{' '.join(command)}` ended with status {done.returncode}: {cause}")
    return done.stdout


def process_seconds(*command: str) -> float:
    """The best time of a whole process. The first run compiles the bytecode, as installing a wheel does."""
    times = []
    with tempfile.TemporaryDirectory() as bytecode:
        for _ in range(2 * MOST_RUNS):
            begun = time.perf_counter()
            output(*command, PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=bytecode)
            times.append(time.perf_counter() - begun)
    return min(times)


@cache
def _best(command: tuple[str, ...]) -> Figures:
    runs: list[Figures] = []
    begun = time.perf_counter()
    while len(runs) < MOST_RUNS and time.perf_counter() - begun < REPEAT_WITHIN:
        runs.append(json.loads(output(*command).splitlines()[-1]))
    return min(runs, key=lambda figures: figures["seconds"])
