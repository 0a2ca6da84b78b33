"""The front of a user's table of designs. Its columns count as they stand, and criteria that it lacks are computed."""

import logging
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.checks import Arrays, Floats
from ...base.quantities import DESIGN_NUMBERS, DYAD, LENGTHS
from ...criteria.batch import Tolerances
from ...criteria.conditions import Where, parse_conditions
from ...criteria.formulas import Define, Term, Vocabulary, names_in, value_of
from ...criteria.registry import CATEGORIES, CRITERIA, USUAL_CRITERIA, criteria_named
from ...design.arguments import POSITIONAL
from ...design.evaluate import evaluate
from ...design.rows.frames import read_frame
from ...errors import InputError
from ...files.output import TABLES
from ...points.kernel_calls import linkage_types
from ...points.kinds import KINDS, kind_named
from ..query import Criteria
from ..selection import ROWS_OF_A_CALL, called
from .corners import made_parts, with_worst, worst_costs
from .objectives import Objectives

_SUFFIXES = (*TABLES, ".xlsm", ".tsv", ".txt", ".dat", ".md")


def is_table(source: object) -> bool:
    """Whether it is a table, a table's file, or a list of those; and so no scan."""
    if isinstance(source, list | tuple):
        tables = set(map(is_table, source))
        if len(tables) > 1:
            raise InputError("give either scans or tables of designs; `designs` makes a table of a scan")
        return any(tables)
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() in _SUFFIXES and not Path(source).is_dir() and "://" not in str(source)
    return isinstance(source, pd.DataFrame)


def _frame(source: Any, clues: list[str]) -> pd.DataFrame:
    if isinstance(source, list | tuple):
        return pd.concat(_frame(one, clues) for one in source).drop_duplicates(ignore_index=True)
    frame = source if isinstance(source, pd.DataFrame) else read_frame(Path(source).expanduser(), clues)
    if frame.columns.has_duplicates:
        raise InputError(f"the table has the column {frame.columns[frame.columns.duplicated()][0]!r} twice")
    return frame.reset_index(drop=True).infer_objects()


class _TableVocabulary(Vocabulary):
    """A heading such as `length / size` or `mass (kg)` means its column."""

    headings: Collection[str] = ()

    def quantity(self, text: object, what: str, also: Sequence[str] = ()) -> Term:
        return text if isinstance(text, str) and text in self.headings else super().quantity(text, what, also)


class DesignTable:
    def __init__(
        self,
        source: Any,
        kind: str | None,
        maximize: str | Iterable[str],
        minimize: str | Iterable[str],
        where: Where,
        criteria: Criteria,
        define: Define,
        error: float | None,
    ) -> None:
        frame = _frame(source, clues=re.findall(r"[^\W\d]\w*", f"{maximize} {minimize} {define}"))
        if kind is not None:
            name = kind_named(kind).name
            frame = frame[frame["kind"] == name] if "kind" in frame else frame.assign(kind=name)
        self._error, self.has_designs = error, all(name in frame for name in POSITIONAL)
        if error is not None:
            self._need_designs("error")
            if any(frame[name].replace("", None).notna().any() for name in (*DYAD, "targets") if name in frame):
                raise InputError("error is for four-bars with a guide; for six-bars and targets, use `machining`")

        own = [name for name in frame if isinstance(name, str) and name not in (define or ())]
        numbers = [name for name in own if pd.api.types.is_numeric_dtype(frame[name]) and name not in CATEGORIES]
        self._members = {name: list(frame[name].dropna().unique()) for name in own if name not in numbers}
        self._members |= {
            name: list(members)
            for name, members in (CATEGORIES | {"kind": tuple(KINDS)}).items()
            if name in frame or (self.has_designs and name in CATEGORIES)
        }
        known = dict.fromkeys([*numbers, *(CRITERIA if self.has_designs else ())])
        self.vocabulary = _TableVocabulary(list(known), self._members, define)
        # A made part has its own value of a formula, so with an error a heading that is one is read as one.
        self.vocabulary.headings = numbers if error is None else ()
        self.objectives = Objectives.of(maximize, minimize, self.vocabulary)
        self._conditions = parse_conditions(where, self.vocabulary)
        self.tested = {name for condition in self._conditions for name in condition.names}
        frame = frame.drop(columns=list(self.vocabulary.defined), errors="ignore")
        self._frame = self._with_tolerances(frame, criteria) if criteria else frame

    def _need_designs(self, purpose: str) -> None:
        if not self.has_designs:
            raise InputError(f"{purpose} needs a table of designs, with the columns {', '.join(POSITIONAL)}")

    def _with_tolerances(self, frame: pd.DataFrame, criteria: Criteria) -> pd.DataFrame:
        self._need_designs("criteria")
        asked: Any = {} if criteria is True else criteria
        tolerances = {name: value for name, value in vars(Tolerances.from_mapping(asked)).items() if name in asked}
        names = [*USUAL_CRITERIA, *(criteria_named(asked["names"]) if asked.get("names") is not None else ())]
        return _judged(frame, names, tolerances).assign(**tolerances) if tolerances else self.completed(frame, names)

    def completed(self, frame: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
        """With a column for each of the names that is a criterion or a user's function."""
        missing = [name for name in (*CRITERIA, "linkage_type") if name in names and name not in frame]
        if missing:
            frame = frame.join(_judged(frame, missing, {})[missing])
        for name, function in self.vocabulary.functions.items():
            if name in names and name not in frame:
                parts = (frame.iloc[n : n + ROWS_OF_A_CALL] for n in range(0, len(frame), ROWS_OF_A_CALL))
                values = [called(name, function, part.reset_index(drop=True)) for part in parts]
                frame = frame.assign(**{name: np.concatenate([[], *values])})
        return frame

    def _arrays(self, frame: pd.DataFrame, names: Collection[str]) -> Arrays:
        """The columns as conditions take them, with codes in place of words."""
        arrays = {name: frame[name].to_numpy(float, na_value=np.nan) for name in names if name not in self._members}
        coded = self._members.keys() & names
        return arrays | {name: pd.Index(self._members[name]).get_indexer(frame[name]) for name in coded}

    def _passing(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
        """The rows that pass, and their costs. A user's function sees only those that pass the other conditions."""
        objectives, functions = self.objectives, self.vocabulary.functions.keys()
        frame = self.completed(frame, (self.tested | objectives.names) - functions)
        for condition in sorted(self._conditions, key=lambda condition: bool(condition.names & functions)):
            frame = self.completed(frame, condition.names)
            frame = frame[condition.holds(self._arrays(frame, condition.names))]
        frame = self.completed(frame, objectives.names)
        return frame, objectives.costs(self._arrays(frame, objectives.names))

    def front(self) -> pd.DataFrame:
        objectives, (frame, costs) = self.objectives, self._passing(self._frame)
        counted, worst = objectives.counted(self._error), {}
        if self._error is not None:
            worst = counted.columns(self._worst_costs(frame, costs, self._error))
        front = counted.merged([with_worst(frame, worst, objectives, self._error)])
        terms = [*self.vocabulary.defined.values(), *objectives.terms]
        front = self.completed(front, names_in(*terms))
        return front.assign(**{str(term): value_of(term, front) for term in terms})

    def _worst_costs(self, frame: pd.DataFrame, costs: Floats, error: float) -> Floats:
        names, functions = self.tested | self.objectives.names, list(self.vocabulary.functions)
        if fixed := sorted(names - {*DESIGN_NUMBERS, *CRITERIA, *self._members, *functions}):
            logging.getLogger("scanengine").warning(
                "warning: %s cannot be computed for a made part, and counts as the table has it", " and ".join(fixed)
            )
        designs = _with_ground(frame).drop(columns=functions, errors="ignore")

        def judge(rows: NDArray[np.intp], corners: Floats) -> Floats:
            parts = designs.iloc[np.tile(rows, len(corners))].reset_index(drop=True)
            parts = parts.assign(**made_parts(designs.iloc[rows], error * corners))
            found = np.full((len(parts), costs.shape[1]), np.nan)
            passing, own = self._passing(_judged(parts.dropna(subset="r"), names, {}))
            found[passing.index] = own
            return found

        return worst_costs(costs, judge, costs[:0])


def _with_ground(frame: pd.DataFrame) -> pd.DataFrame:
    return frame if "ground" in frame else frame.assign(ground=1.0)


def _judged(frame: pd.DataFrame, also: Collection[str], tolerances: Mapping[str, Any]) -> pd.DataFrame:
    """With its criteria and type computed anew, and `also` these."""
    # A special point's stretch is as long as the tolerance holds, where another best fit keeps its span.
    designs = frame.assign(span=frame["span"].where(frame["kind"].isna())) if {"span", "kind"} <= {*frame} else frame
    scores = {name: values.values for name, values in evaluate(designs, **tolerances).items() if name in CRITERIA}
    scores["linkage_type"] = linkage_types([_with_ground(frame)[name].to_numpy(float) for name in LENGTHS])
    for name in scores.keys() & CATEGORIES.keys():
        scores[name] = pd.Categorical.from_codes(np.nan_to_num(scores[name], nan=-1).astype(int), CATEGORIES[name])
    return frame.assign(**{str(name): values for name, values in scores.items() if name in frame or name in also})
