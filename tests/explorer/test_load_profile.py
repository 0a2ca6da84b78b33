"""A profile of loads that is pasted into the Loads panel."""

import pytest

import scanengine as se
from scanengine.errors import InputError
from scanengine.explorer.viewer.making import Making

from .pages import words_of

PUSHER = {"r": 40, "b": 100, "c": 100, "k": 100, "omega": 180, "phi1": 180, "ground": 80, "unit": "mm"}
RUNNING = {"rpm": 120, "pin": 6, "width": 14, "thickness": 6}
PRESS = {"phi1": [140, 220, 220], "force_x": [0, -400, 0]}


def report(profile):
    fields = PUSHER | {f"make_{name}": value for name, value in (RUNNING | {"profile": profile}).items()}
    return Making({key: str(value) for key, value in fields.items()}).report("loads")


@pytest.mark.parametrize(
    ("text", "profile"),
    [
        ("140, 0, 0, 0\n220, -400, 0, 0\n220, 0, 0, 0", PRESS),
        ("Fx (N)\tphi1\n0\t140\n-400,0\t220\n0\t220\n", PRESS),
        ("phi1 (rad);load\n0;0\n3,14159265;5", {"phi1": [0, 180], "load": [0, 5]}),
        ("0 0 50 2\n1 0 50 2\n2 0 50 2", {"phi1": [0, 1, 2], "force_y": [50] * 3, "load": [2] * 3}),
    ],
)
def test_a_pasted_profile_gives_the_librarys_loads(text, profile):
    expected = se.loads(**PUSHER, **RUNNING, density=7850, profile=profile)
    shown = {figure.name: float(figure.value.split()[0]) for figure in report(text).groups[0].figures}
    assert shown["peak torque"] == pytest.approx(float(expected.peak_torque), rel=1e-3)
    assert shown["power"] == pytest.approx(float(expected.power), rel=1e-3, abs=1e-6)


def test_the_command_of_a_profile_asks_for_its_file(cli, tmp_path):
    rows = "140, 0, 0, 0\n220, -400, 0, 0\n220, 0, 0, 0"
    shown, header = report(rows), "phi1, force_x, force_y, load"
    assert shown.warnings[-1].endswith(f"as profile.csv, under the header {header}.")
    (tmp_path / "profile.csv").write_text(f"{header}\n{rows}")
    assert f"peaks at {shown.groups[0].figures[0].value.split()[0]} N" in cli(*words_of(shown.command)).out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0, 5\n90, 7", "the profile, line 1: .* found 2 cells and no header"),
        ("phi1, fx (kN)\n0, 5\n90, 7", "must be in N"),
        ("phi1, fx, fz\n0, 5, 3\n90, 7, 8", "leave out the column fz"),
    ],
)
def test_no_part_of_a_profile_is_dropped_or_guessed(text, message):
    with pytest.raises(InputError, match=message):
        report(text)


def test_angles_that_look_like_radians_get_a_warning():
    assert "radians" in report("phi1, load\n0, 5\n3.14, 7").warnings[-1]
