"""Timing one call in a process of its own, and the rows that a benchmark reports.

A benchmark is a module `bench_NAME.py` here with a function `run()` that yields `Row`s.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Timing:
    """Wall time of the call alone, peak memory of its whole process, and what it returned."""

    seconds: float
    megabytes: float
    value: Any

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


@dataclass(frozen=True)
class Row:
    """One line of the report. `met` and `agree` are None where there is no target, or nothing to compare."""

    case: str
    ours: Timing
    peer_name: str = ""
    peer: Timing | None = None
    target: str = ""
    met: bool | None = None
    agree: bool | None = None


def timed(function: Callable[..., Any], *arguments: Any, warm_up: tuple[Any, ...] | None = None) -> Timing:
    """Time a module-level function in a fresh process. A first call on `warm_up` pays for the imports.

    A call that takes under a second is made three times, and the fastest counts.
    """
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, arguments, warm_up).result()


def _measure(
    function: Callable[..., Any], arguments: tuple[Any, ...], warm_up: tuple[Any, ...] | None
) -> Timing:
    if warm_up is not None:
        function(*warm_up)
    times: list[float] = []
    while not times or (len(times) < 3 and min(times) < 1):
        start = time.perf_counter()
        value = function(*arguments)
        times.append(time.perf_counter() - start)
    return Timing(min(times), _peak_megabytes(), value)


def _peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss carries over the peak of the parent process.
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
