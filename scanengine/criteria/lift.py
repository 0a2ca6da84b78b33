"""The provider of `lift`."""

from collections.abc import Collection

import numpy as np

from ..base.checks import Arrays
from ..points.fourbar import coupler_place
from ..points.kernel_calls import cycle_transmissions, packed_rows
from .batch import Batch
from .kinematic import GUIDE_RESULTS, kinematic

STEPS = 90  # of the way back


def lift(batch: Batch, names: Collection[str]) -> Arrays:
    """NaN unless the guide is a line, and the crank turns fully."""
    if batch.guide != "line":
        return {"lift": np.full(np.broadcast(*batch.numbers).shape, np.nan)}
    from ..kernels.judging.lift import lifts

    *lengths, k, omega, phi1 = batch.numbers
    *line, _, lead, span = kinematic(batch, (*GUIDE_RESULTS, "lead", "span")).values()
    on_coupler, start = coupler_place(batch["b"], k, omega) / batch["b"], np.radians(phi1 - lead)
    rows = *lengths, on_coupler.real, on_coupler.imag, *line, start, start + np.radians(span)
    packed, shape, size = packed_rows(rows)
    out = np.empty((1, packed.shape[1]))
    lifts(packed, float(batch.branch), STEPS, out)
    return {"lift": np.where(cycle_transmissions(lengths) >= 0, out[0, :size].reshape(shape), np.nan)}
