"""The arguments of many designs at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.checks import check_arm
from ...criteria.registry import QUANTITIES
from ...errors import InputError
from ...points.broadcasting import Labelled, label


def label_design(given: Mapping[str, Any], branch: int, dimension_of: Mapping[str, str] | None = None) -> Labelled:
    design = label(given, dimension_of, {"branch": branch, "ground": given["ground"]}, QUANTITIES)
    # NaN passes, as it marks the empty slots of `special_points`.
    check_arm(design.values["k"])
    for name in "k", "omega", "phi1":
        if np.isinf(design.values[name]).any():
            raise InputError(f"{name} must be finite")
    return design
