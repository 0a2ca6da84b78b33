"""The provider of the criteria that kernels/judging/criteria.py computes, and the best guides that it may judge by."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Arrays, Floats
from ..points.kernel_calls import packed_rows
from .batch import Batch

GUIDE_RESULTS = ("guide_x", "guide_y", "normal_x", "normal_y", "curvature")
_OF_LINKS_ALONE = {"size", "shortest", "transmission_cycle"}


def kinematic(batch: Batch, names: Collection[str]) -> Arrays:
    """Any of the kernel's RESULTS: its criteria, and the guides and stretches that they belong to."""
    from ..kernels.judging import criteria

    fits, tolerances = batch.fits, batch.tolerances
    if fits is None and tolerances.fit == "best" and not set(names) <= _OF_LINKS_ALONE:
        fits = best_fits(batch.numbers, batch.guide, batch.branch, "tolerance", tolerances.tolerance)
    packed, shape, size = packed_rows([*batch.numbers, *(() if fits is None else fits)])
    rows = [name for name in criteria.RESULTS if name in names]
    wanted = sum(1 << criteria.RESULTS.index(name) for name in rows)
    out = np.empty((len(rows), packed.shape[1]))
    settings = batch.branch, batch.guide == "circle", tolerances.tolerance, tolerances.dwell_tolerance
    criteria.design_criteria(packed, packed[len(batch.numbers) :], *settings, wanted, out)
    return {name: out[rows.index(name), :size].reshape(shape) for name in names}


def best_fits(
    design: Sequence[ArrayLike],
    guide: str,
    branch: float,
    rule: str,
    target: ArrayLike,
    radius: ArrayLike | None = None,
) -> Floats:
    """The best guide and its span, as the kernels' FIT_ROWS. The `rule` says what the target is, such as "length"."""
    from ..kernels.judging import fitting
    from ..kernels.judging.criteria import FIT_ROWS, FITTED

    rules = {"tolerance": fitting.BY_TOLERANCE, "length": fitting.BY_LENGTH, "span": fitting.BY_SPAN}

    def fitted(designs: Floats, plainly: bool) -> Floats:
        out = np.empty((FIT_ROWS + 1, designs.shape[1]))
        fitting.best_fits(designs, branch, guide == "circle", rules[rule], plainly, out)
        return out

    packed, shape, size = packed_rows([*design, target, np.nan if radius is None else radius, np.nan])
    fits = fitted(packed, plainly=False)
    # The plain way is slow, so the few designs that need it go side by side, and hold up no others.
    again = np.flatnonzero(fits[fitting.AMBIGUOUS, :size])
    if again.size:
        ambiguous = packed_rows([*packed[:-1, again], fits[FITTED.index("span"), again]])[0]
        fits[:, again] = fitted(ambiguous, plainly=True)[:, : again.size]
    return fits[:FIT_ROWS, :size].reshape(FIT_ROWS, *shape)


def best_spans(design: Sequence[ArrayLike], guide: str, branch: float, tolerance: float) -> Floats:
    from ..kernels.judging.criteria import FITTED

    return best_fits(design, guide, branch, "tolerance", tolerance)[FITTED.index("span")]
