"""The inside of a measuring process: run one piece of work, and print its figures as one line of JSON."""

from __future__ import annotations

import json
import resource
import sys
import time
from collections.abc import Callable

Figures = dict[str, float]


class Stopwatch:
    """Wall-clock time. Work restarts it to leave out its preparations, and stops it to leave out its checks."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._stopped: float | None = None
        self._begun = time.perf_counter()

    def stop(self) -> None:
        self._stopped = time.perf_counter()

    @property
    def seconds(self) -> float:
        return (self._stopped or time.perf_counter()) - self._begun


def serve(*works: Callable[..., Figures]) -> None:
    """Run the work that the first argument names, with the settings in the second, which is JSON."""
    work, settings = {each.__name__: each for each in works}[sys.argv[1]], json.loads(sys.argv[2])
    watch = Stopwatch()
    figures = work(watch, **settings)
    seconds = watch.seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print("\n" + json.dumps({"seconds": seconds, "peak_bytes": peak, **figures}))
