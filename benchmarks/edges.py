"""The edges of conditions and of swept kinds: lines against a second, and slices against release 1.1."""

from functools import partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import scanengine as se

from .release import released
from .timing import best_times, report

_RANGE = [0.05, 4.0]
_LINE = {"r": _RANGE, "b": 1.2, "c": 1.4}
_SLICE = {"r": _RANGE, "b": 1.2, "c": _RANGE}
_SURFACE = {name: {"start": 0.05, "stop": 4.0, "num": 40} for name in "rbc"}
_NO_SLOWER = 1.1  # equal code differs by a few percent from run to run


class _Question(NamedTuple):
    kind: str
    where: str | None = None
    phi1: float | None = None

    def __str__(self) -> str:
        angle = "" if self.phi1 is None else f" at {self.phi1:g}°"
        return f"{self.kind}{angle}" + (f", {self.where}" if self.where else "")

    def ask(self, package: ModuleType, grid: dict[str, object]) -> object:
        angle = {} if self.phi1 is None else {"phi1": self.phi1}
        return package.boundary(package.Job(points=self.kind, grid=grid | angle), self.kind, where=self.where)


_PLAIN = [_Question("chebyshev"), _Question("burmester5"), _Question("burmester", phi1=346)]
_CONDITIONED = [
    _Question("chebyshev", "k < 2"),
    _Question("burmester5", "k < 2"),
    _Question("ball", "omega < 100", 100),
    _Question("burmester", "radius < 1", 346),
    _Question("chebyshev", "dwell > 100"),
]


def _compare(folder: Path, what: str, question: _Question, grid: dict[str, object], most: float, rounds: int) -> None:
    calls = (partial(question.ask, package, grid) for package in (released(folder, "1.1"), se))
    before, now = best_times(*calls, rounds=rounds)
    report(f"{what} of {question}", f"{before:.3g} s, {now:.3g} s", now / before, most=most)


def measure(folder: Path) -> None:
    for question in *_CONDITIONED, _Question("burmester5", "length > 0.5"):
        (seconds,) = best_times(partial(question.ask, se, _LINE), rounds=3)
        report(f"a line of {question}, s", "", seconds, most=1)
    for what, grid, rounds in ("a line", _LINE, 25), ("a slice", _SLICE, 3), ("the surface", _SURFACE, 3):
        for question in _PLAIN:
            _compare(folder, what, question, grid, _NO_SLOWER, rounds)
    for question in _CONDITIONED:
        _compare(folder, "a slice", question, _SLICE, most=2, rounds=1)
