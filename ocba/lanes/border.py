"""The border between the m designs with the highest means, which are *in*, and those *out*."""

from typing import Any

import numpy as np

from ocba._checks import Floats
from ocba.lanes.jit.compiling import inlined
from ocba.lanes.jit.vectors import vector
from ocba.lanes.state import State, keep_best, keep_least


@inlined
def find_border(s: State, means: Floats, r: Any) -> tuple[Any, Any, Any, Any]:
    """Refresh `inside`. Return the last design in and its mean, and the first out and its mean.

    A sample seldom moves a design across the border. So this starts from the last decision's set,
    and swaps the two at the border until they are in order.
    """
    while True:
        low, last, high, first = vector(np.inf), vector(0.0), vector(-np.inf), vector(0.0)
        for i in range(s.k):
            is_in = s.inside[i, r] > 0.0
            low, last = keep_least(low, last, np.where(is_in, means[i, r], np.inf), i)
            high, first = keep_best(high, first, np.where(is_in, -np.inf, means[i, r]), i)
        if not np.any(high > low):
            return last, low, first, high
        leaves, enters = np.where(high > low, last, -1.0), np.where(high > low, first, -1.0)
        for i in range(s.k):
            s.inside[i, r] += np.where(enters == i, 1.0, 0.0) - np.where(leaves == i, 1.0, 0.0)
