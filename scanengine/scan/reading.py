"""A store as a lazy Dataset that checks each chunk as it is read."""

import asyncio
import functools
import math
import os
import threading
import time
import uuid
import warnings
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import xarray as xr
import zarr.abc.store

from ..base.quantities import SETTINGS
from ..criteria.registry import QUANTITIES
from ..errors import ScanError, UnfinishedScanWarning
from .layout import ROOT
from .storage import files_at
from .store import Checked, Receipt, Store

_ONE_CHUNK_BYTES = 128 * 2**20  # dask's own chunk size
_DOWNLOADS = 32  # at a time; asyncio's own pool has only four threads more than there are cores
_MOST_BLOCKS, _MOST_STORES = 16_384, 8
_TRUSTED_SECONDS = 0.25  # less than it takes to replace a store, which is dozens of requests in a row
_PROVENANCE = ("format_version", "engine_version", "job", "layout")


class _Provenance:
    """An attribute that says where a scan came from. Those of two scans never conflict, so xarray joins them."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Provenance) or super().__eq__(other)

    def __hash__(self) -> int:
        return super().__hash__()


class _Text(_Provenance, str):
    pass


class _Version(_Provenance, int):
    pass


@functools.cache
def _downloaders(process: int) -> ThreadPoolExecutor:
    """The pool of this process. A forked child inherits no threads."""
    return ThreadPoolExecutor(_DOWNLOADS, "scanengine-download")


class _Fetched:
    """A receipt, which the first thread to need it fetches while the others wait."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.receipt: Receipt = None


class _ReceiptCache:
    """The receipts of a remote store, cached so that a chunk costs one request and not two.

    A cached receipt would also accept an equal chunk of a store that replaced this one, so the header is read again
    every `_TRUSTED_SECONDS`.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._of_block: Callable[[int], _Fetched] = functools.lru_cache(_MOST_BLOCKS)(lambda block: _Fetched())
        self._confirmed = time.monotonic()

    def of(self, store: Store, block: int) -> Receipt:
        with self._lock:
            fetched = self._of_block(block)
        with fetched.lock:
            if not fetched.receipt:
                fetched.receipt = store.receipt(block)
                if fetched.receipt:  # only this job's store has one
                    self._confirmed = time.monotonic()
                return fetched.receipt
        self._confirm_if_due(store)
        return fetched.receipt

    def _confirm_if_due(self, store: Store) -> None:
        with self._lock:
            before = self._confirmed
            if time.monotonic() - before < _TRUSTED_SECONDS:
                return
            self._confirmed = time.monotonic()
        try:
            store.confirm_in_place()
        except BaseException:
            self._confirmed = before
            raise


# One cache for each time a store is opened. It is global, since each dask task has its own copy of the store.
_receipt_cache: Callable[[str], _ReceiptCache] = functools.lru_cache(_MOST_STORES)(lambda opening: _ReceiptCache())
_cache_lock = threading.Lock()


class _CheckedStore(zarr.abc.store.Store):
    """A zarr store that hides unfinished blocks, and raises if a finished block's chunk is missing or damaged."""

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self, store: Store, done: frozenset[int]) -> None:
        super().__init__(read_only=True)
        self._store, self._done = store, done
        self._opening = uuid.uuid4().hex
        self.preloaded: dict[str, bytes] = {}  # sound files that need not be read again

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _CheckedStore) and (self._store, self._done) == (other._store, other._done)

    def _read(self, key: str) -> bytes | None:
        if key in self.preloaded:
            return self.preloaded[key]
        store, name = self._store, key.partition("/")[0]
        block = store.header.block_of(key)
        if block in self._done:
            content, fault = self._chunk(block, name)
        elif block is not None:
            return None
        elif key == store.header.coordinates.get(name):
            content, fault = store.read_coordinate(name)
        else:
            return store.files.read(key)
        # Format 1 has no receipts, so only its header can tell whose chunk this was.
        if fault or store.header.version == 1:
            store.confirm_in_place()
        if fault:
            raise ScanError(f"{store.files} is damaged: {key} {fault}. `scanengine run JOB --verify` repairs it")
        return content

    def _chunk(self, block: int, name: str) -> Checked:
        store = self._store
        if store.files.remote:
            with _cache_lock:
                receipts = _receipt_cache(self._opening)
            content, fault = store.read_chunk(block, receipts.of(store, block), name)
            if not fault:
                return content, None
        # A repair may have outdated a cached receipt.
        return store.read_chunk(block, store.receipt(block), name)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if byte_range is not None:
            raise NotImplementedError("a checksum covers a whole chunk")
        pool = _downloaders(os.getpid()) if self._store.files.remote else None
        content = await asyncio.get_running_loop().run_in_executor(pool, self._read, key)
        return None if content is None else prototype.buffer.from_bytes(content)

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[tuple[str, Any]]) -> list[Any]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._store.files.exists, key)

    async def set(self, key: str, value: Any) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    def list_prefix(self, prefix: str = "") -> AsyncIterator[str]:
        raise NotImplementedError("the consolidated metadata lists the arrays")

    list = list_dir = list_prefix  # type: ignore[assignment]


def open_scan(store: str | os.PathLike[str], *, storage_options: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Open a scan lazily, with the variables of `special_points` over its grid.

    Unfinished blocks read as -1 and NaN, with an `UnfinishedScanWarning` here. A damaged or lost chunk
    raises `ScanError` when it is read, as does any once the store has been replaced.
    `storage_options` go to fsspec if the store is a URL.

    >>> scan = se.open_scan("scan.zarr")
    >>> scan.chebyshev_k.dims
    ('r', 'b', 'c', 'chebyshev_slot')
    """
    return checked_dataset(Store.open(files_at(store, storage_options)), whole=True)


def checked_dataset(opened: Store, *, whole: bool) -> xr.Dataset:
    """`as_lazy_dataset` of the finished blocks, with a warning if there are others."""
    done, header = opened.done(), opened.header
    total = math.prod(header.blocks.shape)
    scan = as_lazy_dataset(opened, done, whole=whole)
    if len(done) < len(header.blocks):
        warnings.warn(
            f"{opened.files} is unfinished: {total - opened.mechanisms_in(done):,} of {total:,} mechanisms "
            "are not computed, and read as -1 and NaN. Run its job again to finish it",
            UnfinishedScanWarning,
            stacklevel=3,
        )
    return scan


def as_lazy_dataset(store: Store, done: frozenset[int], *, whole: bool = False) -> xr.Dataset:
    """The store as a Dataset, with a dask chunk for each block.

    With `whole` a small scan is one chunk, so that xarray can save any slice of it.
    A slice reads only its own blocks either way.
    """
    root = store.files.read(ROOT)
    if fault := store.document_fault(ROOT, root):
        raise ScanError(f"{store.files} is incomplete: {ROOT} {fault}. Run its job again")
    checked, coordinates = _CheckedStore(store, done), store.header.coordinates
    # xarray would ask for these one after another, and for some twice.
    read = zip(coordinates.values(), store.files.each(store.read_coordinate, coordinates), strict=True)
    checked.preloaded = {ROOT: root or b""} | {key: content for key, (content, fault) in read if not fault}
    scan = xr.open_zarr(checked, consolidated=True, zarr_format=3)
    if whole and max(variable.nbytes for variable in scan.variables.values()) <= _ONE_CHUNK_BYTES:
        scan = xr.open_zarr(checked, consolidated=True, zarr_format=3, chunks=-1)
    for name in coordinates.keys() - scan.xindexes.keys():
        scan.variables[name].load(scheduler="synchronous")  # they are preloaded, so no worker is needed
    checked.preloaded = {}  # or they would travel with every task
    # Format 1 has the settings as attributes only.
    settings = {name: ((), scan.attrs[name], QUANTITIES[name].attributes) for name in SETTINGS if name in scan.attrs}
    scan = scan[list(store.header.variables)].assign_coords(scan.coords).assign_coords(settings).drop_encoding()
    for name in scan.attrs.keys() & _PROVENANCE:
        value = scan.attrs[name]
        scan.attrs[name] = _Text(value) if isinstance(value, str) else _Version(value)
    if store.files.remote:
        scan.encoding["source"] = str(store.files)
    return scan


def is_remote(scan: xr.Dataset) -> bool:
    """Whether the Dataset says that it is read from a URL."""
    return "://" in str(scan.encoding.get("source", ""))
