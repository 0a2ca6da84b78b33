"""Searches that are asked for what Norton's straight lines do. They are not told of his designs, or of ours."""

import brute_force
import dense_checks as dense
import pytest

import scanengine as se

# The span, d, length and error in % of table 3-1 in Design of Machinery; then our size in docs/validation.md.
LINES = [
    (60, 2.900, 1.763, 0.00027, 6.556),
    (100, 2.725, 2.790, 0.004, 6.018),
    (120, 2.625, 3.238, 0.010, 5.815),
    (140, 2.500, 3.623, 0.023, 5.513),
    (160, 2.350, 3.933, 0.047, 5.190),
    (180, 2.200, 4.181, 0.096, 4.794),
]
CASES = [pytest.param(*line, id=str(line[0]), marks=[pytest.mark.slow] if line[0] < 180 else []) for line in LINES]
UNPLACED = {"branch": 1, "origin_x": 0, "origin_y": 0, "rotation": 0}


@pytest.mark.parametrize(("span", "ground", "length", "error", "our_size"), CASES)
def test_a_search_finds_a_smaller_linkage(span, ground, length, error, our_size):
    link = (3 * ground - 1) / 2
    hoecken = {"r": 1, "b": link, "c": link, "k": link, "ground": ground, "omega": 180, "phi1": 180, "span": span}
    nortons = dense.measured(UNPLACED | hoecken)
    tolerance, where = length * error / 200, [f"transmission_cycle >= {nortons['transmission_cycle']}"]

    row = se.synthesize("line", length=length, tolerance=tolerance, where=where, progress=False).iloc[0]

    ours = dense.measured(UNPLACED | row.to_dict())
    deviation, covered = brute_force.best_line(brute_force.path_of(row, dense.stretch(row)))
    assert deviation <= tolerance and covered >= length * (1 - 1e-7)
    dense.assert_meets(where, ours)
    assert ours["size"] <= 1.01 * our_size and ours["size"] < 0.865 * nortons["size"]
