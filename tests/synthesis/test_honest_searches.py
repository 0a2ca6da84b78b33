"""What a search reports is what its user asked about."""

import itertools
import re

import brute_force
import numpy as np
import pandas as pd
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


def shapes(row):
    """Its lengths over the longest; and the same with crank and rocker exchanged."""
    from_a = abs(row.b - row.k * np.exp(1j * np.radians(row.omega)))
    dyad = [row.rod] if "rod" in row else []
    own = np.array([row.r, row.c, from_a, row.k, row.b, row.ground, *dyad])
    exchanged = np.array([row.c, row.r, row.k, from_a, row.b, row.ground, *dyad])
    return own / own.max(), exchanged / own.max()


def assert_distinct(found):
    for (_, one), (_, two) in itertools.combinations(found.iterrows(), 2):
        assert min(abs(shapes(one)[0] - twin).max() for twin in shapes(two)) > 0.01


def test_mirror_twins_and_exchanged_cranks_are_one_design():
    found = se.synthesize("line", length=100, tolerance=0.1, rocking=True, progress=False)
    assert len(found) > 2
    assert_distinct(found)


def test_each_condition_says_how_near_it_comes_with_the_others_held():
    where = ["span >= 180", "speed_ratio >= 0.7", "transmission_cycle >= 35"]
    with pytest.raises(se.InputError) as caught:
        se.synthesize("line", length=120, tolerance=1, where=where, **QUICK)
    reached = dict(re.findall(r"comes to (\w+) = ([\d.]+)", str(caught.value)))
    assert 171 < float(reached["span"]) < 180
    assert 0.6 < float(reached["speed_ratio"]) < 0.7 and 25 < float(reached["transmission_cycle"]) < 35


@pytest.mark.parametrize("place", ["end", "middle"])
def test_where_a_dwell_lies_is_shown_and_can_be_chosen(cli, place):
    requirement = "--dwell", 60, "--swing", 30, "--within", 0.2, "--ground", 100, "--effort", 0.05
    out = cli("synthesize", "dwell", *requirement, "--where", f"dwell_at == {place}", "-o", "found.csv").out
    assert "dwell_at" in out and place in out.split() and "crank_rocker" in out
    for _, row in pd.read_csv("found.csv").iterrows():
        turn = brute_force.six_bar(row, row.phi1 + np.arange(0, 360, 0.05))[0]
        from_end = min(turn.max() - turn[0], turn[0] - turn.min())
        assert row.dwell_at == place and (from_end < 0.7 if place == "end" else from_end > 6)


def test_a_linkage_type_is_shown_and_can_be_chosen(cli):
    requirement = "--length", 100, "--tolerance", 0.05, "--effort", 0.05
    out = cli("synthesize", "line", *requirement, "--where", "linkage_type == double_crank").out
    assert "double_crank" in out and "crank_rocker" not in out


def test_a_free_scale_stays_within_the_cap_and_rows_differ_by_more_than_it():
    found = se.synthesize("dwell", dwell=90, stroke=2, within=0.005, effort=0.1, progress=False)
    assert found["size"].max() <= 60 and found.transmission_cycle.is_monotonic_decreasing
    assert_distinct(found)


def test_the_smaller_machine_wins_where_the_objective_does_not_care():
    # The shortest crank allowed decides the transmission angle, whatever the scale.
    row = se.synthesize("line", length=100, tolerance=5, maximize="transmission_cycle", **QUICK).iloc[0]
    larger = se.synthesize("line", length=100, tolerance=5, maximize="transmission_cycle", ground=2500, **QUICK).iloc[0]
    assert row.transmission_cycle > 0.997 * larger.transmission_cycle and row["size"] < 0.5 * larger["size"]
