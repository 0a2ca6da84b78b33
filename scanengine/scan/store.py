"""A store's state: which job it holds, which blocks are done, and which are damaged."""

import contextlib
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

from ..base.cluster import StoreGoneError
from ..base.parallel import in_parallel
from ..base.progress import progress_of
from ..errors import InputError, ScanError
from . import chunks
from .layout import CLAIM, DAMAGED, DONE, PROGRESS, ROOT, Header
from .storage import Files, LocalFiles

Receipt = dict[str, str] | None  # the checksum of each variable's chunk; format 1 records none
Checked = tuple[bytes, str | None]  # a chunk, and what is wrong with it


def find_header(files: Files) -> Header | None:
    """The store's header, or None if the place is empty. Raises if it holds anything but a scan store."""
    if isinstance(files, LocalFiles) and files.root.is_file():
        raise InputError(f"{files} is a file, not a scan store")
    root, claim = (Header.parse(document, str(files)) for document in files.each(files.read, (ROOT, CLAIM)))
    # A run that was killed before its claim leaves at most the progress folder.
    if not (root or claim) and (set(files.names()) - {PROGRESS} or set(files.names(PROGRESS)) - {"runs"}):
        raise InputError(f"{files} is not a scan store, and scanengine leaves it alone; name another place")
    if root and not claim and not files.names(PROGRESS):
        raise InputError(
            f"{files} is not a scan store: it has no {PROGRESS} folder. If xarray saved it, open it with "
            "xarray.open_zarr, and give that Dataset to the queries"
        )
    return root or claim


@dataclass(frozen=True)
class Store:
    files: Files
    header: Header

    @classmethod
    def open(cls, files: Files) -> Self:
        header = find_header(files)
        if header is None:
            raise InputError(f"there is no scan store at {files}; `scanengine run JOB` makes one")
        return cls(files, header)

    def _marked(self, folder: str) -> frozenset[int]:
        numbers = (int(name) for name in self.files.names(folder) if name.isdecimal())
        return frozenset(number for number in numbers if number < len(self.header.blocks))

    def done(self) -> frozenset[int]:
        return self._marked(DONE)

    def damaged(self) -> frozenset[int]:
        """The blocks in which a verification found a fault."""
        return self._marked(DAMAGED)

    def mechanisms_in(self, blocks: Iterable[int]) -> int:
        return sum(math.prod(self.header.blocks.extent(block)) for block in blocks)

    def replaced(self) -> bool:
        """Whether something else is now where this store was."""
        found = (Header.parse(self.files.read(key), str(self.files)) for key in (CLAIM, ROOT))
        header = next(filter(None, found), None)
        return header is None or header.identity != self.header.identity

    def confirm_in_place(self) -> None:
        """Raise if the store has been replaced or removed."""
        if self.replaced():
            raise StoreGoneError(f"{self.files} has been replaced or removed since it was opened; open it again")

    def read_block(self, block: int, names: Iterable[str]) -> Iterator[Checked]:
        """The chunks of a finished block's variables."""
        return self.files.each(partial(self.read_chunk, block, self.receipt(block)), names)

    def read_chunk(self, block: int, receipt: Receipt, name: str) -> Checked:
        return self._checked(self.header.chunk_key(name, block), None if receipt is None else receipt.get(name, ""))

    def read_coordinate(self, name: str) -> Checked:
        return self._checked(self.header.coordinates[name], self.header.checksums.get(name))

    def receipt(self, block: int) -> Receipt:
        """The checksums that this job gave the block's chunks."""
        if self.header.version == 1:
            return None
        try:
            receipt = json.loads(self.files.read(f"{DONE}/{block}") or b"")
            return receipt["checksums"] if receipt["store"] == self.header.identity else {}
        except (ValueError, KeyError, TypeError):
            return {}

    def _checked(self, key: str, expected: str | None) -> Checked:
        chunk = self.files.read(key)
        fault = chunks.fault(chunk)
        if chunk and not fault and expected not in (None, chunks.checksum(chunk)):
            fault = "is not recorded as this job's"
        return chunk or b"", fault

    def block_faults(self, block: int) -> list[str]:
        read = zip(self.header.variables, self.read_block(block, self.header.variables), strict=True)
        return [f"{self.header.chunk_key(name, block)} {fault}" for name, (_, fault) in read if fault]

    def metadata_faults(self) -> dict[str, str]:
        """What is wrong with the metadata and the coordinates, by key."""
        coordinates = self.header.coordinates
        read = self.files.each(self.read_coordinate, coordinates)
        faults = {key: fault for key, (_, fault) in zip(coordinates.values(), read, strict=True)}
        keys = (*(f"{name}/{ROOT}" for name in self.header.arrays), CLAIM, ROOT)
        for key, document in zip(keys, self.files.each(self.files.read, keys), strict=True):
            faults[key] = self.document_fault(key, document)
        return {key: fault for key, fault in faults.items() if fault}

    def document_fault(self, key: str, document: bytes | None) -> str | None:
        """What is wrong with a zarr.json."""
        try:
            json.loads(document or b"")
        except ValueError:
            return "is missing" if document is None else "is not valid JSON"
        header = Header.parse(document, str(self.files)) if key in (CLAIM, ROOT) else None
        return "is another job's" if header and header.identity != self.header.identity else None


def find_faults(store: Store) -> list[str]:
    """Check every chunk. Damaged blocks are marked in the store, if it is writable, for the next run to repair."""
    done = sorted(store.done())
    # A store that was killed while being created lacks files, but has lost nothing.
    created = done or store.files.exists(ROOT)
    faults = [f"{key} {fault}" for key, fault in store.metadata_faults().items() if created]
    with progress_of(len(done), "blocks verified", after=1.0) as advance:
        checks = ((partial(_faults_of, store, block),) for block in done)
        for block, found in zip(done, in_parallel(checks), strict=True):
            faults.extend(found)
            if found:
                with contextlib.suppress(OSError, ScanError):
                    store.files.touch(f"{DAMAGED}/{block}")
            advance(1)
    return sorted(faults)


def _faults_of(store: Store, block: int) -> list[str]:
    found = store.block_faults(block)
    # To a worker that does not see the store, every block would seem lost.
    if found and not store.files.exists(CLAIM):
        store.confirm_in_place()
    return found
