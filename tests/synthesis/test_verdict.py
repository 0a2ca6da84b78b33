"""What a front end hears during a search, and of a design that it has changed."""

import itertools

import pandas as pd
import pytest
from support import ROOT

from scanengine.design.design import Design
from scanengine.design.rows.cells import row_arguments
from scanengine.synthesis import verdict
from scanengine.synthesis.synthesize import checked_requirement, designs_for

CLAW, LID = (pd.read_csv(ROOT / "jobs" / f"{name}.csv") for name in ("claw", "lid"))
REQUIREMENTS = {
    "line": {"start": (0, 0), "end": (100, 0), "tolerance": 0.3, "pivots": (-50, -150, 150, -20)},
    "path": {"targets": CLAW, "tolerance": 0.2},
    "poses": {"targets": LID, "rocking": True},
    "dwell": {"dwell": 90, "swing": 30, "within": 0.1, "ground": 80},
}


def unmet(requirement, row):
    return verdict.unmet(requirement, row_arguments(row, {}))


@pytest.mark.parametrize("task", REQUIREMENTS)
def test_previews_meet_the_requirement_and_a_longer_crank_does_not(task):
    requirement, previews = checked_requirement(task, **REQUIREMENTS[task], effort=0.05), []
    found = designs_for(requirement, lambda share: None, previews.append)
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(designs_for(requirement, lambda share: None)))
    assert previews
    for row in itertools.chain(*previews, found):
        assert unmet(requirement, row) == []
    row = found[0]
    assert unmet(requirement, row | {"r": 1.05 * row["r"]})


def test_each_fault_has_its_sentence():
    requirement = checked_requirement("line", length=100, tolerance=0.3, fixed=[(0, 0)], effort=0.05)
    row = designs_for(requirement, lambda share: None)[0]
    assert unmet(requirement, row | {"origin_x": 2}) == ["the pivot O is 2 from its given place"]
    longer = checked_requirement("line", length=120, tolerance=0.3, where="linkage_type == triple_rocker")
    first, second = unmet(longer, row)
    assert first == "length is 100, and must be at least 120"
    assert second == "the condition linkage_type == triple_rocker does not hold"

    design = Design.of(row_arguments(row, {}))
    crank, rocker = design.pivots
    box = [crank.real - 1, crank.imag - 1, crank.real + 1, crank.imag + 1]
    for site, place in ({"pivots": box}, rocker), ({"avoid": [box]}, crank), ({"fixed": [(5, 6)]}, 5 + 6j):
        confined = checked_requirement("line", length=100, tolerance=0.3, **site)
        assert verdict.faulty_places(confined, design) == [place]
