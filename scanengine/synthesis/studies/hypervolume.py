"""How much a study's front dominates, and whether more generations would add to that."""

from typing import Any

import moocore
import numpy as np

from ...base.checks import Floats

LAST_SHARE = 0.2  # of the generations, in which the gain is measured
_SETTLED = 0.005  # a lesser gain counts as none
_REFERENCE = 1.1  # with each objective from 0 for its best on the final front to 1 for its worst
_MOST_EXACT, _SAMPLES = 4, 10_000  # with more objectives, the exact volume can take minutes


def convergence(earlier: Floats, final: Floats) -> dict[str, Any]:
    """From the costs of the final front, and of the one before the last generations."""
    ideal, ranges = final.min(axis=0), np.ptp(final, axis=0)
    scales = np.where(ranges > 0, ranges, np.where(ideal != 0, abs(ideal), 1))
    before, after = (_volume((costs - ideal) / scales / _REFERENCE) for costs in (earlier, final))
    gain = max(1 - before / after, 0.0)
    return {"hypervolume": after, "hypervolume_gain": gain, "converged": gain < _SETTLED}


def _volume(costs: Floats) -> float:
    """The share of the unit cube that these costs dominate."""
    costs, corner = costs[(costs < 1).all(axis=1)], np.ones(costs.shape[1])
    if not len(costs) or corner.size == 1:
        return float(1 - costs.min(initial=1))
    if corner.size <= _MOST_EXACT:
        return float(moocore.hypervolume(costs, ref=corner))
    return float(moocore.hv_approx(costs, ref=corner, nsamples=_SAMPLES))
