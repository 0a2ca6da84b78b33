"""A link's text reaches no command line: only what was parsed from it does."""

import shlex
from urllib.parse import urlencode

import pytest

from scanengine.explorer.board.sketch import Sketch
from scanengine.explorer.commands import design_words

WHERE = "0.1 ≤ k < 200 # a remark"


def conditions_in(command):
    assert "remark" not in command
    words = shlex.split(command)
    return [words[n + 1] for n, word in enumerate(words) if word == "--where"]


def test_the_boards_conditions():
    sketch = Sketch.of({"need_length": "100", "need_tolerance": "0.1", "need_size": "300", "need_where": WHERE})
    assert sorted(conditions_in(sketch.command)) == ["0.1 <= k", "k < 200", "size <= 300"]


@pytest.mark.parametrize(("view", "key"), [("map", "where"), ("front", "front_where")])
def test_the_conditions_of_the_map_and_the_front(explorer, address, view, key):
    explorer.open(f"{address}?{urlencode({'view': view, key: WHERE})}")
    explorer.until(lambda: explorer.text(f".command-{view}"))
    assert conditions_in(explorer.copied(f".copy-{view} button")) == ["0.1 <= k", "k < 200"]


def test_a_designs_targets():
    targets = '{"x": [1], "y": [2], "phi1": [3], "note": "a remark"}'
    words = design_words({"r": 1.0, "b": 2.0, "c": 3.0, "targets": targets})
    assert words == ["1", "2", "3", "--targets", '{"x":[1.0],"y":[2.0],"phi1":[3.0]}']
