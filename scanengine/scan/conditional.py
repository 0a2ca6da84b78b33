"""Changes to an object store that do no harm if they arrive late.

A request may be held up for any time, and outlive its process. So a run first looks at an object, then confirms that
it still holds the store, and then asks for the change on the condition that the object is still what it saw.
"""

from collections.abc import Callable
from typing import Any

Confirm = Callable[[], None]  # raises if the run has lost its store

_ATTEMPTS = 8
_CONFLICTS = {"PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey"}

# Each file system, request and condition that a server has turned down, so that nothing more is sent twice.
_unsupported: set[tuple[Any, ...]] = set()


def put(system: Any, path: str, content: bytes, confirm: Confirm) -> None:
    """Create the object, or replace one that differs."""
    if not _is_s3(system):
        system.pipe_file(path, content)
        return
    request = {"Body": content}
    condition = {"IfNoneMatch": "*"}
    for _ in range(_ATTEMPTS):
        if _accepted(system, "put_object", path, request, condition):
            return
        try:
            condition = {"IfMatch": system.info(path)["ETag"]}
            if system.cat_file(path) == content:  # a repeated task, or a repeated request
                return
        except FileNotFoundError:
            condition = {"IfNoneMatch": "*"}
        confirm()
    raise OSError(f"{path} keeps changing; is another run writing it?")


def delete(system: Any, path: str, etag: str | None, confirm: Confirm) -> None:
    """Delete an object that was listed with `etag` before the run last confirmed its hold."""
    if not _is_s3(system) or etag is None:
        system.rm_file(path)
        return
    for _ in range(_ATTEMPTS):
        if _accepted(system, "delete_object", path, {}, {"IfMatch": etag}):
            return
        etag = system.info(path)["ETag"]
        confirm()
    raise OSError("it keeps changing; is another run writing it?")


def _is_s3(system: Any) -> bool:
    return hasattr(system, "call_s3")


def _accepted(system: Any, method: str, path: str, request: dict[str, Any], condition: dict[str, Any]) -> bool:
    """Send a request, and tell whether its condition held. A server that has no such condition gets none."""
    # Not pipe_file, which drops If-Match from a large upload.
    bucket, key, _ = system.split_path(path)
    feature = (system, method, *condition)
    if feature not in _unsupported:
        try:
            system.call_s3(method, Bucket=bucket, Key=key, **request, **condition)
        except OSError as error:
            code = getattr(error.__cause__, "response", {}).get("Error", {}).get("Code")
            if code in _CONFLICTS:
                return False
            if code != "NotImplemented":
                raise
            _unsupported.add(feature)
        else:
            return True
    system.call_s3(method, Bucket=bucket, Key=key, **request)
    return True
