"""The public functions on one core, against pylinkage's turn of a crank."""

from collections.abc import Callable
from functools import partial

import numpy as np
from pylinkage import Crank, FixedDyad, Ground, Linkage, RRRDyad

import scanengine as se

from . import published
from .timing import best_times, crank_rockers, report

MECHANISMS, SWEPT_MECHANISMS, DESIGNS = 200_000, 3000, 10_000


def peer_turn() -> Callable[[], object]:
    """Positions only, of a four-bar with a coupler point."""
    o, c = Ground(0, 0), Ground(1, 0)
    crank = Crank(o, 0.2, angular_velocity=2 * np.pi / published.STEPS)
    pin = RRRDyad(crank.output, c, 1.2, 1.4)
    turn = partial(Linkage([o, c, crank, pin, FixedDyad(pin, crank.output, 0.8, 2.0)]).step_fast, published.STEPS)
    assert np.isfinite(turn()).all()
    return turn


def measure() -> None:
    lengths, turn = crank_rockers(MECHANISMS), peer_turn()

    def against_peer(
        what: str, work: Callable[[], object], items: int, least: float | None, peer_items: int = 1
    ) -> None:
        peer, ours = best_times(lambda: [turn() for _ in range(20)], work)
        report(what, f"{ours / items * 1e9:,.1f} ns", peer / 20 / peer_items / (ours / items), least)

    report("pylinkage, one position", f"{best_times(turn, rounds=50)[0] / published.STEPS * 1e9:.1f} ns")
    for keep, least in ("points", 300), ("counts", 500):
        work = partial(se.special_points, *lengths, keep=keep)
        against_peer(f"chebyshev + burmester5, {keep}, a mechanism", work, MECHANISMS, least)
    for keep, least in ("points", 4), ("counts", 10):
        kinds = ["ball", "burmester", "inflection4"]
        work = partial(se.special_points, *lengths[:, :SWEPT_MECHANISMS], points=kinds, keep=keep)
        against_peer(f"three swept kinds, {keep}, a position", work, SWEPT_MECHANISMS * 360, least, published.STEPS)

    found = se.special_points(*lengths)
    for kind, guide in ("chebyshev", "line"), ("burmester5", "circle"):
        rows, slots = (index[:DESIGNS] for index in np.nonzero(found[f"{kind}_k"].notnull().values))
        design = [*lengths[:, rows], *(found[f"{kind}_{name}"].values[rows, slots] for name in ("k", "omega", "phi1"))]
        against_peer(f"evaluate, a {kind} design", partial(se.evaluate, *design, guide=guide), DESIGNS, 100)
        against_peer("  with the best fit", partial(se.evaluate, *design, guide=guide, fit="best"), DESIGNS, None)
    designs = int((found.chebyshev_count + found.burmester5_count)[:SWEPT_MECHANISMS].sum())
    work = partial(se.special_points, *lengths[:, :SWEPT_MECHANISMS], criteria=True)
    against_peer("special_points with criteria, a design", work, designs, 300)

    some = np.ascontiguousarray(lengths[:, :4000])
    against_peer("published sweep, Chebyshev angles only, a mechanism", partial(published.sweep, some), 4000, None)
    report("  reference Chebyshev points that it misses", "{} of {}".format(*published.missed()))
    any_type = np.random.default_rng(0).uniform(0.02, 3, (3, MECHANISMS))
    surplus = np.isfinite(published.sweep(any_type)).sum(axis=1) - se.special_points(*any_type).chebyshev_count.values
    report("  random mechanisms in which it finds more than we do", f"{(surplus > 0).sum()} of {MECHANISMS:,}")
    report("  and fewer", f"{(surplus < 0).sum()} of {MECHANISMS:,}")
