"""A store as a lazy Dataset that never passes off a damaged or half-written chunk as a result."""

import asyncio
import functools
import math
import os
import uuid
import warnings
from collections.abc import AsyncIterator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import xarray as xr
import zarr.abc.store

from ..base.quantities import SETTINGS
from ..criteria.registry import QUANTITIES
from ..errors import ScanError, UnfinishedScanWarning
from .layout import ROOT
from .receipts import kept_receipts
from .storage import files_at
from .store import Store

REPAIR = "`scanengine run JOB --verify` repairs it"
_ONE_CHUNK_BYTES = 128 * 2**20  # dask's own chunk size
_DOWNLOADS = 32  # at a time; asyncio's own pool has only four threads more than there are cores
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


class _CheckedStore(zarr.abc.store.Store):
    """Shows zarr the chunks of finished blocks only, and insists on those."""

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self, store: Store, done: frozenset[int]) -> None:
        super().__init__(read_only=True)
        self._store, self._done = store, done
        self._opening = uuid.uuid4().hex
        self.at_hand: dict[str, bytes] = {}  # sound files that need not be read again

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _CheckedStore) and (self._store, self._done) == (other._store, other._done)

    def _read(self, key: str) -> bytes | None:
        if key in self.at_hand:
            return self.at_hand[key]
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
            raise ScanError(f"{store.files} is damaged: {key} {fault}. {REPAIR}")
        return content

    def _chunk(self, block: int, name: str) -> tuple[bytes, str | None]:
        store = self._store
        if store.files.remote:
            _, content, fault = store.read_chunk(block, name, kept_receipts(self._opening).of(store, block))
            if not fault:
                return content, None
        # A repair may have outdated a kept receipt.
        return store.read_chunk(block, name, store.receipt(block))[1:]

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
    checked.at_hand = {ROOT: root or b""} | {key: content for key, (content, fault) in read if not fault}
    scan = xr.open_zarr(checked, consolidated=True, zarr_format=3)
    if whole and max(variable.nbytes for variable in scan.variables.values()) <= _ONE_CHUNK_BYTES:
        scan = xr.open_zarr(checked, consolidated=True, zarr_format=3, chunks=-1)
    for name in coordinates.keys() - scan.xindexes.keys():
        scan.variables[name].load(scheduler="synchronous")  # they are at hand, so no worker is needed
    checked.at_hand = {}  # or they would travel with every task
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
