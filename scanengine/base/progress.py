"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LINE_EVERY = 5.0  # seconds
_SAME_COMPILING = 30.0  # seconds of work, within which more compiling is not told again
_SHARES = 1000
_SHORTEST_TIME = 1e-9  # a coarse clock may not have moved yet
_BAR_WIDTH = 16
QUIET_SECONDS = 2.0  # a query that ends sooner shows no progress

log = logging.getLogger("scanengine")


class _WorkClock:
    """A clock that stands still while any thread compiles, so that compiling is no part of a rate or an estimate."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stops, self._stopped_at, self._lost = 0, -math.inf, 0.0

    def now(self) -> float:
        with self._lock:
            return self._stopped_at if self._stops else time.monotonic() - self._lost

    @contextmanager
    def stopped(self) -> Iterator[float]:
        """Yields how long it had run since its last stop."""
        now = self.now()
        with self._lock:
            ran, self._stops, self._stopped_at = now - self._stopped_at, self._stops + 1, now
        try:
            yield ran
        finally:
            with self._lock:
                self._stops, self._lost = self._stops - 1, time.monotonic() - self._stopped_at


_CLOCK = _WorkClock()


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
    started = printed = _CLOCK.now()
    done = 0
    bar = None

    def state() -> str:
        rate = done / max(_CLOCK.now() - started, _SHORTEST_TIME)
        left = duration(max(total - done, 0) / rate) if rate else "?"
        return f"{done:,} of {total:,} {what}, {rate:,.0f}/s, {left} left" if counted else f"{what}, {left} left"

    def advance(amount: int) -> None:
        nonlocal done, printed, bar
        done, now = done + amount, _CLOCK.now()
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


@contextmanager
def compiling(kernels: int, occasion: str, *, show: bool = False) -> Iterator[Callable[[], None]]:
    """Yields a function to call for each kernel compiled. One line counts them down, in a log as on a terminal.

    Without `show` that line is only a note.
    """
    words, left = f"Compiling kernels for this processor ({occasion})", iter(range(kernels - 1, -1, -1))
    with _CLOCK.stopped() as worked:
        is_news = worked > _SAME_COMPILING and log.isEnabledFor(logging.WARNING)

        def write(text: str) -> None:
            if is_news and show:
                print(text, end="", file=sys.stderr, flush=True)

        if is_news and not show:
            log.warning("%s ...", words)
        write(f"{words}; still to do: {kernels}")
        try:
            yield lambda: write(f" {next(left)}")
        finally:
            write("\n")
