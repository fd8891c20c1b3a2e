"""A bounded store on disk for the book's runs, executed notebooks and samples."""

import contextlib
import hashlib
import os
import pickle
import platform
import shutil
import zlib
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import TypeVar

import filelock

Value = TypeVar("Value")

LIMIT = 1_000_000_000  # bytes
VARIABLE = "OCBA_CACHE"
NAME = ".ocba-cache"
BUILD = Path("_build")


class Cache:
    """The folder `.ocba-cache`: in OCBA_CACHE if that is set, or else in `parent`."""

    def __init__(self, parent: Path | None = None) -> None:
        if parent is None:  # JupyterLab runs a notebook in the notebook's folder
            parent = Path("..", BUILD) if Path.cwd().name == "notebooks" else BUILD
        self.folder = Path(os.environ.get(VARIABLE) or parent).resolve() / NAME

    def get(self, key: object, compute: Callable[[], Value]) -> Value:
        """The value for `key`, computed if it is absent or damaged.

        The key must hold all that the value depends on, as plain values. Of two processes that
        want the same one, the second waits for the first.
        """
        path = self.folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()}.entry"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(path.with_suffix(".lock")).acquire()
        except OSError:  # the folder cannot be written
            return compute()
        with lock:
            with contextlib.suppress(OSError, zlib.error):  # zlib has a checksum
                content = zlib.decompress(path.read_bytes())
                path.touch()
                return pickle.loads(content)
            value = compute()
            with contextlib.suppress(OSError):
                path.write_bytes(zlib.compress(pickle.dumps(value, protocol=5), 1))
        return value

    def trim(self) -> None:
        """Remove the entries that were used longest ago, until the rest are within the limit."""
        size = 0
        with contextlib.suppress(OSError):
            for path in sorted(self.folder.glob("*.entry"), key=os.path.getmtime, reverse=True):
                size += path.stat().st_size
                if size > LIMIT:
                    path.unlink()
                    path.with_suffix(".lock").unlink(missing_ok=True)

    def clear(self) -> None:
        if self.folder.exists():
            shutil.rmtree(self.folder)


def versions(packages: Iterable[str]) -> dict[str, str]:
    """The installed version of each package."""
    return {package: metadata.version(package) for package in packages}


def environment(packages: Iterable[str]) -> tuple[object, ...]:
    """The part of a key that says what the code ran on."""
    return platform.python_version(), platform.machine(), versions(packages)
