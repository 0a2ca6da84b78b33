"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LINE_EVERY = 5.0  # seconds
_SHARES = 1000
_SHORTEST_TIME = 1e-9  # a coarse clock may not have moved yet
_BAR_WIDTH = 16
QUIET_SECONDS = 2.0  # a query that ends sooner shows no progress


def duration(seconds: float) -> str:
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"


def byte_size(size: float) -> str:
    for unit, scale in ("TB", 1e12), ("GB", 1e9), ("MB", 1e6):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size / 1e3:.1f} kB"


@contextmanager
def progress_of(
    total: int, what: str, *, show: bool = True, after: float = 0.0, counted: bool = True
) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each amount done. Nothing is shown for the first `after` seconds."""
    started = printed = time.monotonic()
    done = 0
    bar = None

    def state() -> str:
        rate = done / max(time.monotonic() - started, _SHORTEST_TIME)
        left = duration(max(total - done, 0) / rate) if rate else "?"
        return f"{done:,} of {total:,} {what}, {rate:,.0f}/s, {left} left" if counted else f"{what}, {left} left"

    def advance(amount: int) -> None:
        nonlocal done, printed, bar
        done, now = done + amount, time.monotonic()
        if not show or not total or now - started < after:
            return
        if not sys.stderr.isatty():
            if now - printed > _LINE_EVERY or (amount and done >= total):
                printed = now
                print(f"{min(done / total, 1):4.0%} {state()}", file=sys.stderr, flush=True)
            return
        if bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn

            bar = Progress(
                BarColumn(_BAR_WIDTH),
                TaskProgressColumn(),
                "{task.description}",
                console=Console(stderr=True),
                redirect_stdout=False,
            )
            bar.add_task("", total=total)
            bar.start()
        bar.update(bar.task_ids[0], completed=done, description=state())

    try:
        advance(0)
        yield advance
    finally:
        if bar is not None:
            bar.stop()


@contextmanager
def share_done(what: str, *, show: bool = True) -> Iterator[Callable[[float], None]]:
    """As `progress_of`, for work that is reported in shares of the whole."""
    with progress_of(_SHARES, what, show=show, counted=False) as advance:
        done = 0.0

        def report(share: float) -> None:
            nonlocal done
            before, done = done, done + share
            advance(round(_SHARES * done) - round(_SHARES * before))

        yield report
