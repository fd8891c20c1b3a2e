"""The logarithm of a vector. LLVM's own calls the C library for each lane."""

import math
from typing import Any

from ocba.lanes.jit.compiling import inlined
from ocba.lanes.jit.vectors import exponent, mantissa, vector

_SERIES = tuple(2 / odd for odd in range(13, 0, -2))  # the next term is under 5e-13
_LOG_2 = math.log(2)


@inlined
def log(x: Any) -> Any:
    """For a positive x = 2^e · m. With u = (m − 1) / (m + 1), ln m = 2 (u + u³/3 + u⁵/5 + …)."""
    m = mantissa(x)
    u = (m - 1.0) / (m + 1.0)
    square, series = u * u, vector(_SERIES[0])
    for at in range(1, len(_SERIES)):
        series = series * square + _SERIES[at]
    return exponent(x) * _LOG_2 + u * series
