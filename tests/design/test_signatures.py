"""What the functions of a design declare: to a type checker, to `help`, and against what they take."""

import inspect
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from support import ROOT

import scanengine as se
from scanengine.base.quantities import AXES, FITS, UNITS
from scanengine.cli.choosing import Choice
from scanengine.design.arguments import ARGUMENTS, FollowerName, Joints, Shared
from scanengine.design.followers import FOLLOWERS
from scanengine.design.rows.joints import ALL_JOINTS

PROGRAM = Path(__file__).with_name("typed_program.py")
HOECKEN = 0.5, 1.25, 1.25, 1.25, 180, 180
LINKAGE = {"ground": 1.0, "branch": 1}
JUDGING = {"guide": "line", "tolerance": 1e-3, "dwell_tolerance": 1e-2}
RELEASED_DEFAULTS = {
    "evaluate": LINKAGE | JUDGING | {"fit": "contact", "length": None, "span": None, "radius": None},
    "coupler_path": LINKAGE,
    "dwell_mechanism": LINKAGE | {"follower": "yoke", "pivot": None, "angles": None},
    "machining": {"error": inspect.Parameter.empty, "samples": 2000, "seed": 0},
    "cognates": {},
    "loads": {"rpm": inspect.Parameter.empty, "load": 0, "gravity": None},
    "draw": {
        **LINKAGE,
        **JUDGING,
        "diagram": "deviation",
        "curves": False,
        "parts": False,
        **dict.fromkeys(["output", "follower", "pivot", "pin", "width"]),
    },
}


def test_mypy_accepts_a_program_and_rejects_its_misuses():
    command = [sys.executable, "-m", "mypy", str(PROGRAM)]  # with the usual options, so that it can use their cache
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    errors = re.findall(rf"{PROGRAM.name}:(\d+): error: .*\[([a-z-]+)\]$", result.stdout, re.M)
    found = {(int(line), code) for line, code in errors}
    lines = enumerate(PROGRAM.read_text("utf-8").splitlines(), 1)
    expected = {(number, line.split()[-1]) for number, line in lines if "# rejected:" in line}
    assert expected and found == expected, result.stdout + result.stderr


@pytest.mark.parametrize("name", RELEASED_DEFAULTS)
def test_help_shows_every_argument_and_the_released_defaults(name):
    parameters = inspect.signature(getattr(se, name)).parameters
    assert list(parameters)[:6] == ["r", "b", "c", "k", "omega", "phi1"]
    assert parameters.keys() >= set(ARGUMENTS)
    assert {key: parameters[key].default for key in RELEASED_DEFAULTS[name]} == RELEASED_DEFAULTS[name]


@pytest.mark.parametrize("name", RELEASED_DEFAULTS)
def test_the_keywords_of_the_body_are_declared(name):
    function = getattr(se, name)
    code = function.__code__
    assert inspect.signature(function).parameters.keys() >= set(code.co_varnames[: code.co_kwonlyargcount])


@pytest.mark.parametrize("name", [name for name in dir(se) if inspect.isfunction(getattr(se, name))])
def test_help_spells_no_type_out(name):
    assert "numpy._typing" not in (text := str(inspect.signature(getattr(se, name)))) and len(text) < 2000


def test_the_declarations_agree():
    unit, _ = get_args(get_type_hints(Shared)["unit"])
    assert (get_args(unit), get_args(get_type_hints(Shared)["fit"])) == (UNITS, FITS)
    assert (get_args(FollowerName), tuple(Joints.__annotations__)) == (tuple(FOLLOWERS), ALL_JOINTS)
    assert {*AXES, *(field.name for field in fields(Choice))} >= set(ARGUMENTS)


@pytest.mark.parametrize(
    ("numbers", "keywords", "cause"),
    [(HOECKEN[:5], {}, "missing .* 'phi1'"), ((*HOECKEN, 1), {}, "too many"), (HOECKEN, {"r": 1}, "multiple .* 'r'")],
)
def test_a_call_without_its_six_numbers(numbers, keywords, cause):
    with pytest.raises(TypeError, match=rf"cognates\(\): {cause}"):
        se.cognates(*numbers, **keywords)


def test_the_machining_error_is_not_taken_for_a_column():
    joints = {"O": (10, 5), "A": (-30, 5), "B": (30, 85), "C": (90, 5), "D": (90, 165)}
    assert se.machining(**joints, error=0.05, samples=5).identical(se.machining(joints, error=0.05, samples=5))


def test_a_warning_points_at_the_caller():
    with pytest.warns(UserWarning, match="whips round") as caught:
        se.dwell_mechanism(*HOECKEN, follower="rocker", pivot=0.5)
    assert caught[0].filename == __file__
