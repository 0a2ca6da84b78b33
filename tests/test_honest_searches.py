"""What a search reports is what its user asked about."""

import brute_force
import numpy as np
import pytest

import scanengine as se

QUICK = {"effort": 0.2, "progress": False}


def along_the_line(row):
    path = brute_force.path_of(row, row.phi1 + row.span * np.linspace(-0.5, 0.5, 4001))
    return (path / np.exp(1j * np.radians(row.direction))).real


def test_the_stretch_runs_one_way_over_the_required_length():
    found = se.synthesize("line", length=100, tolerance=1, where="span >= 150", maximize="transmission_cycle", **QUICK)
    for _, row in found.iterrows():
        along = along_the_line(row)
        assert len(set(np.sign(np.diff(along)))) == 1
        assert 100 <= np.ptp(along) <= 100.11 and row.span >= 150


@pytest.mark.parametrize("more", [{"where": "length >= 130"}, {"maximize": "length", "where": "size <= 150"}])
def test_more_length_can_be_asked_for(more):
    row = se.synthesize("line", length=100, tolerance=1, **more, effort=0.05).iloc[0]
    assert np.ptp(along_the_line(row)) >= 130
