"""The command line's entry point: its commands, and what becomes of errors."""

import atexit
import gc
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from cyclopts import App, CycloptsError, Parameter

from .._version import __version__
from ..errors import GO_ON, InputError, ScanError
from . import analyze, designs, poses, queries, scans, synthesis
from .printing import prints_unicode, spell_on_console

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
_GRACE_SECONDS = 4

app = App(
    name="scanengine",
    help="Find the four-bar linkages that guide a point along a line or a circle, or make an output dwell.",
    version=__version__,
    default_parameter=Parameter(negative=()),
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    scans.init,
    scans.run,
    scans.status,
    queries.export,
    analyze.analyze,
    queries.map,
    queries.boundary,
    queries.census,
    queries.designs,
    queries.pareto,
    synthesis.optimize,
    poses.poses,
    designs.evaluate,
    designs.draw,
    designs.dwell,
    designs.loads,
    designs.machining,
    designs.cognates,
    queries.explore,
)
app.command(synthesis.synthesize)
for _place, _command in enumerate(_COMMANDS):
    app.command(_command, sort_key=_place)


def _say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(record.getMessage())


_NOTES = _Notes()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    stopped = f"Stopped. {GO_ON}" if words[:1] == ["run"] else "Stopped."
    if arguments is None:
        _own_the_process(stopped)
    if words[:1] == ["synthesize"]:
        synthesis.add_tasks()
    logging.getLogger("scanengine").addHandler(_NOTES)
    try:
        with warnings.catch_warnings():
            if not sys.warnoptions:
                warnings.filterwarnings("default", category=UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            command, bound, _ = app.parse_args(words, exit_on_error=False, print_error=False)
            command(*bound.args, **bound.kwargs)
            sys.stdout.flush()
    except CycloptsError as error:
        named = f" {words[0]}" if words and words[0] in app else ""
        _say(f"error: {error} See `scanengine{named} --help`.")
        return BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, ScanError, OSError) as error:
        _say(f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        _say(stopped)
        return INTERRUPTED
    finally:
        logging.getLogger("scanengine").removeHandler(_NOTES)
    return 0


def _own_the_process(stopped: str) -> None:
    """Set up what only a program may, and no library: the collector, the environment, the console and Ctrl-C."""
    # Collecting garbage among the libraries' own objects, as they load and at exit, costs a quarter second.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    os.environ["MPLBACKEND"] = "agg"
    # One message says what a lost cluster means; dask's own log would bury it.
    os.environ.setdefault("DASK_LOGGING", '{"distributed": "critical", "distributed.client": "critical"}')
    # No command multiplies large matrices, and idle BLAS threads spin on the cores that a scan needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    spell_on_console()
    if not prints_unicode():
        from .help_console import SpellingConsole

        app.console = SpellingConsole()

    def leave() -> None:
        _say(stopped)
        os._exit(INTERRUPTED)

    def interrupt(*_: Any) -> None:
        # The compiler can swallow the exception. A store is safe against any stop, so insist.
        timer = threading.Timer(_GRACE_SECONDS, leave)
        timer.daemon = True
        timer.start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
