"""The board's side of the server, without a browser."""

import shlex

import pytest

from scanengine import InputError
from scanengine.design.design import Design
from scanengine.design.moved_joint import with_joint_moved
from scanengine.explorer.board.sketch import Sketch, pasted_rows
from scanengine.explorer.commands import command_line

LEVER = {"need": "dwelling lever", "need_dwell": "100", "need_swing": "30", "need_within": "0.1"}
HOECKEN = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180}
PLACED = HOECKEN | {"origin_x": 10, "origin_y": -20, "rotation": 30, "pivot_x": 0, "pivot_y": 60, "rod": 150}


@pytest.mark.parametrize(
    ("more", "assumed"),
    [
        ({"need_unit": "mm"}, {"ground": "100"}),
        ({"need_unit": "m", "need_error": "1e-5"}, {"ground": "0.1"}),
        ({"need_ground": "30"}, {}),
        ({"need_size": "500"}, {}),
        ({"need_pivots": "0,0,300,200"}, {}),
    ],
)
def test_a_lever_gets_a_ground_only_if_nothing_tells_its_size(more, assumed):
    assert Sketch.of(LEVER | more).assumed == assumed


@pytest.mark.parametrize(
    "text", ["1.5, 2\n-3, 4", "1.5 2\n\n-3  4\n", "1,5\t2\r\n-3\t4", "1,5;2\n−3;4", "y (mm)\tx (mm)\n2\t1.5\n4\t-3"]
)
def test_points_are_read_as_spreadsheets_write_them(text):
    assert pasted_rows("points", text, "mm") == "1.5,2 -3,4"


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("poses", "1, 2\n3, 4", "line 1: expected x, y, angle"),
        ("points", "1, 2\n3, 4, 5", "line 2: 3 cells where the first row has 2"),
        ("points", "1,5 2,5", "line 1: column y: '5 2' is not a finite number"),
        ("points", "x (in),y (in)\n1,2", "the table is in in"),
        ("points", "x,y,z\n1,2,7\n3,4,9", "leave out the column z"),
    ],
)
def test_nothing_that_is_pasted_is_dropped_or_guessed(kind, text, cause):
    with pytest.raises(InputError, match=cause):
        pasted_rows(kind, text, "mm")


def test_a_command_keeps_its_words_in_a_shell():
    words = ["k < 2 and r != 1", '{"x":[1]}', "$HOME `id`", "it's", ",-1,,"]
    line = command_line(words)
    assert shlex.split(line) == ["scanengine", *words] and "'$HOME `id`'" in line


@pytest.mark.parametrize("dyad", [{"lever": 120, "side": 1}, {"slide": 10}], ids=["lever", "slider"])
def test_a_moved_joint_leaves_the_others_where_they_are(dyad):
    design = PLACED | dyad
    before = {letter: complex(place) for letter, place in Design.of(design).joints(140.0).items()}
    for letter, place in before.items():
        moved, angle = with_joint_moved(design, letter, place + 2 - 1j, 140.0)
        after = {name: complex(own) for name, own in Design.of(moved).joints(angle).items()}
        assert after == pytest.approx(before | {letter: place + 2 - 1j}, abs=1e-5)
    unmoved = with_joint_moved(design, "D", before["D"], 140.0).arguments
    assert Design.of(unmoved).as_row()["size"] == pytest.approx(Design.of(design).as_row()["size"])


def test_a_formula_ranks_in_its_better_direction():
    for text, flag in ("transmission_cycle / size", "--maximize"), ("2 * envelope", "--minimize"):
        assert f'{flag} "{text}"' in Sketch.of(LEVER | {"need_rank": text}).command


def test_a_number_may_have_a_decimal_comma_unless_that_is_ambiguous():
    assert Sketch.of(LEVER | {"need_within": "0,1"}).command == Sketch.of(LEVER).command
    with pytest.raises(InputError, match="'1,250' is ambiguous"):
        Sketch.of(LEVER | {"need_ground": "1,250"})
