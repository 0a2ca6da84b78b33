"""The follower's transmission angle on a front of dwells. Left free, long dwells favour sliders that nearly jam."""

import logging
from collections.abc import Collection

import pandas as pd

from ...criteria.registry import CRITERIA
from ...design.arguments import POSITIONAL
from ...design.evaluate import evaluate
from .choice import rows_named
from .objectives import Objectives

OUTPUT_ANGLE = "transmission_output"
_LEAST = 30  # degrees


def with_output_angle(front: pd.DataFrame, objectives: Objectives) -> pd.DataFrame:
    if "dwell" not in objectives.names or OUTPUT_ANGLE in front or not {*POSITIONAL} <= {*front}:
        return front
    last_criterion = max((n for n, name in enumerate(front) if name in CRITERIA), default=front.shape[1] - 1)
    front = front.copy()
    front.insert(last_criterion + 1, OUTPUT_ANGLE, evaluate(front)[OUTPUT_ANGLE].values)
    return front


def warn_of_jamming(table: pd.DataFrame, objectives: Objectives, tested: Collection[str]) -> None:
    """Name the rows with a poor angle, unless a condition tests it."""
    if "dwell" not in objectives.names or OUTPUT_ANGLE in tested or OUTPUT_ANGLE not in table:
        return
    if (poor := (table[OUTPUT_ANGLE] < _LEAST).to_numpy(bool)).any():
        logging.getLogger("scanengine").warning(
            f"warning: in {poor.sum()} of the {len(table)} designs the follower nearly jams, with {OUTPUT_ANGLE} "
            f"under {_LEAST}°: {rows_named(poor)}. Add the condition `{OUTPUT_ANGLE} >= {_LEAST}`"
        )
