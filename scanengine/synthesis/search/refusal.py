"""What a search says when no design meets the requirement."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...base.checks import Row
from ...errors import InputError
from .goal import Goal, Limit


class Miss(NamedTuple):
    """The design that comes nearest to a limit while it meets all the others."""

    limit: Limit
    row: Row


class NoDesign(InputError):
    def __init__(self, message: str, nearest: Sequence[Miss] = ()) -> None:
        super().__init__(message)
        self.nearest = list(nearest)


def refusal(goal: Goal, nearest: Mapping[Limit, Row | None]) -> NoDesign:
    """From the best design that was found without each condition, or None where that did not help."""
    misses = [Miss(limit, row) for limit, row in nearest.items() if row]
    useless = " or ".join(dict.fromkeys(f"`{limit.text}`" for limit, row in nearest.items() if not row))
    advice = f"raise the effort{goal.advice}"
    if not misses:
        without_any = f", not even without {useless}" if useless else ""
        return NoDesign(f"no design meets the requirement{without_any}. Ask for less, or {advice}")
    lines = ["no design meets the requirement. With all the other conditions held,"]
    lines += [f"  {limit.reached(row)}" for limit, row in misses]
    if useless:
        lines.append(f"Giving up {useless} alone does not help.")
    return NoDesign("\n".join([*lines, f"Relax one that far, or {advice}"]), misses)
