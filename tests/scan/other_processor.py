"""A stand-in for a processor without FMA, for which the real kernels would have to be compiled anew."""

from unittest import mock

import numpy as np

from scanengine.scan import task


def other_last_digits():
    """Meanwhile, blocks are computed with each float one step off."""
    real = task.find_points

    def nudged(*arguments, **keys):
        arrays = real(*arguments, **keys)
        return {name: np.nextafter(one, 0) if one.dtype.kind == "f" else one for name, one in arrays.items()}

    return mock.patch.object(task, "find_points", nudged)
