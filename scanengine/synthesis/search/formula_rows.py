"""A formula as rows of an evaluator.

A descent stalls at a kink unless it sees the smooth parts on both sides. A quantity such as `size` is the greatest of
several, and `min`, `max` and `abs` make more. So a value goes through the formula with its *gaps*: how far it would
move if another part took over. Each operation scales them by its slope.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...base.checks import Floats
from ...criteria.formulas import OPERATIONS, Formula, Operation
from .model import GREATEST, Evaluator, Rows, Trials

_STEP = 1e-4  # of a value, for an operation's slope
_SPREAD, _SAMPLES = 30.0, 64  # a formula's own size is judged with its quantities up to so many times off theirs


class _Kinked(NamedTuple):
    value: Any
    gaps: list[Floats]  # blocks of rows


def add_formula(evaluator: Evaluator, formula: Formula, typical: Mapping[str, float]) -> None:
    """Its quantities have their rows already, and these `typical` sizes."""
    leaves = {name: evaluator.quantities[name] for name in sorted(formula.names)}
    factors = _SPREAD ** np.random.default_rng(0).uniform(-1, 1, (len(leaves), _SAMPLES))
    samples = formula({name: typical[name] * own for name, own in zip(leaves, factors, strict=True)})
    samples = samples[np.isfinite(samples) & (samples != 0)]
    unit = float(np.median(abs(samples))) if samples.size else 1.0
    first, count = evaluator.height, len(_measured(formula, leaves, np.ones((evaluator.height, 1)))[1])
    evaluator.height += 2 * count
    evaluator.quantities[formula] = Rows(
        first,
        first + count,
        GREATEST,
        unit,
        ripple=any(rows.ripple for rows in leaves.values()),
        estimate=any(rows.estimate for rows in leaves.values()),
        signed=any(rows.signed for rows in leaves.values()) or np.unique(np.sign(samples)).size > 1,
        two_sided=True,
    )

    def fill(designs: Trials) -> None:
        table = designs.table[:, : designs.columns]
        value, gaps = _measured(formula, leaves, table)
        table[first : first + count] = (value + np.minimum(gaps, 0)) / unit
        table[first + count : first + 2 * count] = (value + np.maximum(gaps, 0)) / unit

    evaluator.fillers.append(fill)


@np.errstate(all="ignore")
def _measured(formula: Formula, leaves: Mapping[str, Rows], table: Floats) -> tuple[Floats, Floats]:
    """The value of each column, and its rows of gaps. One of those is 0."""
    stack: list[_Kinked] = []
    for step in formula.steps:
        if isinstance(step, Operation):
            stack[-step.operands :] = [_operated(step.name, stack[-step.operands :])]
        elif isinstance(step, str):
            rows = leaves[step]
            parts = rows.unit * table[rows.first : rows.stop]
            value = parts.max(axis=0) if rows.sense == GREATEST else parts.min(axis=0)
            stack.append(_Kinked(value, [parts - value] if len(parts) > 1 else []))
        else:
            stack.append(_Kinked(step, []))
    value, blocks = stack[0]
    gaps = np.vstack(blocks or [0 * value])
    return np.where(np.isfinite(value), value, np.nan), np.where(np.isfinite(gaps), gaps, 0)


def _operated(name: str, operands: list[_Kinked]) -> _Kinked:
    if name == "abs":
        return _operated("max", [*operands, _operated("negative", operands)])
    values = [operand.value for operand in operands]
    result, gaps = OPERATIONS[name](*values), []
    for n, (value, own) in enumerate(operands):
        if name in ("min", "max"):
            gaps += [value - result + block for block in own or [np.zeros(1)]] if np.ndim(result) else []
        elif own:
            step = _STEP * np.where(value, abs(value), 1)
            slope = (OPERATIONS[name](*values[:n], value + step, *values[n + 1 :]) - result) / step
            gaps += [slope * block for block in own]
    return _Kinked(result, gaps)
