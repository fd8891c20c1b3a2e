"""A simulation through the cache, under a key of its inputs and of the code that computes it."""

import hashlib
import sys
from collections.abc import Callable
from dataclasses import replace
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from ocba._sources import source_digest
from ocba.book.study.cache import Cache, environment, versions
from ocba.book.study.imports import imports_own_module
from ocba.engines.run import Result
from ocba.lanes.jit.snapshot import is_users, names_in
from ocba.policies import Policy
from ocba.problem import Problem

# Taken on import, so that they stand for the code that is loaded, whatever is edited later.
ENGINES = source_digest("engines"), environment(["numpy", "scipy", "numba", "llvmlite"])
_ALL_BUT_PLOTS = source_digest("notebook", without="plots"), versions(["simpy"])


class UnknownValueError(Exception):
    """A value whose content cannot be told from the outside."""


def cached_run(
    cache: Cache,
    engine: Callable[..., Any],
    problem: Problem,
    policy: Policy,
    budget: Any,
    executor: Callable[[], Any],
    **options: Any,
) -> Any:
    """`engine(problem, policy, budget, **options)`. Where it runs changes nothing, so is no key."""

    def run() -> Any:
        return engine(problem, policy, budget, executor=executor(), **options)

    try:
        inputs = fingerprint([budget, sorted(options.items())], [])
        key = ENGINES, engine.__name__, problem._key(), _identity(policy), inputs
    except UnknownValueError:
        return run()
    stored = cache.get(key, lambda: _with_policy(run(), None))
    return _with_policy(stored, policy)  # opening a user's policy would compile it again


def _with_policy(result: Any, policy: Any) -> Any:
    return replace(result, policy=policy) if isinstance(result, Result) else result


def cached_after(cache: Cache, cells: list[str], inputs: object, compute: Callable[[], Any]) -> Any:
    """`compute()`, which must follow from `inputs` and the cells that a notebook has run."""
    if not cells or any(map(imports_own_module, cells)):
        return compute()
    return cache.get((ENGINES, _ALL_BUT_PLOTS, cells, inputs), compute)


def _identity(policy: Policy) -> object:
    users = policy.rule.users
    if users is None:
        return policy.name
    if not users.compiled:  # plain Python can read a file, or the time of day
        raise UnknownValueError
    return type(policy.rule).__name__, fingerprint(users.function, [])


def fingerprint(value: Any, within: list[Any]) -> object:
    """Plain values that differ if `value` does, and are the same in every process.

    A function counts with all that it reads, but without its file's name and line numbers.
    `within` holds the functions on the way to `value`.
    """

    def each(values: Any) -> list[object]:
        return [fingerprint(part, [*within, value]) for part in values]

    if any(value is outer for outer in within):
        return "recursion", [value is outer for outer in within]
    if value is None or isinstance(value, int | float | complex | str | bytes | range | np.generic):
        return type(value).__name__, repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, str(value.dtype), hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), each(value)
    if isinstance(value, CodeType):
        names = value.co_names, value.co_varnames, value.co_freevars
        return value.co_code, value.co_exceptiontable, names, each(value.co_consts)
    if isinstance(value, Dispatcher):
        fixed = [] if value._can_compile else value.nopython_signatures  # type: ignore[attr-defined]
        return each([value.py_func]), repr([value.targetoptions, value.locals, fixed])
    if isinstance(value, FunctionType) and is_users(value):
        read = sorted(names_in(value.__code__) & value.__globals__.keys())
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        reads = [(name, value.__globals__[name]) for name in read]
        return each([value.__code__, value.__defaults__, cells, reads])
    if isinstance(value, ModuleType) and value.__name__.endswith("(a snapshot)"):
        return each(sorted(vars(value).items()))
    if isinstance(value, ModuleType) and not is_users(value):
        package = sys.modules[value.__name__.partition(".")[0]]
        return value.__name__, getattr(package, "__version__", None)
    if isinstance(value, FunctionType | BuiltinFunctionType | np.ufunc | type(np.sum)):
        return value.__name__, each([sys.modules.get(getattr(value, "__module__", "numpy"))])
    raise UnknownValueError
