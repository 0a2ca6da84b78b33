"""Checks of a Dataset that its user may have edited with xarray. Stale values are computed again, or refused."""

import numpy as np

from ..base.checks import Arrays
from ..base.quantities import LENGTHS
from ..criteria.registry import CRITERIA, Cost, measure
from ..errors import InputError
from ..points.kernel_calls import linkage_types
from ..points.kinds import LINKAGE_TYPES, NOT_COMPUTED
from .selection import Selection, take

_SAMPLE = 64  # mechanisms that are computed again
# How far the Dataset may be from those: more than float32 rounds, or releases differ.
_POINT_SHARE = 1e-4  # of the arm plus the ground
_CRITERION_SHARE, _CRITERION_ERROR = 0.01, 1e-6
_MOST_WRONG = 0.02  # of a sample: one may be a singular case that an earlier release rounded the other way
_FIRST_REGULAR = LINKAGE_TYPES.index("triple_rocker")


def reconciled(selection: Selection, mechanisms: Arrays) -> Arrays:
    """The mechanisms' columns, made consistent.

    Gaps become unfinished cells. What a join or a selection has left stale or blank is dropped or computed anew.
    """
    kind = selection.kind
    present = mechanisms["count"] >= 0
    columns: Arrays = mechanisms | {
        name: np.where(present, mechanisms[name], NOT_COMPUTED).astype(dtype)
        for name, dtype in (("count", np.int32), ("linkage_type", np.int8))
    }
    _check_sample(selection, columns)
    if kind.swept:  # the count is over all of the scan's angles, whichever are left
        columns["count"] = np.where(present, selection.find(columns, keep_points=False)["count"], NOT_COMPUTED)
    if "k" not in columns:
        return columns
    found = ~np.isnan(columns["k"])
    lost_points = (columns["count"] > 0) & ~found.reshape(len(found), -1).any(axis=1)
    if lost_points.any() and _all_slots(selection, columns):
        return {name: values for name, values in columns.items() if name not in (*kind.fields, *CRITERIA)}
    # A join with a scan that lacks a criterion leaves it blank, and only computing it tells that from undefined.
    blank = {name for name in CRITERIA if name in columns and np.isnan(columns[name][found]).any()}
    return {name: values for name, values in columns.items() if name not in blank}


def _all_slots(selection: Selection, columns: Arrays) -> bool:
    return selection.kind.slots == 1 or columns["k"].shape[-1] >= selection.kind.slots


@np.errstate(invalid="ignore")
def _check_sample(selection: Selection, columns: Arrays) -> None:
    """Compute some mechanisms again, and refuse a mismatch. Attributes and coordinates can be lost or overridden."""
    rows = np.flatnonzero((columns["linkage_type"] >= _FIRST_REGULAR) & (columns["count"] > 0))
    if not rows.size:
        return
    sample = take(columns, rows[np.unique(np.linspace(0, rows.size - 1, _SAMPLE).astype(int))])
    lengths = [sample[name] for name in LENGTHS]
    _refuse(linkage_types(lengths) != sample["linkage_type"], "linkage types are not those of its lengths and ground")
    if "k" not in sample:
        return
    held_arms, fresh_arms = _arms(sample), _arms(selection.find(sample, keep_points=True))
    slot = np.isnan(held_arms).argmin(axis=1)
    first = np.take_along_axis(held_arms, slot[:, None], 1)
    matched = (abs(first - fresh_arms) < _POINT_SHARE * (abs(first) + sample["ground"][:, None])).any(axis=1)
    _refuse(~matched & ~np.isnan(first[:, 0]), f"points are not those of its lengths on branch {selection.branch:g}")

    if held := [name for name in CRITERIA if CRITERIA[name].cost > Cost.CLOSED_FORM and name in sample]:
        points = selection.unconditional().listed(sample)
        fresh = measure(selection.batch(points), held)
        allowed = {name: _CRITERION_SHARE * abs(fresh[name]) + _CRITERION_ERROR for name in held}
        differs = np.any([abs(points[name] - fresh[name]) > allowed[name] for name in held], axis=0)
        _refuse(differs, "criteria are not those of its tolerances")


def _arms(mechanisms: Arrays) -> np.ndarray:
    """k and Ω as complex numbers, a row for each mechanism."""
    arms = mechanisms["k"] * np.exp(1j * np.radians(mechanisms["omega"]))
    return arms.reshape(len(arms), -1)


def _refuse(wrong: np.ndarray, cause: str) -> None:
    if wrong.sum() > _MOST_WRONG * wrong.size:
        raise InputError(
            f"the Dataset's {cause}. Was it rescaled, or joined from scans that differ in ground, branch or "
            "tolerance? Put the question to each scan, and join the answers with pandas.concat"
        )
