"""Time and peak memory of a whole process, and time of a call."""

import json
import resource
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

FEATPERC = str(Path(sys.executable).with_name("featperc"))


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    answer: Any


def process(*words: object, repeats: int = 3) -> Measured:
    """The fastest run. A small go-between starts it, since a child inherits its parent's peak memory."""
    call = [sys.executable, __file__, *map(str, words)]
    runs = [json.loads(subprocess.run(call, stdout=subprocess.PIPE, check=True).stdout) for _ in range(repeats)]
    return Measured(*min(runs))


def in_turn(ours: list[object], theirs: list[object], repeats: int) -> tuple[Measured, Measured]:
    """The fastest run of each. They alternate, so that a slow spell of the machine falls on both."""
    runs = [[process(*words, repeats=1) for words in (ours, theirs)] for _ in range(repeats)]
    return min(run[0] for run in runs), min(run[1] for run in runs)


def call(function: Callable[[], Any], repeats: int = 5) -> Measured:
    """The fastest call, after one that warms up and gives the peak of what Python and numpy allocate."""
    function()
    tracemalloc.start()
    answer = function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return Measured(min(times), peak / 1e6, answer)


if __name__ == "__main__":
    started = time.perf_counter()
    done = subprocess.run(sys.argv[1:], capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"{sys.argv[1:]} failed: {done.stderr[-500:]}")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([seconds, peak / 1e6, done.stdout]))
