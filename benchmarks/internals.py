"""Benchmarks that reach inside the package. They import it late, since another commit may be laid out otherwise."""

import re

import numpy as np

import scanengine as se

from .inputs import crank_rockers
from .kernels import peer_turn
from .workload import Benchmark, Workload, scaled


def published_sweep() -> Benchmark:
    from .published import missed, sweep

    lengths = crank_rockers(4000)
    yield Workload("the published method, a mechanism", lambda: sweep(lengths), 9, lengths.shape[1], peer=peer_turn())
    yield "it misses {} of the {} reference Chebyshev points".format(*missed())
    any_type = np.random.default_rng(0).uniform(0.02, 3, (3, scaled(200_000, 200)))
    surplus = np.isfinite(sweep(any_type)).sum(axis=1) - se.special_points(*any_type).chebyshev_count.values
    yield f"of {surplus.size:,} mechanisms, it finds fewer in {(surplus < 0).sum()} and more in {(surplus > 0).sum()}"


def assembly() -> Benchmark:
    """What the compiler made of the kernels. Counts x86 instructions; elsewhere only the calls to libm say anything."""
    from scanengine.kernels.finding.isolated import isolated_points
    from scanengine.kernels.finding.swept import swept_points
    from scanengine.kernels.finding.walls import wall_values
    from scanengine.kernels.judging.criteria import design_criteria
    from scanengine.kernels.judging.fitting import best_fits

    for kernel in [isolated_points, swept_points, design_criteria, best_fits, wall_values][: scaled(5, 1)]:
        (text,) = kernel.compile().inspect_asm().values()
        packed, scalar = (
            len(re.findall(rf"\bv(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+){form}d\b", text)) for form in "ps"
        )
        libm = sorted(set(re.findall(r"\b_?(sin|cos|tan|asin|acos|atan2?|exp|log|pow)\b(?=@|$)", text, re.MULTILINE)))
        yield f"{kernel.function.__name__}: {packed} of {packed + scalar} packed; libm: {', '.join(libm) or 'none'}"
