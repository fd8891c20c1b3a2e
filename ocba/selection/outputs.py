"""A simulator and its outputs, and the checks of both."""

import dataclasses
import inspect
import math
from collections.abc import Callable, Sequence, Sized
from typing import Any

import numpy as np

from ocba import _checks, _summary

Simulator = Callable[[Any, np.random.Generator], float]
Bounds = tuple[float, float]
Reader = Callable[[int, Any, Any], float]  # checks what a design, with this index and item, gave

_LARGEST = 1e150  # the square of an output must not overflow
_NOT_AWAITED = (
    "nothing here awaits an async simulator; drive the loop yourself, with the ask and tell of "
    "an ocba.Selector, or wrap each call in asyncio.run"
)


def require_simulator(simulator: Any) -> None:
    if not callable(simulator):
        raise ValueError("simulator must be a function of (design, rng)")
    if inspect.iscoroutinefunction(simulator):
        raise ValueError(_NOT_AWAITED)
    try:
        signature = inspect.signature(simulator, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may have none
        return
    try:
        signature.bind("design", "rng")
    except TypeError:
        raise _checks.CallError(
            f"simulator must take (design, rng), but takes {signature}; "
            "wrap it, as in lambda design, rng: model(design, seed=int(rng.integers(2**32)))"
        ) from None


def as_bounds(bounds: Any) -> Bounds:
    """Check the argument."""
    values = _checks.vector("bounds", bounds).tolist()
    if len(values) != 2 or not -_LARGEST < values[0] < values[1] < _LARGEST:
        raise ValueError(f"bounds must be (low, high), with low below high, got {bounds!r:.60}")
    return values[0], values[1]


def as_output(design: int, item: Any, value: Any, bounds: Bounds | None = None) -> float:
    """Any finite real number or duration, alone or as the one element of an array or a list."""
    try:
        output = value if type(value) is float else _as_float(value)
    except (TypeError, ValueError, OverflowError):
        output = math.nan
    if not abs(output) < _LARGEST:
        raise ValueError(f"design {name_of(design, item)} gave {_fault(value)}")
    if bounds and not bounds[0] <= output <= bounds[1]:
        raise ValueError(
            f"design {name_of(design, item)} gave {output!r}, which is outside bounds={bounds}; "
            "start again with bounds that hold every output, or clip the outputs and go on"
        )
    return output


def as_outputs(design: int, item: Any, values: Any, read: Reader) -> list[float]:
    """One output, or a flat list of them. Values that have names are measures, and are refused."""
    is_flat = type(values) is not float and (
        isinstance(values, Sequence) or getattr(values, "ndim", 0) == 1
    )
    if not is_flat or isinstance(values, str | bytes):
        return [read(design, item, values)]
    if len(values) > 1 and any(isinstance(key, str) for key in _keys(values)):
        raise ValueError(f"design {name_of(design, item)} gave {_fault(values)}")
    return [read(design, item, value) for value in values]


def name_of(design: int, item: Any) -> str:
    """What a message calls a design."""
    is_number = type(item) is int and item == design
    return str(design) if is_number else f"{_summary.label(item, 100)} (index {design})"


def _as_float(value: Any) -> float:
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    if not isinstance(value, float):
        value = _checks.single(_checks.in_seconds(value))
    return math.nan if isinstance(value, str | bytes) else float(value)


def _fault(value: Any) -> str:
    """What a value is, and how to make an output of it."""
    kind = type(value).__name__
    if inspect.isawaitable(value):
        if inspect.iscoroutine(value):
            value.close()
        return f"a {kind}, and {_NOT_AWAITED}"
    if inspect.isgenerator(value):
        return "a generator; run the model to its end inside the simulator, and return one number"
    if value is None:
        return "None; the simulator must return one number"
    if keys := _keys(value):
        listed = ", ".join(f"{key!r:.30}" for key in keys[:12]) + ", …" * (len(keys) > 12)
        return f"a {kind} with the keys {listed}; return one number, the measure to compare"
    has_length = isinstance(value, Sized) and getattr(value, "ndim", 1) > 0
    if has_length and not isinstance(value, str | bytes):
        size = getattr(value, "size", len(value))
        if size != 1:
            return f"{size} values; return one number, such as one of them or their mean"
    if not hasattr(value, "__float__") and not hasattr(value, "total_seconds"):
        return f"{_summary.label(repr(value))}; return one number in place of this {kind}"
    return f"{_summary.label(repr(value))}; an output must be a finite number below 1e150"


def _keys(value: Any) -> list[Any]:
    """The names in a dictionary, a table, a named tuple or a dataclass."""
    if dataclasses.is_dataclass(value):
        return [field.name for field in dataclasses.fields(value)]
    return list(value.keys() if hasattr(value, "keys") else getattr(value, "_fields", ()))
