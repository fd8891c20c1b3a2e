"""A simulator's outputs: their check, their running moments, and their keeping after an error."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ocba import _checks, _summary

Simulator = Callable[[Any, np.random.Generator], float]


def require_simulator(simulator: Any) -> None:
    if not callable(simulator):
        raise ValueError("simulator must be a function of (design, rng)")


def as_output(design: int, item: Any, value: Any) -> float:
    """Any finite real number, alone or as the one element of an array or a list."""
    try:
        output = value if type(value) is float else _as_float(value)
    except (TypeError, ValueError, OverflowError):
        output = math.nan
    if not abs(output) < 1e150:
        is_number = type(item) is int and item == design
        name = design if is_number else f"{_summary.label(item)} (index {design})"
        raise ValueError(
            f"design {name} gave {value!r:.40}; an output must be a finite number below 1e150"
        )
    return output


def _as_float(value: Any) -> float:
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    if not isinstance(value, float):
        value = _checks.single(value)
    return math.nan if isinstance(value, str | bytes) else float(value)


def with_output(count: float, mean: float, variance: float, output: float) -> tuple[float, ...]:
    """The count, mean and sample variance after one more output, by Welford's update."""
    step = output - mean
    if count:
        variance = variance * (count - 1) / count + step * step / (count + 1)
    return count + 1, mean + step / (count + 1), variance


def attach(selector: Any, error: BaseException, kept: float) -> None:
    """Write to the exception's dictionary, which even a frozen class has. Overwrite nothing."""
    attributes = vars(error)
    present = getattr(error, "selector", selector)
    is_free = isinstance(present, type(selector)) or type(present).__module__.startswith("ocba.")
    name = "selector" if is_free else "ocba_selector"
    attributes[name] = selector
    if isinstance(notes := attributes.setdefault("__notes__", []), list):
        notes.append(
            f"{kept:.0f} outputs are kept. To go on, call .{name}.run(simulator, budget) on this "
            "exception, which at a prompt is sys.last_value."
        )
