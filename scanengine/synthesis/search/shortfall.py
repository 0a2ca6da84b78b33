"""Why nothing meets a requirement: how near each condition comes while all the others hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...base.checks import Row
from .goal import MAXIMIZE, MINIMIZE, Goal, Limit, Objective


def without(goal: Goal, limit: Limit) -> Goal:
    """The goal of coming as near to one limit as all the others allow."""
    others = tuple(other for other in goal.limits if other != limit)
    goal = replace(goal, limits=others, tests=tuple(test for test in goal.tests if test.text != limit.text))
    if limit.equal or len(limit.names) > 1:
        return goal
    (quantity,) = limit.names
    return replace(goal, objective=Objective(quantity, MINIMIZE if limit.small == quantity else MAXIMIZE))


def explanation(goal: Goal, nearest: Mapping[Limit, Row | None]) -> str:
    """From the best design that was found without each condition, or None where that did not help."""
    nearly = [f"  `{limit.text}` {reached(limit, row)}" for limit, row in nearest.items() if row]
    useless = [limit.text for limit, row in nearest.items() if not row]
    advice = f"raise the effort{goal.advice}"
    if not nearly:
        without_any = f", not even without {_listed(useless, 'or')}" if useless else ""
        return f"no design meets the requirement{without_any}. Ask for less, or {advice}"
    lines = ["no design meets the requirement. With all the other conditions held,", *nearly]
    if useless:
        lines.append(f"Giving up {_listed(useless, 'or')} alone does not help.")
    return "\n".join([*lines, f"Relax one that far, or {advice}"])


def reached(limit: Limit, row: Row) -> str:
    if limit.wording:
        return limit.wording.format(row[min(limit.names)])
    return "comes to " + ", ".join(f"{name} = {row[name]:.4g}" for name in sorted(limit.names))


def _listed(texts: Sequence[str], word: str) -> str:
    return f" {word} ".join(f"`{text}`" for text in dict.fromkeys(texts))
