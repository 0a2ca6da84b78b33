"""Computing and writing one block, on a thread or a dask worker. Only its totals are returned."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.checks import Arrays, Floats
from ..base.cluster import version_mismatch
from ..base.parallel import Core
from ..criteria.request import JudgingRequest
from ..errors import InputError, ScanError
from ..points.kernel_calls import find_points
from ..points.kinds import LINKAGE_TYPES
from . import chunks
from .layout import CLAIM, DAMAGED, DONE, Header
from .storage import OPEN, Contents, Files, StoreLostError, confirm_hold
from .store import Store

_MOST_WRITES = 8  # of one block by one task


@dataclass(frozen=True)
class BlockTask:
    store: Store
    folder: str  # the run's own, in the store
    request: JudgingRequest
    verify: bool
    engine_version: str  # the client's
    block: int
    lengths: list[Floats]
    done: bool
    damaged: bool


@dataclass(frozen=True)
class Outcome:
    block: int
    computed: bool
    totals: NDArray[np.int64]  # by kind and linkage type: mechanisms, those with a point, points
    overflowing: int  # mechanisms with more points than slots


def why_not_write(files: Files, folder: str, engine_version: str) -> str | None:
    """The reason, if there is one, why this process must not write for the run that has `folder`."""
    if reason := version_mismatch(engine_version):
        return reason
    if not files.exists(f"{folder}/{OPEN}"):
        return (
            f"it does not see the run's store at {files}. Either it would write to a private "
            "disk, and the store needs a shared file system or a URL; or the store has been removed or replaced"
        )
    return None


def run_block(task: BlockTask, core: Core) -> Outcome:
    """Compute and write one block, unless it is done and intact.

    It is safe to repeat, also at the same time. Another kind of processor gives other last digits, so two writers can
    leave chunks that do not fit the receipt. Whoever finds a receipt before its own checks, and writes the block again.
    `core` is held while the task computes, and let go while it waits for the disk or the network.
    """
    store = task.store
    if task.done and not task.damaged:
        with nullcontext() if store.files.remote else core:
            if counts := _intact_counts(task):
                return _outcome(task, counts, computed=False)
    for _ in range(_MOST_WRITES):
        outcome, sole_writer = _compute_and_write(task, core)
        if sole_writer or not (faults := store.block_faults(task.block)):
            break
        core = nullcontext()  # a core is released only once
    else:
        raise ScanError(f"{faults[0]}, however often it is written; is another run writing {store.files}?")
    if task.damaged:
        store.files.remove(f"{DAMAGED}/{task.block}", task.folder)
    return outcome


def _compute_and_write(task: BlockTask, core: Core) -> tuple[Outcome, bool]:
    """The outcome, and whether all of the block's chunks are known to come from one task."""
    receipt = f"{DONE}/{task.block}"
    files, header = task.store.files, task.store.header
    with ExitStack() as working:
        working.enter_context(core)
        arrays = find_points(task.lengths, task.request, widen=False)
        outcome = _outcome(task, arrays, computed=True)
        checksums = {}

        def encoded(name: str) -> tuple[str, tuple[bytes, bytes]]:
            chunk = chunks.encode(arrays.pop(name), **vars(header.variables[name]))
            checksums[name] = chunks.checksum(chunk[-1])
            return header.chunk_key(name, task.block), chunk

        def encoding() -> Iterator[Contents]:
            for names in _in_order_of_writing(header):
                yield map(encoded, names)
            working.close()

        # A disk takes one chunk while the next is encoded. A network is not touched before the core is free.
        stages: Iterable[Contents] = [list(stage) for stage in encoding()] if files.remote else encoding()
        if reason := why_not_write(files, task.folder, task.engine_version):
            if files.exists(CLAIM) and task.store.replaced():
                raise StoreLostError.at(files)
            raise ScanError(f"a worker cannot go on: {reason}")
        if not task.done and files.exists(receipt) and not task.store.block_faults(task.block):
            return outcome, True  # another has finished it meanwhile
        try:
            files.write(stages, task.folder)
            confirm_hold(files, task.folder)
        except StoreLostError:
            with suppress(OSError, InputError, ScanError):
                _mark_overwritten(task.store, task.block)
            raise
    return outcome, files.mark(receipt, header.receipt(checksums), task.folder)


def _in_order_of_writing(header: Header) -> list[list[str]]:
    """Points come before counts, so a reader that ignores receipts never sees a count without its points."""
    counts = [name for name in header.variables if "_count" in name]
    points = [name for name in header.variables if name not in (*counts, "linkage_type")]
    return [points, counts, ["linkage_type"]]


def _mark_overwritten(old: Store, block: int) -> None:
    """After the store was replaced, mark as damaged those of its blocks that this task has overwritten.

    That can happen only without conditional writes.
    Nothing is taken back: that deletion could come late too, and hit the new store's own chunk.
    """
    new = Store.open(old.files)
    reached = set()
    for name in old.header.variables:
        with suppress(ValueError):  # the key lies outside the new grid
            reached.add(new.header.block_of(old.header.chunk_key(name, block)))
    for number in new.done() & reached:
        if new.block_faults(number):
            new.files.touch(f"{DAMAGED}/{number}")


def _intact_counts(task: BlockTask) -> Arrays | None:
    """A finished block's types and counts, or None if a chunk is missing or found damaged."""
    store, header, block = task.store, task.store.header, task.block
    if task.verify and store.block_faults(block):
        return None
    integers = {name: stored.dtype for name, stored in header.variables.items() if stored.dtype.startswith("int")}
    counts = {}
    for (name, dtype), (chunk, fault) in zip(integers.items(), store.read_block(block, integers), strict=True):
        if fault:
            return None
        counts[name] = chunks.decode_integers(chunk, dtype, header.blocks.block_shape)
    others = [header.chunk_key(name, block) for name in header.variables.keys() - integers]
    return counts if all(store.files.each(store.files.exists, others)) else None


def _outcome(task: BlockTask, arrays: Arrays, *, computed: bool) -> Outcome:
    from ..kernels.finding.tally import tally_by_type

    request = task.request
    inside = tuple(map(slice, task.store.header.blocks.extent(task.block)))

    def flat(name: str, dtype: type) -> NDArray[Any]:
        return np.ascontiguousarray(arrays[name][inside], dtype).ravel()

    totals = np.zeros((len(request.kinds), len(LINKAGE_TYPES), 3), np.int64)
    overflowing = 0
    for kind, rows in zip(request.kinds, totals, strict=True):
        counts = flat(kind.count, np.int32)
        tally_by_type(flat("linkage_type", np.int8), counts, rows)
        if request.keep_points and not kind.swept:
            overflowing += int(np.count_nonzero(counts > kind.slots))
    return Outcome(task.block, computed, totals, overflowing)
