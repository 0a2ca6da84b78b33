"""A store's state: which job it holds, which blocks are done, and which are damaged."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ..errors import InputError
from . import chunks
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

    def block_faults(self, block: int) -> list[str]:
        keys = (self.header.chunk_key(name, block) for name in self.header.variables)
        return [f"{key} {fault}" for key in keys if (fault := chunks.fault(self.files.read(key)))]

    def skeleton_faults(self) -> dict[str, str]:
        """What is wrong with the metadata and the coordinates, by key."""
        faults = {key: chunks.fault(self.files.read(key)) for key in self.header.coordinates.values()}
        for key in (*(f"{name}/{ROOT}" for name in self.header.arrays), CLAIM, ROOT):
            document = self.files.read(key)
            try:
                json.loads(document or b"")
            except ValueError:
                faults[key] = "is missing" if document is None else "is not valid JSON"
        return {key: fault for key, fault in faults.items() if fault}
