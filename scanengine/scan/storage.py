"""The files of a store, on a disk or behind a URL. A write is atomic, and durable when it returns.

A run holds a store while the file `OPEN` exists in its own folder there. Replacing the store removes that first.
"""

import contextlib
import errno
import itertools
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from ..errors import InputError, ScanError, import_extra
from ..files.output import when_free
from . import conditional

T = TypeVar("T")
R = TypeVar("R")
Contents = Iterable[tuple[str, Sequence[bytes]]]  # each key, with the parts of its file

# The errors of network disks that cannot flush. A failure of the disk itself is none of these.
_UNSUPPORTED = {
    errno.EINVAL,
    errno.ENOTSUP,
    errno.ENOSYS,
    errno.EBADF,
    errno.EACCES,
    errno.EPERM,
    errno.EISDIR,
    errno.ESPIPE,
    errno.ENOTTY,
}
_REQUESTS_AT_A_TIME = 16  # of one caller
_CONNECTIONS = 128  # of a process; botocore would allow ten
_DELETIONS_AT_A_TIME = 64  # between two confirmations that the run holds the store

OPEN = "open"  # the file in a run's folder


class StoreLostError(ScanError):
    """The run no longer holds its store, so there is nothing for it to go on with."""

    @classmethod
    def at(cls, files: "Files") -> Self:
        return cls(f"{files} was replaced or removed during this run, which has stopped; is another run using it?")


def confirm_hold(files: "Files", folder: str) -> None:
    """Raise unless the run that has this folder still holds the store."""
    if not files.exists(f"{folder}/{OPEN}"):
        raise StoreLostError.at(files)


@dataclass(frozen=True)
class LocalFiles:
    root: Path
    # The folders of the latest write, whose own entries are on the disk. The next block shares most of them.
    durable: set[str] = field(default_factory=set, compare=False, repr=False)
    remote: ClassVar[bool] = False

    def __str__(self) -> str:
        return str(self.root)

    def probed(self, folder: str) -> Self:
        return replace(self, durable=set())

    def each(self, request: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        return map(request, items)

    def read(self, key: str) -> bytes | None:
        try:
            return (self.root / key).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def exists(self, key: str) -> bool:
        return (self.root / key).exists()

    def names(self, folder: str = "") -> list[str]:
        try:
            return os.listdir(self.root / folder)
        except FileNotFoundError:
            return []

    def touch(self, key: str) -> None:
        """Create an empty file. It may be lost in a power cut, but never appears before earlier writes."""
        (self.root / key).parent.mkdir(parents=True, exist_ok=True)
        (self.root / key).touch()

    def mark(self, key: str, content: bytes, staging: str) -> bool:
        """Write a small file atomically, without flushing it. True if it did not exist before."""
        staged, path = self._partial(staging), self.root / key
        try:
            staged.write_bytes(content)
            path.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(OSError):  # the file exists, or this disk has no links
                os.link(staged, path)
                return True
            first = not path.exists()
            when_free(os.replace, staged, path)
            return first
        finally:
            _unlink(staged)

    def _partial(self, staging: str) -> Path:
        return self.root / staging / f"{uuid.uuid4().hex}.partial"

    def write(self, stages: Iterable[Contents], staging: str) -> None:
        """Write files, which appear stage by stage. They wait in the folder `staging` until they are whole."""
        staged: dict[str, Path] = {}
        try:
            with contextlib.ExitStack() as stack:
                handles = []
                for key, parts in itertools.chain.from_iterable(stages):
                    staged[key] = self._partial(staging)
                    handles.append(stack.enter_context(staged[key].open("wb")))
                    handles[-1].writelines(parts)
                    handles[-1].flush()
                    if hasattr(os, "posix_fadvise"):
                        # This starts the disk on one file while the next is being compressed.
                        with _where_supported():
                            os.posix_fadvise(handles[-1].fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                for handle in handles:
                    with _where_supported():
                        os.fsync(handle.fileno())
            for key, path in staged.items():
                place = self.root / key
                os.makedirs(os.path.dirname(place), exist_ok=True)
                when_free(os.replace, path, place)
        except BaseException:
            for path in staged.values():
                path.unlink(missing_ok=True)
            raise
        # As text, since a block has some 150 folders and a Path is slow to make.
        folders = {key.rsplit("/", up)[0] for key in staged for up in range(1, key.count("/") + 1)}
        for parent in {entry.rpartition("/")[0] for entry in (*staged, *(folders - self.durable))}:
            _sync_folder(f"{self.root}/{parent}")
        self.durable.clear()
        self.durable.update(folders)

    def remove(self, key: str, holder: str) -> None:
        """Remove a file or a folder, provided that the run with the folder `holder` still holds the store."""
        confirm_hold(self, holder)
        self.durable.clear()
        path = self.root / key
        if path.is_dir() and not path.is_symlink():
            when_free(shutil.rmtree, path)
        else:
            _unlink(path)
        if path.parent.exists():
            _sync_folder(path.parent)

    def free_bytes(self) -> int | None:
        return shutil.disk_usage(next(path for path in (self.root, *self.root.parents) if path.exists())).free

    @contextlib.contextmanager
    def lock(self, key: str) -> Iterator[bool]:
        """Lock other runs out. Yields False where there are no locks. A lock ends with its process."""
        (self.root / key).parent.mkdir(parents=True, exist_ok=True)
        if os.name != "posix":
            yield False
            return
        import fcntl

        # NFS tells other nodes only of a lock on a file that is open for writing.
        with (self.root / key).open("ab") as file:
            try:
                fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
                locked = True
            except (BlockingIOError, PermissionError):
                raise ScanError(f"another run is writing {self}; wait for it to end, or stop it") from None
            except OSError:  # some network file systems have no locks
                locked = False
            yield locked


def _unlink(path: Path) -> None:
    when_free(partial(Path.unlink, missing_ok=True), path)


@contextlib.contextmanager
def _where_supported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def _sync_folder(path: Path | str) -> None:
    with _where_supported():
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@dataclass(frozen=True)
class RemoteFiles:
    """An object store, whose uploads are atomic and durable by themselves."""

    url: str
    options: Mapping[str, Any]
    conditions: conditional.Conditions = field(default=conditional.Conditions(), compare=False)
    remote: ClassVar[bool] = True

    def __str__(self) -> str:
        return self.url

    def probed(self, folder: str) -> Self:
        """A copy that knows which conditional requests the server supports. They are tried in the run's `folder`."""
        try:
            with self._at(f"{folder}/trial") as (system, path):
                return replace(self, conditions=conditional.probe(system, path))
        finally:
            confirm_hold(self, folder)  # whoever has removed the folder has also spoilt the trial

    def each(self, request: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Make the requests side by side. None is under way any more when this returns or raises."""
        with ThreadPoolExecutor(_REQUESTS_AT_A_TIME, "scanengine-request") as pool:
            return iter(list(pool.map(request, items)))

    @contextlib.contextmanager
    def _at(self, key: str) -> Iterator[tuple[Any, str]]:
        import fsspec

        # Other processes write here, so a remembered listing would be wrong.
        options = {**self.options, "use_listings_cache": False}
        if self.url.startswith("s3://"):
            import_extra("s3fs", "s3", "A store on S3")
            options = _tuned_for_s3(fsspec.config.conf.get("s3", {}) | options)
        try:
            system, root = fsspec.url_to_fs(self.url, **options)
        except (ImportError, ValueError) as error:
            raise InputError(f"{self.url}: {error}") from None
        try:
            yield system, f"{root.rstrip('/')}/{key}".rstrip("/")
        except ScanError:
            raise
        except Exception as error:  # each service's client has its own classes
            raise ScanError(f"cannot use {self.url}: {error}") from error

    def read(self, key: str) -> bytes | None:
        with self._at(key) as (system, path), contextlib.suppress(FileNotFoundError):
            return system.cat_file(path)
        return None

    def exists(self, key: str) -> bool:
        with self._at(key) as (system, path):
            return system.exists(path)

    def names(self, folder: str = "") -> list[str]:
        with self._at(folder) as (system, path), contextlib.suppress(FileNotFoundError):
            # An empty object of the folder's own name is how consoles mark a folder.
            entries = [(entry["name"].rstrip("/"), entry["size"]) for entry in system.ls(path, detail=True)]
            return [name.rpartition("/")[2] for name, size in entries if size or name != path]
        return []

    def touch(self, key: str) -> None:
        with self._at(key) as (system, path):
            conditional.upload(system, path, b"")

    def mark(self, key: str, content: bytes, staging: str) -> bool:
        absent = not self.conditions.create and not self.exists(key)  # such a server would not tell
        return self._put(key, [content], staging) or absent

    def write(self, stages: Iterable[Contents], staging: str) -> None:
        """Upload the files of a stage side by side, once those of the stage before have arrived."""
        for contents in stages:
            self.each(lambda file: self._put(*file, staging), contents)

    def _put(self, key: str, parts: Sequence[bytes], staging: str) -> bool:
        with self._at(key) as (system, path):
            return conditional.put(system, path, b"".join(parts), self.conditions, partial(confirm_hold, self, staging))

    def remove(self, key: str, holder: str) -> None:
        confirm = partial(confirm_hold, self, holder)
        # Not fsspec's rm, which takes a path for a pattern, and hides a refusal among many deletions.
        with self._at(key) as (system, path):
            listed = system.find(path, detail=True)

            def delete(name: str) -> None:
                try:
                    conditional.delete(system, name, listed[name].get("ETag"), self.conditions, confirm)
                except FileNotFoundError:
                    pass
                except OSError as error:
                    raise OSError(f"deleting {name} was refused: {error}") from error

            names = [name for name in listed if f"{name}/".startswith(f"{path}/")]
            for start in range(0, len(names), _DELETIONS_AT_A_TIME):
                confirm()
                self.each(delete, names[start : start + _DELETIONS_AT_A_TIME])

    def free_bytes(self) -> int | None:
        return None

    def lock(self, key: str) -> contextlib.AbstractContextManager[bool]:
        return contextlib.nullcontext(False)


def _tuned_for_s3(options: dict[str, Any]) -> dict[str, Any]:
    """The options of s3fs, with defaults that suit many small objects."""
    client = {"max_pool_connections": _CONNECTIONS} | (options.get("config_kwargs") or {})
    # With any more concurrency, s3fs asks for an object's size before each read, to see whether to split it.
    return {"max_concurrency": 1} | options | {"config_kwargs": client}


Files = LocalFiles | RemoteFiles


def files_at(location: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None) -> Files:
    text = os.fspath(location).removeprefix("file://")
    if not text:
        raise InputError("the store's name is empty")
    if "://" in text:
        return RemoteFiles(text, dict(storage_options or {}))
    return LocalFiles(Path(text).expanduser().absolute())
