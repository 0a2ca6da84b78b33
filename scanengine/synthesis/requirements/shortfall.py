"""Why nothing meets a requirement: how near each condition comes while all the others hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .goal import MAXIMIZE, MINIMIZE, Goal, Limit

Row = Mapping[str, Any]


def without(goal: Goal, limit: Limit) -> Goal:
    """The goal of coming as near to one limit as all the others allow."""
    others = tuple(other for other in goal.limits if other != limit)
    goal = replace(goal, limits=others, tests=tuple(test for test in goal.tests if test.text != limit.text))
    if limit.equal or len(limit.names) > 1:
        return goal
    (quantity,) = limit.names
    return replace(goal, quantity=quantity, sense=MINIMIZE if limit.small == quantity else MAXIMIZE)


def explanation(nearest: Mapping[Limit, Row | None]) -> str:
    """From the best design that was found without each condition, or None where that did not help."""
    reached = [f"  `{limit.text}` comes to {_values(limit, row)}" for limit, row in nearest.items() if row]
    useless = [limit.text for limit, row in nearest.items() if not row]
    if not reached:
        return (
            f"no design meets the requirement, not even without any one of {_listed(useless)}. "
            "Relax several of them, or raise the effort"
        )
    lines = ["no design meets the requirement. With all the other conditions held,", *reached]
    if useless:
        lines.append(f"Giving up {_listed(useless, 'or')} alone does not help.")
    return "\n".join([*lines, "Relax one that far, or raise the effort"])


def _values(limit: Limit, row: Row) -> str:
    return ", ".join(f"{name} = {row[name]:.4g}" for name in sorted(limit.names))


def _listed(texts: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(f"`{text}`" for text in dict.fromkeys(texts))
