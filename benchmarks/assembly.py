"""What the compiler made of the kernels."""

import re

from scanengine.kernels.criteria import design_criteria
from scanengine.kernels.fitting import best_fits
from scanengine.kernels.isolated import isolated_points
from scanengine.kernels.swept import swept_points
from scanengine.kernels.walls import wall_values

from .timing import report


def measure() -> None:
    """Counts x86 instructions; elsewhere only the calls to libm say anything."""
    for kernel in isolated_points, swept_points, design_criteria, best_fits, wall_values:
        (text,) = kernel.compile().inspect_asm().values()
        packed, scalar = (
            len(re.findall(rf"\bv(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+){form}d\b", text)) for form in "ps"
        )
        libm = sorted(set(re.findall(r"\b_?(sin|cos|tan|asin|acos|atan2?|exp|log|pow)\b(?=@|$)", text, re.MULTILINE)))
        name = kernel.function.__name__
        report(
            f"{name}: packed share; libm: {', '.join(libm) or 'none'}",
            f"{packed} of {packed + scalar}",
            packed / max(packed + scalar, 1),
        )
