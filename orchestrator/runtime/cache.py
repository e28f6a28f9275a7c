"""The cache: files that are written atomically, checked on reading, and never needed.

An entry is one header line, ``direct-ibp-cache FORMAT SHA256``, and then JSON or raw data.
Its name is a hash of all that it depends on, in a folder named by the topology's hash.
"""

import contextlib
import hashlib
import json
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .. import log, tuning
from ..errors import ReductionWarning
from .replacement import replacement

FORMAT = 1
_FOLDER = re.compile(r"[0-9a-f]{32}")
_FILE = re.compile(r"(?P<kind>[a-z]+)-[0-9a-f]{32}(\.\w+)?")


def default_folder() -> Path:
    """Return the user's cache folder."""
    import platformdirs

    return platformdirs.user_cache_path("direct-ibp")


def _header(name: str, payload: bytes | bytearray) -> bytes:
    digest = hashlib.sha256(name.encode())
    digest.update(payload)
    return f"direct-ibp-cache {FORMAT} {digest.hexdigest()}\n".encode()


class Cache:
    """The entries of one topology. Without a folder it keeps nothing."""

    #: The most that an entry takes over from the permissions of its folder.
    _PERMISSIONS = 0o666

    def __init__(self, root: Path | None, fingerprint: str, reading: bool = True) -> None:
        self.folder = None if root is None else root / fingerprint[:32]
        self._reading, self._writing = reading, True

    def _path(self, kind: str, key: object) -> Path | None:
        if self.folder is None:
            return None
        digest = hashlib.sha256(repr((FORMAT, self.folder.name, key)).encode()).hexdigest()
        return self.folder / f"{kind}-{digest[:32]}"

    def _contents(self, path: Path) -> bytes:
        return path.read_bytes()

    def _report(self, message: str) -> None:
        warnings.warn(message, ReductionWarning, stacklevel=1)

    def has(self, kind: str, key: object) -> bool:
        """Tell whether there is an entry, which may still turn out to be damaged."""
        path = self._path(kind, key)
        return path is not None and self._reading and os.path.exists(path)

    def read(self, kind: str, key: object) -> bytes | None:
        """Return an entry, or None if it is missing or damaged."""
        path = self._path(kind, key)
        if path is None or not self._reading:
            return None
        try:
            header, _, payload = self._contents(path).partition(b"\n")
        except OSError:
            return None
        if header + b"\n" == _header(path.name, payload):
            return payload
        self._report(f"damaged entries in the cache {path.parent} are computed again")
        return None

    def write(self, kind: str, key: object, payload: bytes | bytearray) -> None:
        """Store an entry. If that fails, warn once and go on without writing."""
        path = self._path(kind, key)
        if path is None or not self._writing:
            return
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            permissions = path.parent.stat().st_mode & self._PERMISSIONS
            with replacement(path, f"{path.name}.", permissions, "wb") as file:
                file.writelines([_header(path.name, payload), payload])
        except OSError as error:
            self._writing = False
            self._report(f"cannot write to the cache {path.parent.parent}: {error.strerror}")

    def discard(self, kind: str, key: object) -> None:
        """Remove an entry that will not be needed again."""
        if (path := self._path(kind, key)) is not None:
            with contextlib.suppress(OSError):
                path.unlink()

    def load(self, kind: str, key: object) -> Any:
        """Return an entry of JSON, or None."""
        payload = self.read(kind, key)
        return None if payload is None else json.loads(payload)

    def save(self, kind: str, key: object, data: Callable[[], object]) -> None:
        """Store JSON, which is not even built if there is no cache."""
        if self.folder is not None and self._writing:
            self.write(kind, key, json.dumps(data(), separators=(",", ":")).encode())


def digest_of_files(*files: str) -> str:
    """Return a hash of the contents of some files, for the key of what their code produces."""
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()


class CodeCache(Cache):
    """Compiled code. It is in the user's folder, whichever cache the results have.

    What is read here will be run, so an entry counts only if no other user can have written it.
    Nobody asked for this cache, so its failures go to the log and are no warnings.
    """

    _PERMISSIONS = 0o600

    def __init__(self) -> None:
        root = None
        with contextlib.suppress(RuntimeError, KeyError):  # The user has no home folder.
            root = default_folder()
        if root is not None and not root.is_absolute():
            root = None
        super().__init__(root, hashlib.sha256(f"code of {os.geteuid()}".encode()).hexdigest())

    def _contents(self, path: Path) -> bytes:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            if status.st_uid != os.geteuid() or status.st_mode & 0o022:
                raise PermissionError(path)
            return file.read()

    def _report(self, message: str) -> None:
        log.choice("compiling", "%s", message)

    def write(self, kind: str, key: object, payload: bytes | bytearray) -> None:
        """Store an entry. If there are too many, remove the oldest."""
        super().write(kind, key, payload)
        if self.folder is None:
            return
        with contextlib.suppress(OSError):  # Another run may be removing them too.
            paths = [path for path in self.folder.iterdir() if _FILE.fullmatch(path.name)]
            if len(paths) > tuning.MOST_CODE_ENTRIES:
                paths.sort(key=os.path.getmtime)
                for path in paths[: len(paths) - tuning.MOST_CODE_ENTRIES]:
                    path.unlink()


class Usage(NamedTuple):
    """How many entries of one kind a cache holds, and their size in bytes."""

    entries: int
    size: int


def _files(root: Path) -> list[tuple[str, Path]]:
    """List our own files, so that nothing else in the folder is counted or removed."""
    paths = (path for path in root.glob("*/*") if _FOLDER.fullmatch(path.parent.name))
    return [(match["kind"], path) for path in paths if (match := _FILE.fullmatch(path.name))]


def usage(root: Path) -> dict[str, Usage]:
    """Count the entries of a cache by kind."""
    found: dict[str, Usage] = {}
    for kind, path in sorted(_files(root)):
        with contextlib.suppress(FileNotFoundError):
            entries, size = found.get(kind, (0, 0))
            found[kind] = Usage(entries + 1, size + path.stat().st_size)
    return found


def clear(root: Path) -> int:
    """Remove all entries of a cache, and return how many there were."""
    paths = [path for _, path in _files(root)]
    for path in paths:
        path.unlink(missing_ok=True)
    for folder in {path.parent for path in paths}:
        with contextlib.suppress(OSError):
            folder.rmdir()
    return len(paths)
