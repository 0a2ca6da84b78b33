"""Consoles that lack Greek letters and signs."""

import json
import os
import subprocess
import sys

import pytest
from support import COMMAND

from scanengine.cli.app import _COMMANDS

HOECKEN = ["0.5", "1.25", "1.25", "--k", "1.25", "--omega", "180", "--phi1", "180"]


def printed(encoding, *command):
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding})
    return (done.stdout + done.stderr).decode(encoding)


def in_own_process(encoding, program):
    """After a command has set the streams up."""
    start = "import sys; from scanengine.cli import main, printing; sys.argv[1:] = ['--version']; main()\n"
    return printed(encoding, sys.executable, "-c", start + program).partition("\n")[2]


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [("cp1252", "omega = 180°, phi1 = 180°"), ("ascii", "omega = 180 deg, phi1 = 180 deg"), ("utf-8", "Ω = 180°, φ1")],
)
def test_a_design(encoding, heading):
    text = printed(encoding, *COMMAND, "evaluate", *HOECKEN)
    assert heading in text and "?" not in text


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_all_help(encoding):
    commands = [[], *([command.__name__] for command in _COMMANDS), ["synthesize", "line"], ["synthesize", "dwell"]]
    text = in_own_process(encoding, f"for words in {commands}: main([*words, '--help'])")
    assert "O->C" in text and "K'''" in text and "?" not in text and "\\u" not in text and "\\x" not in text
    assert len({len(line) for line in text.splitlines() if line.startswith("|")}) == 1


def test_tables_stay_aligned_and_json_keeps_its_letters():
    names = ["φ≤1", "Ж", "é😀"]
    table = in_own_process("cp1252", f"printing.print_table({{'name': {names!a}, 'n': [1, 2, 3]}})").splitlines()
    assert table[1].startswith("phi<=1") and len(set(map(len, table))) == 1
    assert json.loads(in_own_process("cp1252", f"printing.print_json({names!a})")) == names
