"""A design with its criteria, as a row."""

from typing import Any

import numpy as np

from ...base.quantities import LENGTHS, PLACEMENT
from ...criteria.registry import CRITERIA
from ...points.kernel_calls import cycle_transmissions
from ..design import Design, Placement
from ..placement import point_text
from ..six_bar import Machine
from ..space import envelope


def evaluated_row(design: Design, may_rock: bool = False) -> dict[str, Any]:
    """The design and its criteria, as a row that gives both again. `may_rock` is as for `Machine.of`."""
    linkage = design.linkage
    row: dict[str, Any] = dict(zip(LENGTHS, linkage.lengths, strict=True))
    row |= {"branch": linkage.branch, "linkage_type": linkage.type}
    if not design.targets:
        row["guide"] = design.wish.guide
    row |= {"phi1": design.phi1, "k": design.k, "omega": design.omega}
    if design.dyad:  # a six-bar is judged by its output alone
        machine = Machine.of(design, may_rock=may_rock)
        machine.note_rocking()
        row |= design.dyad.columns | six_bar_criteria(machine) | {"dwell_at": machine.dwell_at}
    elif design.targets:
        row |= target_criteria(design)
    else:
        row |= guide_criteria(design)
    if design.placement != Placement():
        origin, rotation = design.placement.origin, design.placement.rotation
        row |= dict(zip(PLACEMENT, (origin.real, origin.imag, rotation), strict=True))
    if not (design.dyad or design.targets):
        row |= design.wish.tolerances.stated
    return row | ({"unit": design.unit} if design.unit else {}) | _remembered(design)


def guide_criteria(design: Design) -> dict[str, float]:
    """Every criterion, after the guide's radius or direction."""
    guide = design.guide
    if design.wish.guide == "circle":
        criteria = {"radius": 1 / guide.curvature}
    else:
        criteria = {"direction": float(np.angle(guide.tangent, deg=True)) % 180}
    criteria |= {name: design.results[name] for name in CRITERIA}
    if design.rocks and design.linkage.turns_fully:  # the kernel has taken the whole turn
        criteria["envelope"] = envelope(design)
    return criteria


def six_bar_criteria(machine: Machine) -> dict[str, float]:
    return machine.criteria | {"envelope": envelope(machine.design, machine)}


def target_criteria(design: Design) -> dict[str, float]:
    """Those of a design that meets targets. Its stretch runs from the first to the last."""
    linkage, distances, (start, end) = design.linkage, abs(design.misses.offsets), design.stretch_ends
    lengths = [*linkage.lengths, design.k, abs(design.on_coupler)]
    criteria = {"span": end - start, "rms": float(np.sqrt(np.mean(distances**2))), "deviation": float(distances.max())}
    if design.misses.tilts is not None:
        criteria["within"] = float(abs(design.misses.tilts).max())
    return criteria | {
        "transmission": linkage.least_transmission(start, end),
        "transmission_cycle": float(cycle_transmissions(linkage.lengths)),
        "size": max(lengths),
        "shortest": min(lengths),
        "envelope": envelope(design),
    }


def _remembered(design: Design) -> dict[str, str]:
    row = {"start": point_text(design.line.start), "end": point_text(design.line.end)} if design.line else {}
    row |= {name: box.text for name, box in (("pivots", design.pivots), ("room", design.room)) if not box.is_open}
    if design.rocks and design.linkage.turns_fully:
        row["motion"] = "stretch"
    return row | ({"targets": design.targets.text} if design.targets else {})
