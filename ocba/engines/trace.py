"""The record that an engine keeps of each path."""

from typing import NamedTuple

import numba
import numpy as np

from ocba._checks import Floats, Ints
from ocba.lanes import State, inlined


class Trace(NamedTuple):
    """Each lane's state at the checkpoints."""

    samples: Floats  # (checkpoint,)
    counts: Floats  # (checkpoint, design, lane)
    selected: Ints  # (checkpoint, lane, m): the designs that would be selected
    reached: Ints  # (lane,) checkpoints recorded so far

    def take(self, lanes: Ints) -> "Trace":
        counts, selected = self.counts.take(lanes, axis=2), self.selected.take(lanes, axis=1)
        return Trace(self.samples.copy(), counts, selected, self.reached[lanes])


def new_trace(samples: Floats, k: int, lanes: int, top: int = 1) -> Trace:
    return Trace(
        np.array(samples, dtype=float),
        np.zeros((samples.size, k, lanes)),
        np.zeros((samples.size, lanes, top), dtype=np.int64),
        np.zeros(lanes, dtype=np.int64),
    )


TRACE = numba.typeof(new_trace(np.ones(1), 1, 1))


@inlined
def record(s: State, trace: Trace, r: int) -> None:
    """Record lane r at its next checkpoint. Its leader, or with m > 1 its border, must be fresh."""
    at, place = trace.reached[r], 0
    for i in range(s.k):
        design = int(s.design[i, r])
        trace.counts[at, design, r] = s.n[i, r]
        is_selected = s.leader[r] == i if s.wanted == 1 else s.inside[i, r] > 0.0
        if is_selected:
            trace.selected[at, r, place] = design
            place += 1
    trace.reached[r] += 1
