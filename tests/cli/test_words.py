"""Words on their way into a command, and out of a hint."""

import shlex

import pytest

from scanengine.files import shell

SLICE = ["chebyshev", "--range", "r=0.2:0.6:9", "--range", "b=1:1.5:5", "--at", "c=1.25"]


@pytest.mark.parametrize("command", ["designs", "pareto --maximize r"])
def test_a_condition_may_begin_with_a_minus(cli, command):
    apart = cli(*command.split(), *SLICE, "--where", "-2 <= omega <= 185", "--json")
    assert apart.status == 0 and '"omega"' in apart.out
    assert apart.out == cli(*command.split(), *SLICE, "--where", "omega <= 185", "--json").out


def test_so_may_one_of_a_search(cli):
    err = cli("synthesize", "line", "--length", 1, "--tolerance", 0.1, "--where", "-2 <= omga").err
    assert "where '-2 <= omga'" in err


def test_so_may_a_label(cli, tmp_path):
    labels = {"--title": "-2° to 2°", "--xlabel": "-r-", "--ylabel": "-b-"}
    assert cli("map", *SLICE, *(word for pair in labels.items() for word in pair), "-o", "map.svg").status == 0
    assert all(f">{text}<" in (tmp_path / "map.svg").read_text("utf-8") for text in labels.values())


@pytest.mark.parametrize(
    ("word", "on_windows"),
    [
        ("job.toml", "job.toml"),
        ("my job.toml", '"my job.toml"'),
        (r"C:\scans\it's.zarr", '"C:\\scans\\it\'s.zarr"'),
        ("my scans\\", r'"my scans\\"'),
        ('{"x":"a & b"}', '"{""x"":""a & b""}"'),
    ],
)
def test_quotes(monkeypatch, word, on_windows):
    monkeypatch.setattr(shell, "_WINDOWS", False)
    assert shlex.split(shell.quoted(word)) == [word]
    monkeypatch.setattr(shell, "_WINDOWS", True)
    assert shell.quoted(word) == on_windows


def test_a_hint_on_windows(cli, monkeypatch):
    monkeypatch.setattr(shell, "_WINDOWS", True)
    assert 'Next: scanengine run "my job.toml"' in cli("init", "my job.toml").out
