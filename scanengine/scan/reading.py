"""A store as a lazy Dataset that never passes off a damaged or half-written chunk as a result."""

import asyncio
import math
import os
import warnings
from collections.abc import AsyncIterator, Iterable, Mapping
from typing import Any

import xarray as xr
import zarr.abc.store

from ..errors import ScanError, UnfinishedScanWarning
from . import chunks
from .layout import ROOT
from .storage import files_at
from .store import Store

REPAIR = "`scanengine run JOB --verify` repairs it"


class _CheckedStore(zarr.abc.store.Store):
    """Shows zarr the chunks of finished blocks only, and insists on those."""

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self, store: Store, done: frozenset[int]) -> None:
        super().__init__(read_only=True)
        self._store, self._done = store, done

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _CheckedStore) and (self._store, self._done) == (other._store, other._done)

    def _read(self, key: str) -> bytes | None:
        files, header = self._store.files, self._store.header
        block = header.block_of(key)
        if block is not None and block not in self._done:
            return None
        content = files.read(key)
        if (block is not None or key in header.coordinates.values()) and (fault := chunks.fault(content)):
            raise ScanError(f"{files} is damaged: {key} {fault}. {REPAIR}")
        return content

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if byte_range is not None:
            raise NotImplementedError("a checksum covers a whole chunk")
        content = await asyncio.to_thread(self._read, key)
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
    raises `ScanError` when it is read. `storage_options` go to fsspec if the store is a URL.

    >>> scan = se.open_scan("scan.zarr")
    >>> scan.chebyshev_k.dims
    ('r', 'b', 'c', 'chebyshev_slot')
    """
    opened = Store.open(files_at(store, storage_options))
    done, blocks = opened.done(), opened.header.blocks
    if fault := opened.skeleton_faults().get(ROOT):
        raise ScanError(f"{opened.files} is incomplete: {ROOT} {fault}. Run its job again")
    if len(done) < len(blocks):
        total = math.prod(blocks.shape)
        warnings.warn(
            f"{opened.files} is unfinished: {total - opened.mechanisms_in(done):,} of {total:,} mechanisms "
            "are not computed, and read as -1 and NaN. Run its job again to finish it",
            UnfinishedScanWarning,
            stacklevel=2,
        )
    scan = xr.open_zarr(_CheckedStore(opened, done), consolidated=True, zarr_format=3)
    for name in opened.header.coordinates:
        scan.variables[name].load()
    return scan[list(opened.header.variables)].assign_coords(scan.coords)
