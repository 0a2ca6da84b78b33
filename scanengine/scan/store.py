"""A store's state: which job it holds, which blocks are done, and which are damaged."""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from ..errors import InputError
from . import chunks
from .cluster import StoreGoneError
from .layout import CLAIM, DAMAGED, DONE, PROGRESS, ROOT, Header
from .storage import Files, LocalFiles


def find_header(files: Files) -> Header | None:
    """The header, or None where nothing is yet. Anything but a scan store is refused."""
    if isinstance(files, LocalFiles) and files.root.is_file():
        raise InputError(f"{files} is a file, not a scan store")
    root, claim = (Header.parse(files.read(key), str(files)) for key in (ROOT, CLAIM))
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

    def read_block(self, block: int, names: Iterable[str]) -> Iterator[tuple[str, bytes, str | None]]:
        """Read a finished block: each variable's key, its chunk, and what is wrong with that."""
        vouched = self._receipt(block)
        for name in names:
            key = self.header.chunk_key(name, block)
            yield key, *self._checked(key, None if vouched is None else vouched.get(name, ""))

    def read_coordinate(self, name: str) -> tuple[bytes, str | None]:
        return self._checked(self.header.coordinates[name], self.header.checksums.get(name))

    def _receipt(self, block: int) -> dict[str, str] | None:
        """The checksums that this job gave the block's chunks. Format 1 does not record them."""
        if self.header.version == 1:
            return None
        try:
            receipt = json.loads(self.files.read(f"{DONE}/{block}") or b"")
            return receipt["checksums"] if receipt["store"] == self.header.identity else {}
        except (ValueError, KeyError, TypeError):
            return {}

    def _checked(self, key: str, expected: str | None) -> tuple[bytes, str | None]:
        chunk = self.files.read(key)
        fault = chunks.fault(chunk)
        if chunk and not fault and expected not in (None, chunks.checksum(chunk)):
            fault = "is not recorded as this job's"
        return chunk or b"", fault

    def block_faults(self, block: int) -> list[str]:
        return [f"{key} {fault}" for key, _, fault in self.read_block(block, self.header.variables) if fault]

    def skeleton_faults(self) -> dict[str, str]:
        """What is wrong with the metadata and the coordinates, by key."""
        faults = {key: self.read_coordinate(name)[1] for name, key in self.header.coordinates.items()}
        for key in (*(f"{name}/{ROOT}" for name in self.header.arrays), CLAIM, ROOT):
            document = self.files.read(key)
            try:
                json.loads(document or b"")
            except ValueError:
                faults[key] = "is missing" if document is None else "is not valid JSON"
            if key in (CLAIM, ROOT) and (header := Header.parse(document, str(self.files))):
                faults[key] = None if header.identity == self.header.identity else "is another job's"
        return {key: fault for key, fault in faults.items() if fault}
