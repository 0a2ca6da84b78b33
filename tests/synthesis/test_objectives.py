"""Every objective is either sought or refused."""

import brute_force
import numpy as np
import pytest

import scanengine as se

QUICK = {"effort": 0.25, "progress": False}
REST = {"dwell": 100, "swing": 30, "within": 0.1}
LINE = {"length": 100, "tolerance": 0.1}
SLIDE = {"dwell": 90, "within": 0.1, "start": (0, 0), "end": (20, 0)}
POSES = [(0, 0, 0), (10, 20, 15), (5, 45, 40)]


def test_the_longest_dwell():
    row = se.synthesize("dwell", **REST, maximize="dwell", where="transmission_cycle >= 40", **QUICK).iloc[0]
    output = brute_force.six_bar(row, row.phi1 + np.linspace(-0.5, 0.5, 2001) * row.dwell)[0]
    assert row.dwell >= 180 and np.ptp(output) / 2 <= 0.1
    assert row.swing == pytest.approx(30, rel=2e-3) and row.transmission_cycle >= 40


@pytest.mark.parametrize(
    ("more", "name", "least"),
    [
        ({"maximize": "swing"}, "swing", 60),
        ({"where": "swing >= 45"}, "swing", 45),
        ({"where": "dwell >= 130"}, "dwell", 130),
    ],
)
def test_more_than_a_dwell_requires(more, name, least):
    row = se.synthesize("dwell", **REST, **more, effort=0.05, progress=False).iloc[0]
    assert row[name] >= least and row.within <= 0.1


@pytest.mark.parametrize(
    ("task", "given", "why"),
    [
        ("line", LINE | {"minimize": "length"}, "the one that you require"),
        ("line", LINE | {"maximize": "ground", "ground": 80}, "it is fixed"),
        ("line", LINE | {"maximize": "r", "where": "r == 30"}, "`r == 30` decides it"),
        ("dwell", REST | {"minimize": "dwell"}, "the one that you require"),
        ("dwell", REST | {"minimize": "swing"}, "the one that you require"),
        ("dwell", REST | {"minimize": "ground"}, "it is fixed"),
        ("dwell", SLIDE | {"maximize": "stroke"}, "start and end decide it"),
        ("poses", {"targets": POSES, "minimize": "rms"}, "met exactly"),
        ("path", {"targets": POSES, "tolerance": 1, "maximize": "span"}, "phi1 decide it"),
    ],
)
def test_what_the_requirement_decides_is_no_objective(task, given, why):
    with pytest.raises(se.InputError, match=f"cannot rank the designs: .*{why}"):
        se.synthesize(task, **given, **QUICK)
