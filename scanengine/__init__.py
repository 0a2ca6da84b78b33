"""Find the four-bar linkages that guide a point along a line or a circle, or make an output dwell."""

import importlib.util
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__
from .errors import InputError, ScanError, UnfinishedScanWarning

if TYPE_CHECKING:
    from .mechanism.criteria import evaluate
    from .mechanism.curves import position_curves
    from .mechanism.dwell import dwell_mechanism
    from .mechanism.machining import machining
    from .mechanism.paths import coupler_path
    from .mechanism.points import special_points
    from .mechanism.sweep import sweep_curves
    from .plots.drawing import draw
    from .plots.maps import map as map
    from .queries.boundary import boundary
    from .queries.designs import designs
    from .queries.pareto import pareto
    from .scan.job import Job
    from .scan.reading import open_scan
    from .scan.run import run
    from .synthesis.circle_points import circle_point_curve, circle_points, excluded_directions
    from .synthesis.cognates import cognates
    from .synthesis.optimize import optimize
    from .synthesis.pose_linkage import linkage_through
    from .synthesis.problem import LinkageProblem as LinkageProblem
    from .synthesis.study import Study
    from .synthesis.synthesize import synthesize

# Imported at first use, so that a command loads only the libraries that it needs.
_HOMES = {
    "special_points": "mechanism.points",
    "coupler_path": "mechanism.paths",
    "evaluate": "mechanism.criteria",
    "dwell_mechanism": "mechanism.dwell",
    "position_curves": "mechanism.curves",
    "sweep_curves": "mechanism.sweep",
    "circle_point_curve": "synthesis.circle_points",
    "circle_points": "synthesis.circle_points",
    "excluded_directions": "synthesis.circle_points",
    "linkage_through": "synthesis.pose_linkage",
    "machining": "mechanism.machining",
    "cognates": "synthesis.cognates",
    "synthesize": "synthesis.synthesize",
    "Job": "scan.job",
    "run": "scan.run",
    "open_scan": "scan.reading",
    "boundary": "queries.boundary",
    "designs": "queries.designs",
    "pareto": "queries.pareto",
    "Study": "synthesis.study",
    "optimize": "synthesis.optimize",
    "LinkageProblem": "synthesis.problem",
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
    "cognates",
    "coupler_path",
    "designs",
    "draw",
    "dwell_mechanism",
    "evaluate",
    "excluded_directions",
    "linkage_through",
    "machining",
    "open_scan",
    "optimize",
    "pareto",
    "position_curves",
    "run",
    "special_points",
    "sweep_curves",
    "synthesize",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    needs_extra = () if importlib.util.find_spec("pymoo") else ("LinkageProblem",)
    return sorted({*__all__, *_HOMES, "__version__"}.difference(needs_extra))
