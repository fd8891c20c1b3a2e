"""The one way in which a user's code is sent, stored and copied: by cloudpickle."""

import io
import pickle
import random
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import product
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
from numba.cloudpickle import cloudpickle as numbas_cloudpickle
from numpy.random import BitGenerator, Generator, RandomState

GENERATORS = Generator, RandomState, random.Random
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def dumps(value: Any) -> bytes:
    """Lambdas, and all that a script or a notebook defines, go by value."""
    mend_scipy()
    return cloudpickle.dumps(value)


def dumps_whole(value: Any) -> bytes:
    """So does all that the user's own modules define, with the values that it has now."""
    with _users_modules_by_value():
        return cloudpickle.dumps(value)


def snapshot(function: Any) -> Any:
    """A copy that no later assignment changes.

    An empty list or dictionary, or a name with no value yet, is still to be filled, and so is
    shared with the original.
    """
    file, shared = io.BytesIO(), dict[int, Any]()

    class Copier(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            if type(value) not in (list, dict) or value:
                return None
            shared[id(value)] = value
            return id(value)

    class Loader(pickle.Unpickler):
        def persistent_load(self, key: int) -> Any:
            return shared[key]

    class Globals(dict[str, Any]):
        def __missing__(self, name: str) -> Any:
            return function.__globals__[name]

        def __contains__(self, name: object) -> bool:
            return name in function.__globals__

    with _users_modules_by_value():
        Copier(file).dump(function)
    copy = Loader(io.BytesIO(file.getvalue())).load()
    if not isinstance(copy, FunctionType):
        return copy
    parts = Globals(copy.__globals__), None, copy.__defaults__, copy.__closure__
    found = FunctionType(copy.__code__, *parts)
    found.__kwdefaults__ = copy.__kwdefaults__
    return found


@contextmanager
def _users_modules_by_value() -> Iterator[None]:
    """Numba pickles a jitted helper with its own copy of cloudpickle."""
    mend_scipy()
    with ExitStack() as stack:
        for library, module in product((cloudpickle, numbas_cloudpickle), users_modules().values()):
            if module.__name__ not in library.list_registry_pickle_by_value():
                library.register_pickle_by_value(module)
                stack.callback(library.unregister_pickle_by_value, module)
        yield


def dumps_with_generators(value: Any) -> bytes:
    """The value, and then a list of the generators in it, for one unpickler to load in turn."""
    mend_scipy()
    file = io.BytesIO()
    pickler = _Pickler(file)
    pickler.dump(value)
    pickler.dump(list(pickler.generators))  # as references to what it has written already
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.generators: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, (*GENERATORS, BitGenerator)):
            self.generators.append(value)
        return super().reducer_override(value)


class ByValue:
    """Plain pickling carries this as `dumps` would, and gives back the value that it holds."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (dumps(self._value),)


def users_modules() -> dict[str, ModuleType]:
    """The imported modules that belong to no installed package."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__name__ == name
        if name.partition(".")[0] not in ("ocba", "__main__", "__mp_main__")
        if (path := vars(module).get("__file__")) and not path.startswith(_INSTALLED)
    }


def mend_scipy() -> None:
    """Pickle calls `Normal.__new__` with no arguments, to which SciPy answers N(0, 1)."""
    if normal := getattr(sys.modules.get("scipy.stats"), "Normal", None):
        normal.__getnewargs__ = lambda self: (0, 1)  # the true parameters follow, as its state
