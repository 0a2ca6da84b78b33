"""The points of a path, or the poses, that a design is to meet; and how far it misses them."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..base.checks import Floats, check_finite, look_like_radians
from ..base.plane import Complex
from ..errors import InputError
from ..points.fourbar import poses
from ..points.kernel_calls import packed_rows
from .placement import Placement, as_text, from_text

MOST_TARGETS = 10_000
_LEAST = {"path": 3, "poses": 2}
_THIRD_COLUMN = {"path": "phi1", "poses": "angle"}
_DECIMALS = 10  # of a remembered crank angle


class Misses(NamedTuple):
    """From each target to D at the crank angle `phi1`. Of poses, also the coupler's `tilts` in degrees."""

    phi1: Floats
    offsets: Complex
    tilts: Floats | None


@dataclass(frozen=True, eq=False)
class Targets:
    """Poses have `angles`. A path is `timed` if its crank angles are given; a row adds those at which it meets them."""

    places: Complex
    angles: Floats | None = None
    phi1: Floats | None = None
    timed: bool = False

    @classmethod
    def checked(cls, task: str, table: Any) -> Self:
        """From a user's table: a DataFrame or a dict with named columns, or rows of numbers."""
        third = _THIRD_COLUMN[task]
        columns = _columns(table, third)
        if task == "poses" and third not in columns:
            raise InputError("the targets of poses need the columns x, y and angle")
        places = columns["x"] + 1j * columns["y"]
        if not _LEAST[task] <= places.size <= MOST_TARGETS:
            raise InputError(
                f"there must be from {_LEAST[task]} to {MOST_TARGETS:,} targets, but there are {places.size}"
            )
        if task == "poses":
            _warn_of_radians("the poses' angles", columns[third])
            return cls(places, angles=columns[third])
        if third in columns:
            _warn_of_radians("the path's crank angles", columns[third])
        if (places == places[0]).all():
            raise InputError("all the targets are the same point")
        return cls(places, phi1=_timing(columns[third]), timed=True) if third in columns else cls(places)

    @classmethod
    def of_row(cls, text: Any) -> Self:
        """The reverse of `text`."""
        kept = from_text("targets", text)
        if not isinstance(kept, Mapping) or not {"x", "y", "phi1"} <= kept.keys():
            raise InputError("targets must be as `synthesize` or `poses` wrote them into the row, with x, y and phi1")
        columns = {
            name: check_finite(f"targets' {name}", kept[name]) for name in ("x", "y", "phi1", "angle") if name in kept
        }
        if len({values.shape for values in columns.values()}) > 1 or columns["x"].ndim != 1 or not columns["x"].size:
            raise InputError("the targets' columns must be lists of the same length")
        return cls(columns["x"] + 1j * columns["y"], columns.get("angle"), columns["phi1"], bool(kept.get("timed")))

    @property
    def text(self) -> str:
        kept: dict[str, Any] = {"x": self.places.real.tolist(), "y": self.places.imag.tolist()}
        if self.angles is not None:
            kept["angle"] = self.angles.tolist()
        kept["phi1"] = self.crank_angles.round(_DECIMALS).tolist()
        return as_text(kept | {"timed": True} if self.timed else kept)

    def __len__(self) -> int:
        return self.places.size

    def take(self, rows: Any) -> Self:
        angles, phi1 = (None if values is None else values[rows] for values in (self.angles, self.phi1))
        return replace(self, places=self.places[rows], angles=angles, phi1=phi1)

    @property
    def crank_angles(self) -> Floats:
        assert self.phi1 is not None
        return self.phi1

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest crank angle."""
        return float(self.crank_angles.min()), float(self.crank_angles.max())

    def misses(self, numbers: Sequence[Any], branch: int, placement: Placement, alignments: int = 0) -> Misses:
        """Of designs with these lengths, k and omega: numbers, or columns with a row for each design.

        A path with no timing is measured to the nearest points of the curve, in order; others at the crank angles.
        With `alignments`, each design is first moved as a whole, so many times, to suit the targets.
        """
        from ..kernels.compiler.formulas import WIDTH
        from ..kernels.judging.misses import target_misses

        own, shape = placement.undone(self.places), np.broadcast(*numbers).shape[:-1]
        targets, _, count = packed_rows([own.real, own.imag, self.crank_angles])
        designs = np.repeat(np.reshape(np.broadcast_arrays(*numbers), (len(numbers), -1)), WIDTH, axis=1)
        out, timed = np.empty((math.prod(shape), *targets.shape)), self.timed or self.angles is not None
        target_misses(designs, float(branch), targets, count, timed, alignments, targets[0] * np.nan, out)
        x, y, phi1 = np.moveaxis(out[..., :count], 1, 0).reshape(3, *shape, count)
        offsets = (x + 1j * y) * placement.turn
        if self.angles is None:
            return Misses(phi1, offsets, None)
        # The poses' axis may lie anywhere on the coupler, so only the tilts' spread is a miss.
        pose = poses([*numbers, phi1], branch)
        turns = (pose.b - pose.a) * np.exp(-1j * np.radians(self.angles))
        tilts = np.angle(turns * turns[..., :1].conj(), deg=True)
        middle = (tilts.max(axis=-1, keepdims=True) + tilts.min(axis=-1, keepdims=True)) / 2
        return Misses(phi1, offsets, tilts - middle)


def _warn_of_radians(what: str, angles: Floats) -> None:
    if look_like_radians(angles):
        warnings.warn(
            f"{what} look like radians, but are read as degrees: they cover only {np.ptp(angles):.3g}°. "
            'If they are radians, convert them, or add "(rad)" to their heading in a file',
            stacklevel=6,
        )


def _timing(phi1: Floats) -> Floats:
    """The crank's turn from the first target to each. The angles may rise or fall, and pass through 0°."""
    steps = np.diff(phi1)
    for turns in steps, -steps, steps % 360, -steps % 360:
        if turns.min() > 0 and turns.sum() <= 360 + 1e-9:
            return np.append(0, np.cumsum(turns))
    raise InputError("the targets' phi1 must run one way, with no angle twice in a row, and cover at most one turn")


def _columns(table: Any, third: str) -> dict[str, Floats]:
    names = "x", "y", third
    if not (hasattr(table, "columns") or isinstance(table, Mapping)):
        rows = check_finite("targets", table)
        if rows.ndim != 2 or rows.shape[1] not in (2, 3):
            raise InputError(f"targets must be rows of x, y and perhaps {third}, but have the shape {rows.shape}")
        return dict(zip(names, rows.T, strict=False))
    if "x" not in table or "y" not in table:
        raise InputError(f"the targets need the columns x and y, but have {', '.join(map(str, table)) or 'none'}")
    if unused := [str(name) for name in table if name not in names]:
        warnings.warn(f"of the targets, only x, y and {third} are used, and not {', '.join(unused)}", stacklevel=6)
    columns = {name: check_finite(f"the targets' {name}", table[name]) for name in names if name in table}
    if len({values.shape for values in columns.values()}) > 1 or columns["x"].ndim != 1:
        raise InputError("the targets' columns must be lists of the same length")
    return columns
