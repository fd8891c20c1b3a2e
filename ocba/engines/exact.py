"""Exact stepping: one decision and one sample at a time."""

from typing import Any

import numpy as np

from ocba.engines.world import Trace, World, add_squares, observe, record
from ocba.lanes.compiling import borrow, kernel
from ocba.lanes.decide import Options, decide
from ocba.lanes.state import State, find_leader


@kernel
def advance(
    rule: Any,
    s: State,
    w: World,
    options: Options,
    trace: Trace,
    steps: int,
    rng: np.random.Generator,
) -> None:
    """Take up to `steps` samples in every lane, and stop at the last checkpoint."""
    rng, lanes = borrow(rng), s.lanes
    normals = squares = s.spare
    for _ in range(steps):
        if s.total[0] == trace.samples[trace.reached[0]]:
            find_leader(s)
            for r in range(lanes):
                record(s, trace, r)
            if trace.reached[0] == trace.samples.size:
                return
        decide(rule, s, options, rng)
        for r in range(lanes):
            normals[r] = rng.standard_normal()
        for r in range(lanes):
            i = np.uint64(np.int64(s.choice[r]))  # unsigned, to spare a test for negative indices
            squares[r] = observe(s, w, i, r, 1.0, normals[r])
        if w.estimated:
            for r in range(lanes):
                add_squares(s, w, int(s.choice[r]), r, squares[r], options.greedy)
