"""Hand the statistics of real outputs to a policy, which expects positive variances and no ties."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numba
import numpy as np

from ocba import _memory
from ocba._checks import Floats
from ocba.lanes.compiling import borrow, for_types, kernel
from ocba.lanes.decide import OPTIONS, Options, decide
from ocba.lanes.state import (
    RNG,
    RULE,
    STATE,
    State,
    find_leader,
    new_state,
    set_variance,
    state_bytes,
)

_LARGEST_GAP = 1e30  # in stds; beyond it a design's weight would underflow to 0


def require_room(k: int) -> None:
    """Refuse more designs than a state of one lane, and a table for `load`, can hold."""
    _memory.require({"use fewer designs": state_bytes(k, 1) + 100.0 * k})


def blank_state(k: int, initial: int) -> State:
    """A state of one lane, for `load` to fill."""
    return new_state(np.zeros((k, 1)), 1, np.ones((k, 1)), initial)


@kernel
def load(s: State, table: Floats, standardise: bool, greedy: bool) -> None:
    """Fill the state from a row for each design that starts with count, mean and variance.

    A design whose outputs are constant so far borrows the average variance, since its other
    values may only be rare. One that ties with the leader trails it by an average standard
    error. Either would otherwise get no samples, or take them all.
    """
    total, top, bottom, average = 0.0, -np.inf, np.inf, 0.0
    for i in range(s.k):
        total += table[i, 0]
        top, bottom = max(top, table[i, 1]), min(bottom, table[i, 1])
        average += table[i, 2] / s.k
    average = average or (top - bottom) ** 2 or 1.0
    centre, unit = (top, np.sqrt(average)) if standardise else (0.0, 1.0)
    tie = 0.0
    for i in range(s.k):
        count, mean, variance = table[i, 0], table[i, 1] - centre, table[i, 2]
        if table[i, 1] == top:
            mean, tie = mean - tie, np.sqrt(average / max(total / s.k, 1.0))
        if variance / average < 1e-24:
            variance = average
        if standardise:
            mean = max(mean, -_LARGEST_GAP * unit)
        s.n[i, 0], s.mean[i, 0] = count, mean / unit
        set_variance(s, i, 0, variance / unit**2, greedy)
    s.total[0] = total
    find_leader(s)


@kernel
def _choices(
    rule: Any, s: State, table: Floats, standardise: bool, options: Options, rng: Any
) -> Iterator[int]:
    borrowed = borrow(rng)
    while True:
        load(s, table, standardise, options.greedy)
        decide(rule, s, options, borrowed)
        yield int(s.choice[0])


@cache
def choices() -> Any:
    """A compiled generator of decisions, each from the table as it then stands.

    A call would convert every argument for Numba again, at many times a decision's cost. The
    generator borrows its arguments: the caller must keep them alive.
    """
    return for_types(_choices, RULE, STATE, numba.float64[:, ::1], numba.boolean, OPTIONS, RNG)
