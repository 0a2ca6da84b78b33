"""What can go wrong, in words meant for the user."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType

GO_ON = "Finished blocks are kept: run the same job again, without --overwrite, to go on."


class InputError(ValueError):
    """An argument, job, table or study that cannot be used. The message names the cause.

    >>> se.special_points(-0.2, 1.2, 1.4)
    Traceback (most recent call last):
    scanengine.errors.InputError: r must be a positive, finite length, but is -0.2
    """


class ScanError(RuntimeError):
    """A run that failed, or a store that is damaged. Finished blocks are kept.

    >>> try:
    ...     scan = se.open_scan("scan.zarr").load()
    ... except se.ScanError as error:
    ...     print("repair it first:", error)
    """


class UnfinishedScanWarning(UserWarning):
    """The answer comes from a scan that lacks some of its blocks.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=se.UnfinishedScanWarning):
    ...     scan = se.open_scan("scan.zarr")
    """


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    guess = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {what} {name!r}.{guess} Choose from: {', '.join(names)}")


def import_extra(module: str, extra: str, purpose: str, package: str = "") -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package} (scanengine's extra [{extra}]). Install it with: pip install {package}"
        ) from error
