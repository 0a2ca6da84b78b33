"""Conditional writes and deletions on an object store, which do no harm if they arrive late.

A request may be held up for any time, and outlive its process. So a run first looks at an object, then confirms that
it still holds the store, and then asks for the change on the condition that the object is still what it saw.
"""

import random
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, Literal, NamedTuple

Confirm = Callable[[], None]  # raises if the run has lost its store
ETagStyle = Literal["quoted", "bare"] | None  # of the ETag in If-Match; None where the server takes neither

_ATTEMPTS = 8
_FIRST_PAUSE = 0.05  # seconds; each further one is twice as long
_REFUSALS = {"PreconditionFailed", "NoSuchKey", "NotImplemented"}


class Conditions(NamedTuple):
    """The conditional requests that a server supports: If-None-Match to create, If-Match to replace and delete."""

    create: bool = False
    replace: ETagStyle = None
    delete: ETagStyle = None


def probe(system: Any, path: str) -> Conditions:
    """Try each condition on a key that nobody else writes. Ceph, for one, refuses the right ETag if it is quoted."""
    if not _is_s3(system):
        return Conditions()

    def etag_style(method: str, **request: Any) -> ETagStyle:
        etag = system.info(path)["ETag"]
        for tried in "quoted", "bare":
            # A deletion whose answer was lost is sent again, and then refused.
            if _accepted(system, method, path, **request, **_if_match(etag, tried)) or not system.exists(path):
                return tried
        return None

    _accepted(system, "put_object", path, Body=b"", IfNoneMatch="*")
    if system.exists(path):
        create = not _accepted(system, "put_object", path, Body=b"", IfNoneMatch="*")
    else:
        create = False
        _send(system, "put_object", path, Body=b"")
    replace = etag_style("put_object", Body=b"")
    try:
        return Conditions(create, replace, etag_style("delete_object"))
    except PermissionError:  # a new store needs no deletion, and an old one then stays whole
        return Conditions(create, replace, "quoted")


def upload(system: Any, path: str, content: bytes) -> None:
    """Write the object, whatever is there."""
    if _is_s3(system):
        _send(system, "put_object", path, Body=content)
    else:
        system.pipe_file(path, content)


def put(system: Any, path: str, content: bytes, conditions: Conditions, confirm: Confirm) -> bool:
    """Create the object, or replace one that differs. True if the server confirms that there was none."""
    if not conditions.create:
        upload(system, path, content)
        return False
    condition = {"IfNoneMatch": "*"}
    for _ in range(_ATTEMPTS):
        if _accepted(system, "put_object", path, Body=content, **condition):
            return "IfNoneMatch" in condition
        try:
            condition = _if_match(system.info(path)["ETag"], conditions.replace)
            if system.cat_file(path) == content:  # a repeated task, or a repeated request
                return False
        except FileNotFoundError:
            condition = {"IfNoneMatch": "*"}
        confirm()
    raise OSError(f"{path} keeps changing; is another run writing it?")


def delete(system: Any, path: str, etag: str | None, conditions: Conditions, confirm: Confirm) -> None:
    """Delete an object that was listed with `etag` before the run last confirmed its hold."""
    if not _is_s3(system) or etag is None:
        system.rm_file(path)
        return
    for _ in range(_ATTEMPTS):
        if _accepted(system, "delete_object", path, **_if_match(etag, conditions.delete)):
            return
        etag = system.info(path)["ETag"]
        confirm()
    raise OSError("it keeps changing; is another run writing it?")


def _is_s3(system: Any) -> bool:
    return hasattr(system, "call_s3")


def _if_match(etag: str, etag_style: ETagStyle) -> dict[str, str]:
    if etag_style is None:
        return {}
    return {"IfMatch": etag.strip('"') if etag_style == "bare" else etag}


def _accepted(system: Any, method: str, path: str, **request: Any) -> bool:
    """Send a request, and tell whether its condition held."""
    try:
        _send(system, method, path, **request)
    except OSError as error:
        if _answer(error).get("Error", {}).get("Code") not in _REFUSALS:
            raise
        return False
    return True


def _send(system: Any, method: str, path: str, **request: Any) -> None:
    """Send a request, and again after a pause for as long as the server answers that it is busy with that key."""
    # Not pipe_file, which drops If-Match from a large upload.
    bucket, key, _ = system.split_path(path)
    for attempt in range(_ATTEMPTS):
        if attempt:
            time.sleep(_FIRST_PAUSE * 2**attempt * random.uniform(0.5, 1))
        try:
            system.call_s3(method, Bucket=bucket, Key=key, **request)
            return
        except OSError as error:
            if _answer(error).get("ResponseMetadata", {}).get("HTTPStatusCode") != HTTPStatus.CONFLICT:
                raise
    raise OSError(f"the server keeps answering 409 Conflict for {path}; is another run writing it?")


def _answer(error: OSError) -> dict[str, Any]:
    return getattr(error.__cause__, "response", {})
