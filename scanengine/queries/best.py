"""Each mechanism's one best point."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from ..base.checks import Arrays, Floats
from ..base.quantities import Better
from ..criteria.formulas import Term, Vocabulary, names_in, value_of
from ..errors import InputError
from .selection import Selection, take

Objective = str | Iterable[str] | None  # one name or formula; as for `pareto`, it may stand in a list

_TIE = 1e-9  # of a value. Mirror images are equally good, and rounding must not choose between them


class Best(NamedTuple):
    term: Term
    better: Better

    @classmethod
    def of(cls, maximize: Objective, minimize: Objective, vocabulary: Vocabulary) -> Self | None:
        given: dict[Better, Objective] = {"greatest": maximize, "least": minimize}
        asked = [
            cls(vocabulary.quantity(text, "objective"), better)
            for better, texts in given.items()
            if texts is not None
            for text in (texts if isinstance(texts, list | tuple) else [texts])
        ]
        if len(asked) > 1:
            both = " and ".join(str(best.term) for best in asked)
            raise InputError(
                f"one objective chooses each mechanism's point, but {both} are given; pareto takes several"
            )
        return asked[0] if asked else None

    def among(self, selection: Selection, points: Arrays) -> Arrays:
        """The best point of each mechanism, and of equals the first. One whose objective is NaN is never chosen."""
        points = selection.completed(points, names_in(self.term))
        row, values = points["row"], value_of(self.term, points)
        best = np.full(row.max(initial=0) + 1, np.nan)
        (np.fmax if self.better == "greatest" else np.fmin).at(best, row, values)
        tied = np.flatnonzero(np.isclose(values, best[row], rtol=_TIE, atol=0))
        return take(points, tied[np.diff(row[tied], prepend=-1) > 0])


def identity(points: Arrays) -> Floats:
    """Four rows that tell points apart. They are continuous where an angle wraps, or k passes through infinity."""
    phi1, omega, arm = np.radians(points["phi1"]), np.radians(points["omega"]), points["k"] / points["ground"]
    folded = arm / (1 + arm * arm)
    return np.array([np.cos(phi1), np.sin(phi1), folded * np.cos(omega), folded * np.sin(omega)])
