"""Compilation with Numba, behind a disk cache that serves neither stale nor damaged code."""

import contextlib
import hashlib
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, event, serialize
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.types.function_type import CompileResultWAP
from numba.extending import intrinsic, register_jitable

from ocba._progress import announce_compilation
from ocba._sources import source_digest

INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

# NumPy's error model drops the test for a zero divisor, which would keep loops from being
# vectorised. Kernels allocate nothing, so they run without Numba's reference counting, which costs
# more than a policy's arithmetic.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}

_DIGEST = source_digest("theory", "selection")[:12]  # the layers that have compiled code
_CACHED = re.compile(r".*_([0-9a-f]{12})-\d+\.py.*\.nb[ic]")


class _CheckedFile(IndexDataCacheFile):
    """Numba's files for one function. A fault in them costs a compilation, and nothing else."""

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):
            checksum, content = super().load(key)
            if hashlib.sha256(content).digest() == checksum:
                saved_key, data = pickle.loads(content)
                return data if saved_key == key else None  # two processes may share a file's name
        return None

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFile(self.cache_path, self._impl.filename_base, stamp)
        self.is_filled = Path(self._cache_file._index_path).exists()

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # the disk is full, or read-only
            super().save_overload(sig, data)
            for path in Path(self.cache_path).iterdir():
                if (found := _CACHED.fullmatch(path.name)) and found[1] != _DIGEST:
                    path.unlink(missing_ok=True)


class _Announcer(event.Listener):
    """Numba calls this when it compiles a function, and not when it loads one from the cache."""

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func.__qualname__.endswith(_DIGEST):
            announce_compilation()

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use, and keep the machine code on disk.

    Numba checks a cache entry against the function's own file only, and so misses an edit to
    a callee elsewhere. It names the entry after the function, so a digest of every compiled
    source goes into that name.
    """
    if INTERPRETED:
        return np.errstate(all="ignore")(function)
    function.__qualname__ += f"_{_DIGEST}"
    dispatcher: Any = numba.njit(function, nogil=True, **_OPTIONS)
    with contextlib.suppress(RuntimeError, OSError):  # there is no folder that Numba may write to
        dispatcher._cache = _Cache(function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that only compiled code calls, and that is compiled into its callers.

    A kernel also gets an entry for Python, which unpacks every array of the state, and takes
    longer to compile than the function itself.
    """
    if INTERPRETED:
        return kernel(function)
    return register_jitable(forceinline=True, **_OPTIONS)(function)


@numba.njit(_nrt=True)  # type: ignore[call-overload]
def borrow(rng: Any) -> Any:
    """Call this once, first, in a kernel that gets a generator from Python, and use the result.

    Numba takes a reference to the generator on the way in, and without reference counting never
    gives it back. This gives it back at once, so Python must keep the generator alive.
    """
    return rng if INTERPRETED else _without_owner(rng)  # type: ignore[call-arg]


@intrinsic
def _without_owner(typing_context: Any, rng: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.nrt.decref(builder, rng, values[0])
        fields = cgutils.create_struct_proxy(rng)(context, builder, value=values[0])
        fields.meminfo = fields.meminfo.type(None)
        return fields._getvalue()

    return rng(rng), emit


def is_compiled(function: Any) -> bool:
    """Whether a kernel can be called without a wait."""
    return INTERPRETED or bool(function.overloads) or getattr(function._cache, "is_filled", False)


def for_types(function: Any, *types: Any) -> Any:
    """A kernel's machine code for these types, which spares each call the search for it."""
    return function if INTERPRETED else function.compile(types)


def address_of(function: Any, *types: Any) -> Any:
    """A kernel to pass as an argument, with its address found once. It must never raise."""
    if INTERPRETED:
        return function
    try:
        function.compile(types)
    except numba.TypingError as error:
        error.add_note("The book's page on development lists the operations that a rule may use.")
        raise
    return CompileResultWAP(function.overloads[types])
