"""What is explored: a store, a job, or all four-bars."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..base.quantities import AXES
from ..criteria.batch import Tolerances
from ..points.kinds import KINDS
from ..queries.source import Source, source_of
from ..scan.job import Job
from .address import as_text
from .commands import flags

# The lengths that run across a map, run up it, and are fixed.
PLANES = {f"{up} over {across}": (across, up, fixed) for across, up, fixed in ("rcb", "rbc", "bcr")}
_FIRST_LINKAGE = {"r": 0.37, "b": 1.2, "c": 1.4}  # in grounds: a crank-rocker with Chebyshev points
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

    @cached_property
    def first_linkage(self) -> dict[str, float]:
        return {name: float(f"{length * self.keys['ground']:.6g}") for name, length in _FIRST_LINKAGE.items()}

    @cached_property
    def usual(self) -> dict[str, str]:
        """The text of each field of the map and of its front, unless the address has another."""
        scan = self.source.dataset if self.source else {}
        held = [kind.name for kind in KINDS.values() if kind.count in scan]
        varied = [title for title, own in PLANES.items() if self.is_grid and min(scan[n].size for n in own[:2]) > 1]
        return {
            "kind": [*held, *KINDS][0],
            "axes": [*varied, *PLANES][0],
            "color": "count",
            "map_tolerance": f"{self.tolerance:g}",
            "angle": "90",
            "scope": "all lengths",
            "up": "length",
            "across": "size",
            "front_where": f"size < {3 * self.keys['ground']:g} and transmission_cycle > 30",
        }

    def job(self, kind: str, grid: dict[str, Any]) -> Job:
        keys: dict[str, Any] = {"points": kind, "grid": grid}
        return Job(**keys, **self.keys)

    def grid_words(self, grid: dict[str, Any]) -> list[str]:
        """The options that give a command this `job` in place of a file."""
        ranges, fixed = [], []
        for name, axis in grid.items():
            if isinstance(axis, dict | list):
                ends = axis.values() if isinstance(axis, dict) else axis
                ranges.append(f"{name}={':'.join(map(as_text, ends))}")
            else:
                fixed.append(f"{name}={as_text(axis)}")
        return flags({"range": ranges, "at": fixed, **self.keys})
