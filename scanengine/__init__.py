"""Find the four-bar linkages that guide a point along a line or a circle, or make an output dwell."""

import ast
import importlib.util
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__
from .errors import InputError, ScanError, UnfinishedScanWarning

# These are imported at first use, so that a command loads only the libraries that it needs.
if TYPE_CHECKING:
    from .design.cognates import cognates
    from .design.coupler_path import coupler_path
    from .design.evaluate import evaluate
    from .dynamics.dwell_mechanism import dwell_mechanism
    from .dynamics.loads import loads
    from .making.machining import machining
    from .plots.drawing import draw
    from .plots.maps import map as map
    from .points.position_curves import position_curves
    from .points.sweep_curves import sweep_curves
    from .queries.boundary import boundary
    from .queries.census import census
    from .queries.designs import designs
    from .queries.fronts.pareto import pareto
    from .queries.special_points import special_points
    from .scan.job import Job
    from .scan.reading import open_scan
    from .scan.run import run
    from .synthesis.poses.circle_points import circle_point_curve, circle_points, excluded_directions
    from .synthesis.poses.linkage_through import linkage_through
    from .synthesis.studies.optimize import optimize
    from .synthesis.studies.problem import LinkageProblem as LinkageProblem
    from .synthesis.studies.study import Study
    from .synthesis.synthesize import synthesize

# `import *` must neither hide the built-in `map` nor need pymoo, so `map` and `LinkageProblem` are left out.
__all__ = [
    "InputError",
    "Job",
    "ScanError",
    "Study",
    "UnfinishedScanWarning",
    "boundary",
    "census",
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
    "loads",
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


if not TYPE_CHECKING:  # or a type checker would take any misspelt name for one of ours
    # Each name's module, read from this file's own imports.
    _HOMES = {
        alias.name: node.module
        for node in ast.walk(ast.parse(__spec__.loader.get_source(__name__)))
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
        if alias.name not in globals()
    }

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        needs_extra = () if importlib.util.find_spec("pymoo") else ("LinkageProblem",)
        return sorted({*__all__, *_HOMES, "__version__"}.difference(needs_extra))
