"""Find the four-bar linkages that guide a point along a line or a circle, or make an output dwell."""

import importlib.util
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__
from .errors import InputError, ScanError, UnfinishedScanWarning

if TYPE_CHECKING:
    from .mechanism.criteria import coupler_path, evaluate
    from .mechanism.curves import position_curves
    from .mechanism.dwell import dwell_mechanism
    from .mechanism.points import special_points
    from .mechanism.poses import circle_point_curve, circle_points, excluded_directions
    from .mechanism.sweep import sweep_curves
    from .mechanism.synthesis import linkage_through
    from .plots.drawing import draw
    from .plots.maps import map as map
    from .scan.job import Job
    from .scan.reading import open_scan
    from .scan.running import run
    from .study.boundary import boundary
    from .study.designs import designs
    from .study.optimize import optimize
    from .study.pareto import pareto
    from .study.problem import LinkageProblem as LinkageProblem
    from .study.study import Study

# Imported at first use, so that a command loads only the libraries that it needs.
_HOMES = {
    "special_points": "mechanism.points",
    "coupler_path": "mechanism.criteria",
    "evaluate": "mechanism.criteria",
    "dwell_mechanism": "mechanism.dwell",
    "position_curves": "mechanism.curves",
    "sweep_curves": "mechanism.sweep",
    "circle_point_curve": "mechanism.poses",
    "circle_points": "mechanism.poses",
    "excluded_directions": "mechanism.poses",
    "linkage_through": "mechanism.synthesis",
    "Job": "scan.job",
    "run": "scan.running",
    "open_scan": "scan.reading",
    "boundary": "study.boundary",
    "designs": "study.designs",
    "pareto": "study.pareto",
    "Study": "study.study",
    "optimize": "study.optimize",
    "LinkageProblem": "study.problem",
    "map": "plots.maps",
    "draw": "plots.drawing",
}

# `import *` must neither hide the built-in `map` nor need pymoo, so `map` and `LinkageProblem` are left out.
__all__ = [
    "InputError",
    "Job",
    "ScanError",
    "Study",
    "UnfinishedScanWarning",
    "boundary",
    "circle_point_curve",
    "circle_points",
    "coupler_path",
    "designs",
    "draw",
    "dwell_mechanism",
    "evaluate",
    "excluded_directions",
    "linkage_through",
    "open_scan",
    "optimize",
    "pareto",
    "position_curves",
    "run",
    "special_points",
    "sweep_curves",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    needs_extra = () if importlib.util.find_spec("pymoo") else ("LinkageProblem",)
    return sorted({*__all__, *_HOMES, "__version__"}.difference(needs_extra))
