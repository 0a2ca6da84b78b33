"""The receipts that an open store on S3 has fetched, kept so that a chunk costs one request and not two."""

import functools
import threading
import time
from collections.abc import Callable

from .store import Receipt, Store

_MOST_BLOCKS, _MOST_STORES = 16_384, 8
_TRUSTED_SECONDS = 0.25  # less than it takes to replace a store, which is dozens of requests in a row


class _Fetched:
    """A receipt, which the first thread to need it fetches while the others wait."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.receipt: Receipt = None


class Receipts:
    """A kept receipt would vouch for a new store's equal chunk, so the header is looked at now and then."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._of_block: Callable[[int], _Fetched] = functools.lru_cache(_MOST_BLOCKS)(lambda block: _Fetched())
        self._looked = time.monotonic()

    def of(self, store: Store, block: int) -> Receipt:
        with self._lock:
            fetched = self._of_block(block)
        with fetched.lock:
            if not fetched.receipt:
                fetched.receipt = store.receipt(block)
                if fetched.receipt:  # only this job's store has one
                    self._looked = time.monotonic()
                return fetched.receipt
        self._confirm_now_and_then(store)
        return fetched.receipt

    def _confirm_now_and_then(self, store: Store) -> None:
        with self._lock:
            before = self._looked
            if time.monotonic() - before < _TRUSTED_SECONDS:
                return
            self._looked = time.monotonic()
        try:
            store.confirm_in_place()
        except BaseException:
            self._looked = before
            raise


_lock = threading.Lock()
_by_opening: Callable[[str], Receipts] = functools.lru_cache(_MOST_STORES)(lambda opening: Receipts())


def kept_receipts(opening: str) -> Receipts:
    """This process's, for one opening of a store. They are kept here, since each dask task has its own copy of that."""
    with _lock:
        return _by_opening(opening)
