"""What is explored: a store, a job, or all four-bars."""

import json
import shlex
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..design.design import Design
from ..design.to_row import evaluated_row
from ..points.checks import Tolerances
from ..points.numbered import numbered_points
from ..points.quantities import AXES
from ..queries.existence.chart import Chart
from ..queries.query import ask
from ..queries.source import Source, source_of
from ..scan.job import Job

FIRST_LINKAGE = {"r": 0.37, "b": 1.2, "c": 1.4}  # in grounds: a crank-rocker with Chebyshev points
_USUAL_RANGES = {"r": (0.02, 2.0), "b": (0.03, 3.0), "c": (0.03, 3.0)}


@dataclass(frozen=True, eq=False)
class Subject:
    """The scan or job behind a page. `ranges` are those that a map starts with. `source` is only ever read."""

    path: str | None
    source: Source | None
    ranges: dict[str, tuple[float, float]]
    keys: dict[str, Any]  # of a job: the ground, the branch and the unit
    tolerance: float

    @classmethod
    def of(cls, path: str | None) -> Self:
        if path is None:
            return cls(None, None, _USUAL_RANGES, {"ground": 1.0, "branch": 1}, Tolerances.tolerance)
        source = source_of(path)
        scan, settings = source.dataset, source.settings
        ground = float(np.median(scan["ground"].values))
        ranges = {name: (float(scan[name].min()), float(scan[name].max())) for name in AXES}
        ranges = {name: (low, high) if low < high else (low / 2, 1.5 * high) for name, (low, high) in ranges.items()}
        keys = {"ground": ground} | {name: settings[name] for name in ("branch", "unit") if name in settings}
        return cls(path, source, ranges, keys, settings.get("tolerance", Tolerances.tolerance * ground))

    @property
    def unit(self) -> str:
        return self.keys.get("unit", "")

    @property
    def is_grid(self) -> bool:
        return self.source is not None and self.source.dataset.linkage_type.dims == AXES

    def job(self, kind: str, grid: dict[str, Any]) -> Job:
        keys: dict[str, Any] = {"points": kind, "grid": grid}
        return Job(**keys, **self.keys)

    def job_command(self, kind: str, grid: dict[str, Any]) -> str:
        """A shell command that writes `job` to view.toml."""

        def toml(value: Any) -> str:
            if isinstance(value, dict):
                return "{ " + ", ".join(f"{key} = {item}" for key, item in value.items()) + " }"
            return json.dumps(value)

        lines = [f"{key} = {toml(value)}" for key, value in ({"points": kind} | self.keys).items()]
        lines += ["[grid]", *(f"{key} = {toml(value)}" for key, value in grid.items())]
        return shlex.join(["printf", "%s\\n", *lines]) + " > view.toml"

    def warm_up(self) -> None:
        """Run each kernel once, so that compiling comes before the first click."""
        job = self.job("chebyshev", {name: list(self.ranges[name]) for name in "rc"} | {"b": self.ranges["b"][1]})
        Chart.of(ask(job, "chebyshev", None, None, None)).walls()
        numbered_points(list(FIRST_LINKAGE.values()), 90.0, 1.0, 1)
        evaluated_row(Design.of({"r": 0.5, "b": 1.25, "c": 1.25, "k": 1.25, "omega": 180, "phi1": 180, "fit": "best"}))
