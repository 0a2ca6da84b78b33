"""The cells of a grid that its scan has not computed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats
from ..query import Query
from ..streaming import Piece, stream
from .walls import ROUNDING


@dataclass(frozen=True, eq=False)
class Gaps:
    """The lacking cells, by chunks to stay small: `whole` marks those that lack all, and `parts` has mixed ones."""

    axes: list[Floats]
    starts: list[NDArray[np.intp]]
    whole: NDArray[np.bool_]
    parts: dict[tuple[int, ...], NDArray[np.bool_]]

    @classmethod
    def of(cls, query: Query) -> Self:
        """A query's gaps, with a warning if it has any. Between grid values nothing is stored, so nothing lacks."""
        axes = list(query.axes("this").values())
        bare = replace(query, selection=query.selection.unconditional(), progress=False)
        chunks = dict(stream(bare, _lacking, needs=(), split=False)) if query.stored else {(0, 0, 0): False}
        starts = [np.unique(corners) for corners in zip(*chunks, strict=True)]
        whole = np.zeros([own.size for own in starts], bool)
        parts: dict[tuple[int, ...], Any] = {}
        for corner, lacking in chunks.items():
            index = tuple(int(np.searchsorted(own, start)) for own, start in zip(starts, corner, strict=True))
            whole[index] = np.all(lacking)
            if np.ndim(lacking):
                parts[index] = lacking
        return cls(axes, starts, whole, parts)

    def __bool__(self) -> bool:
        return bool(self.parts or self.whole.any())

    def at(self, lengths: Sequence[Any]) -> NDArray[np.bool_]:
        """Whether the cell at or below each mechanism is lacking."""
        if not self:
            return np.zeros(np.shape(lengths[0]), bool)
        cells = [
            (np.searchsorted(axis, own * (1 + ROUNDING)) - 1).clip(0)
            for axis, own in zip(self.axes, lengths, strict=True)
        ]
        chunks = [np.searchsorted(starts, cell, "right") - 1 for starts, cell in zip(self.starts, cells, strict=True)]
        lacking = self.whole[tuple(chunks)]
        for index, part in self.parts.items():
            inside = np.all([chunk == n for chunk, n in zip(chunks, index, strict=True)], axis=0)
            within = tuple(cell[inside] - own[n] for cell, own, n in zip(cells, self.starts, index, strict=True))
            lacking[inside] = part[within]
        return lacking


def _lacking(piece: Piece) -> tuple[tuple[int, ...], Any]:
    """A chunk's corner, and which of its cells are lacking: one truth value if all are alike."""
    corner = tuple(part.start for part in piece.region)
    missing = piece.missing.reshape(piece.shape)
    if missing.any() == missing.all():
        return corner, bool(missing.any())
    return corner, missing
