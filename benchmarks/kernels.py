"""The public functions on one core, against pylinkage's turn of a crank."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import scanengine as se

from .inputs import SWEPT, crank_rockers
from .workload import Benchmark, Workload

_STEPS, _TURNS, _DESIGNS = 3600, 20, 10_000


def peer_turn() -> Workload:
    """Positions only, of a four-bar with a coupler point."""
    from pylinkage import Crank, FixedDyad, Ground, Linkage, RRRDyad

    o, c = Ground(0, 0), Ground(1, 0)
    crank = Crank(o, 0.2, angular_velocity=2 * np.pi / _STEPS)
    pin = RRRDyad(crank.output, c, 1.2, 1.4)
    turn = partial(Linkage([o, c, crank, pin, FixedDyad(pin, crank.output, 0.8, 2.0)]).step_fast, _STEPS)
    assert np.isfinite(turn()).all()
    return Workload("pylinkage's turn", lambda: [turn() for _ in range(_TURNS)], items=_TURNS)


def kernels() -> Benchmark:
    many, few, turn = crank_rockers(200_000), crank_rockers(3000), peer_turn()
    position = replace(turn, name="pylinkage's position", items=_TURNS * _STEPS)
    beside_turn = partial(Workload, rounds=9, peer=turn)

    for keep in "points", "counts":
        work = partial(se.special_points, *many, keep=keep)
        yield beside_turn(f"chebyshev + burmester5, {keep}, a mechanism", work, items=many.shape[1])
    counts = se.special_points(*few, keep="counts")
    points = int(counts.chebyshev_count.sum() + counts.burmester5_count.sum())
    yield beside_turn("a special point with its criteria", lambda: se.special_points(*few, criteria=True), items=points)

    found = se.special_points(*many)
    for kind, guide in ("chebyshev", "line"), ("burmester5", "circle"):
        rows, slots = (index[:_DESIGNS] for index in np.nonzero(found[f"{kind}_k"].notnull().values))
        design = [*many[:, rows], *(found[f"{kind}_{name}"].values[rows, slots] for name in ("k", "omega", "phi1"))]
        work = partial(se.evaluate, *design, guide=guide)
        yield beside_turn(f"evaluate, a {guide}", work, items=rows.size)
        yield beside_turn("  with the best fit", partial(work, fit="best"), items=rows.size)
        table = pd.DataFrame(dict(zip(("r", "b", "c", "k", "omega", "phi1"), design, strict=True))).assign(guide=guide)
        path = Workload("coupler_path", partial(se.coupler_path, table, phi1=range(360)), items=rows.size)
        work = partial(se.dwell_mechanism, table, angles=range(360))
        yield Workload("  its dwell mechanism at 360 angles", work, 5, rows.size, peer=path)

    for keep in "points", "counts":
        work = partial(se.special_points, *few, points=SWEPT, keep=keep)
        yield Workload(f"three swept kinds, {keep}, a position", work, 9, few.shape[1] * 360, peer=position)
