"""Compiling the kernels of some work before it begins, which lets them compile side by side."""

import pkgutil
from collections.abc import Iterable
from typing import Any

from ..base.cluster import current_client
from ..base.parallel import local_threads

ISOLATED, SWEPT = POINTS = "finding.isolated.isolated_points", "finding.swept.swept_points"
BEST_FITS, CRITERIA = JUDGING = "judging.fitting.best_fits", "judging.criteria.design_criteria"
PATHS = "coupler.coupler_paths"


def compile_ahead(kernels: Iterable[Any], *, show: bool = True, cores: int | None = None) -> None:
    """Of kernels, or their names within `kernels`, the longest first. Any other compiles at its first call."""
    from .. import kernels as package
    from ..kernels.compiler.side_by_side import compile_together

    if current_client() is None:  # a cluster's workers compile for themselves
        found = [pkgutil.resolve_name(f"{package.__name__}.{one}") if isinstance(one, str) else one for one in kernels]
        compile_together(found, cores or local_threads(), show=show)
