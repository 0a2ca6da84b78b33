"""One question to a list of scans, such as a coarse one and a fine one. What several of them hold counts once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..criteria.conditions import Where
from ..criteria.formulas import Define
from ..errors import InputError
from .query import Criteria, Query, ask
from .source import Mechanisms, OutsideScanError, Scan

Scans = Scan | Sequence[Scan]


def ask_each(
    scans: Scans,
    kind: str,
    at: Mapping[str, float] | None,
    where: Where,
    criteria: Criteria,
    progress: bool = False,
    unit: str | None = None,
    define: Define = None,
) -> list[Query]:
    """`ask`, of one scan or a list. Streamed in turn, the queries give each design once, with the same columns."""
    if not isinstance(scans, list | tuple):
        return [ask(scans, kind, at, where, criteria, progress, unit, define)]  # type: ignore[arg-type]
    where = where if where is None or not isinstance(where, Iterator) else list(where)
    queries, outside = [], InputError("the list of scans is empty")
    for number, scan in enumerate(scans, 1):
        try:
            queries.append(ask(scan, kind, at, where, criteria, progress, unit, define))
        except OutsideScanError as error:
            outside = error
        except InputError as error:
            if number == 1:  # the question itself may be at fault
                raise
            raise InputError(f"scan {number} of the list: {error}") from None
    if not queries:
        raise outside
    return queries if len(queries) == 1 else list(_without_repeats(_alike(queries)))


def _alike(queries: list[Query]) -> list[Query]:
    """The queries, with the tolerances, the unit, and the criteria and names that any of them has."""
    stated = [query.selection.tolerances for query in queries if "tolerance" in query.source.settings]
    tolerances = stated[0] if stated else queries[0].selection.tolerances
    for name, value in vars(tolerances).items():
        if others := [getattr(own, name) for own in stated if getattr(own, name) != value]:
            raise InputError(
                f"the scans differ in {name} ({value} and {others[0]}). Give one for all: "
                f"--{name.replace('_', '-')} {value}, or criteria={{{name!r}: {value!r}}}"
            )
    units = sorted({query.selection.unit for query in queries} - {""})
    if len(units) > 1:
        raise InputError(f"the scans differ in unit ({' and '.join(units)}), and a unit converts nothing")
    held = {name for query in queries for name in query.held_criteria}
    has_names = any("name" in query.scan.variables for query in queries)

    alike = []
    for query in queries:
        source, selection = query.source, replace(query.selection, tolerances=tolerances, unit="".join(units))
        if has_names and "name" not in query.scan.variables:
            source = replace(source, dataset=query.scan.assign_coords(name=""))
        alike.append(replace(query, source=source, selection=selection, held_criteria=tuple(held)))
    return alike


def _without_repeats(queries: list[Query]) -> Iterator[Query]:
    """Each query leaves out what an earlier one holds. Those that may lack blocks count as the latest."""
    ranked = sorted(queries, key=lambda query: not (query.source.finished or query.source.is_job))
    mechanisms = {query: Mechanisms(query.scan) for query in ranked[:-1]}
    first = 0
    for query in queries:
        selection = query.selection
        earlier = [other for other in ranked[: ranked.index(query)] if other.selection.branch == selection.branch]
        # Of a swept kind, a design is a repeat only at the crank angles that the earlier scan has too.
        angles: dict[tuple[Query, ...], list[float]] = {}
        for angle in selection.phi1:
            angles.setdefault(tuple(other for other in earlier if angle in other.selection.phi1), []).append(angle)
        for holders, own in angles.items():
            part = replace(query, first=first, elsewhere=tuple(mechanisms[other] for other in holders))
            if len(angles) > 1:  # of what is stored, only the count serves for some of the angles
                part = replace(part, selection=replace(selection, phi1=np.array(own)), stored=query.stored[:1])
            yield part
        first += query.scan.linkage_type.size
