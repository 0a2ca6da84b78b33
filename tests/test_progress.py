"""What progress says of compiling."""

from types import SimpleNamespace

import pytest

from scanengine.base import progress


@pytest.fixture
def clock(monkeypatch):
    time = SimpleNamespace(seconds=0.0, monotonic=lambda: time.seconds)
    monkeypatch.setattr(progress, "time", time)
    monkeypatch.setattr(progress, "_CLOCK", progress._WorkClock())
    return time


def test_compiling_is_no_part_of_an_estimate(clock, capsys):
    with progress.progress_of(100, "designs") as advance:
        with progress.compiling(2, "once"), progress.compiling(1, "once"):
            clock.seconds += 500
        clock.seconds += 10
        advance(50)
    assert capsys.readouterr().err == " 50% 50 of 100 designs, 5/s, 10.0 s left\n"


def test_compiling_is_told_again_only_after_much_work(clock, caplog):
    for work, notes in (0, 1), (3, 1), (60, 2):
        clock.seconds += work
        with progress.compiling(1, "once"):
            clock.seconds += 100
        assert len(caplog.records) == notes
