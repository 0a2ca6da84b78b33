"""Runs a benchmark on this version, and perhaps on an earlier one in turns, and prints a line for each workload."""

from collections.abc import Callable
from concurrent.futures import Executor

from .versions import advance, begin, measure
from .workload import Benchmark, Measured, Workload, scaled


def report(benchmark: Callable[[], Benchmark], now: Executor, then: Executor | None) -> None:
    for process in filter(None, (now, then)):
        process.submit(begin, benchmark).result()
    while True:
        earlier = then and then.submit(advance)
        step = now.submit(advance).result()
        if earlier and (error := earlier.exception()):
            print(f"the commit cannot run the rest: {_cause(error)}")
            then = None
        if step is None:
            return
        print(step if isinstance(step, str) else _line(step, now, then), flush=True)


def _line(workload: Workload, now: Executor, then: Executor | None) -> str:
    ours, theirs, peers, failure = [], [], [], None
    if workload.warm_up:  # side by side, since both may have to compile
        earlier = then and then.submit(measure)
        now.submit(measure).result()
        failure = earlier and earlier.exception()
    # They take turns, so that a slow spell of the machine hits them alike.
    for _ in range(scaled(workload.rounds, 1)):
        ours.append(now.submit(measure).result())
        if then and not failure:
            earlier = then.submit(measure)
            if not (failure := earlier.exception()):
                theirs.append(earlier.result())
        if workload.peer and not then:
            peers.append(now.submit(measure, peer=True).result())

    own = _summary(workload, ours)
    line = f"{workload.name:<58}{_time(own.seconds):>10}"
    figures = [f"{name} {value:.4g}" for name, value in own.figures.items()]
    if failure:
        figures.append(f"the commit fails: {_cause(failure)}")
    elif theirs:
        other = _summary(workload, theirs)
        line += f"  was {_time(other.seconds):>9}  ratio {own.seconds / other.seconds:5.2f}"
        figures = [f"{text}, was {value:.4g}" for text, value in zip(figures, other.figures.values(), strict=True)]
    elif peers:
        seconds = _summary(workload, peers).seconds
        figures.append(f"{seconds / own.seconds:.4g} times faster than {workload.peer.name} ({_time(seconds)})")
    return f"{line}  {'; '.join(figures)}".rstrip()


def _summary(workload: Workload, rounds: list[Measured]) -> Measured:
    figures = {name: workload.summary([each.figures[name] for each in rounds]) for name in rounds[0].figures}
    return Measured(workload.summary([each.seconds for each in rounds]), figures)


def _time(seconds: float) -> str:
    for unit, size in ("s", 1), ("ms", 1e-3), ("µs", 1e-6):
        if seconds >= size / 10:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def _cause(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
