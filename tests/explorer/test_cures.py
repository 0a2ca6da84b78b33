"""When nothing meets a requirement: the nearest designs, their faults, and the cures."""

import pytest

from scanengine.explorer.board.searching import Searches
from scanengine.explorer.viewer.shown import Shown

LINE = {"need_start": "0,0", "need_end": "100,0", "need_tolerance": "0.5", "need_effort": "0.05"}
SWING = {"need": "swing", "need_swing": "90", "need_time_ratio": "1.3", "need_ground": "100"}


def search(address):
    return Searches().run(address, lambda news: None)


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        (SWING | {"need_where": "transmission_cycle >= 50 and (r < 90 or b < 300)"}, "Allow transmission_cycle >="),
        pytest.param(LINE | {"need_size": "30"}, "Allow size <=", marks=pytest.mark.slow),
        pytest.param(LINE | {"need_room": "-5,-25,105,5"}, "Grow the room", marks=pytest.mark.slow),
        pytest.param(
            LINE | {"need_pivots": "0,-80,100,-50", "need_avoid": ",-12,,-2"}, "the obstacle", marks=pytest.mark.slow
        ),
    ],
)
def test_each_nearest_design_has_one_fault_and_a_cure_that_lets_it_pass(address, expected):
    found = search(address)
    assert found.refusal and any(expected in cure.text for cure in found.cures)
    for card, cure in zip(found.cards, found.cures, strict=False):
        assert len(Shown.of(address | card.design).verdict.faults) == 1
        cured = {key: text for key, text in (address | cure.changes).items() if text is not None}
        assert not search(cured).refusal, cure


def test_poses_that_look_alike_are_listed_last():
    found = search({"need": "poses", "need_poses": "0,0,0 50,35,15 110,30,40", "need_effort": "0.1"})
    pivots = [[card.thumbnail.joints[letter] for letter in "OC"] for card in found.cards[:3]]
    for n, (one, two) in enumerate(pivots):
        assert all(max(abs(one - other[0]), abs(two - other[1])) > 15 for other in pivots[:n])
    assert found.cards[0].name == "1"
