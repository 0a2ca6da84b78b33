"""A link's text reaches no command line: only what was parsed from it does."""

import shlex

from scanengine.explorer.atlas.view import MapView
from scanengine.explorer.board.sketch import Sketch
from scanengine.explorer.commands import design_words
from scanengine.explorer.fronts import scan_front
from scanengine.explorer.subject import Subject

WHERE = "0.1 ≤ k < 200 # a remark"


def conditions_in(command):
    assert "remark" not in command
    words = shlex.split(command)
    return [words[n + 1] for n, word in enumerate(words) if word == "--where"]


def test_the_boards_conditions():
    sketch = Sketch.of({"need_length": "100", "need_tolerance": "0.1", "need_size": "300", "need_where": WHERE})
    assert sorted(conditions_in(sketch.command)) == ["0.1 <= k", "k < 200", "size <= 300"]


def test_the_conditions_of_the_map_and_the_front():
    subject, small = Subject.of(None), {"scope": "the map's view", "x0": "0.01", "x1": "0.02", "y0": "2.9"}
    for found in MapView.of(subject, {"where": WHERE}), scan_front(subject, small | {"front_where": WHERE}):
        assert conditions_in(found.command) == ["0.1 <= k", "k < 200"]


def test_a_designs_targets():
    targets = '{"x": [1], "y": [2], "phi1": [3], "note": "a remark"}'
    words = design_words({"r": 1.0, "b": 2.0, "c": 2.0, "k": 1.0, "omega": 9.0, "phi1": 90.0, "targets": targets})
    assert "remark" not in words[-1] and words[-1].startswith('{"x":[1.0],"y":[2.0],"phi1":')
