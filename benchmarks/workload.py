"""What a benchmark is made of. A benchmark is a generator of workloads, and of lines to print as they are."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

ROOT = Path(__file__).parents[1]
TINY = "SCANENGINE_BENCHMARK_TINY"  # in the environment, so that each version's process sees it
_Size = TypeVar("_Size")


class Measured(NamedTuple):
    seconds: float
    figures: dict[str, float]


@dataclass(frozen=True)
class Workload:
    """`work` is timed as a whole, unless it returns its own `Measured`. It runs in a scratch folder."""

    name: str
    work: Callable[[], object]
    rounds: int = 3
    items: int = 1  # the time is given for one of these
    warm_up: bool = True  # by one round that does not count
    summary: Callable[[list[float]], float] = min
    peer: "Workload | None" = None  # takes turns with it, for a ratio within one version

    def measure(self) -> Measured:
        started = time.perf_counter()
        result = self.work()
        seconds, figures = result if isinstance(result, Measured) else (time.perf_counter() - started, {})
        return Measured(seconds / self.items, figures)


Benchmark = Iterator[Workload | str]


def scaled(full: _Size, tiny: _Size) -> _Size:
    return tiny if os.environ.get(TINY) else full


# A child inherits its parent's peak memory, so a small process in between starts the one that is measured.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, "-m", "scanengine", *sys.argv[1:]], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(*arguments: str | Path, **environment: str) -> Measured:
    """A `scanengine` command, from the start of Python."""
    words = [sys.executable, "-c", _MEASURE, *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stdout.splitlines()[-1].split())
    return Measured(seconds, {"peak MB": peak * (1e-6 if sys.platform == "darwin" else 1.024e-3)})
