"""Put off compiling, which takes seconds, for a job that Python can do in less.

The same functions run as Python on one lane, with `spans=[0]`, and give the same numbers.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ocba.lanes.jit.compiling import is_compiled

_seconds_left = 1.2  # of a process's time in Python, before it compiles after all


def can_wait(*kernels: Any) -> bool:
    return _seconds_left > 0 and not all(map(is_compiled, kernels))


def in_python(function: Callable[..., Any], *arguments: Any) -> Any:
    global _seconds_left
    start = time.perf_counter()
    with np.errstate(all="ignore"):
        result = function(*arguments)
    _seconds_left -= time.perf_counter() - start
    return result
