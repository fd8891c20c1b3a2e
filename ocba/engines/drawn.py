"""Exact stepping on outputs that are not Gaussian. Each output is drawn, even within an increment.

SciPy draws in Python, so each design has a pool of outputs that were drawn in advance. They are
independent, so any lane may take the next one.
"""

from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.stepper import Stepper
from ocba.engines.trace import TRACE, Trace, record_if_due
from ocba.lanes import State, inlined, kernel, top_up
from ocba.lanes.decide import FRAME, Frame, decide, is_due
from ocba.lanes.jit.compiling import borrow, for_types
from ocba.lanes.observed import load, with_output
from ocba.lanes.state import RNG, RULE, STATE, cell_of, new_state
from ocba.problem import sources_of

# A larger pool would hide little more of the cost of a call to SciPy.
_LARGEST_POOL, _POOLED_OUTPUTS = 2**15, 2**19
_INITIAL_CELLS = 30_000_000  # designs times initial samples in one step


class Outputs(NamedTuple):
    """The outputs to come, and the statistics of those so far. Larger ones are better."""

    pools: Floats  # (design, output)
    left: Ints  # (design,) the first so many outputs of each pool are unused
    latest: Floats  # (lane,) the output that is being recorded
    last: Floats  # each design's output before that; by row and lane, as in the state
    means: Floats
    variances: Floats
    standardise: bool


class Drawn(Stepper):
    """The engine for every anytime policy, on a problem from `Problem.from_outputs`.

    Its paths start with no samples, and each has the designs in a random order of its own.
    """

    def __init__(self, setup: Setup, samples: Floats, lanes: int, rng: np.random.Generator) -> None:
        super().__init__(setup, samples, lanes, rng)
        problem, k = setup.problem, setup.problem.k
        s = new_state(np.zeros((k, lanes)), 1, np.ones((k, 1)), setup.initial, problem.top)
        s.n[:, :lanes], s.total[:lanes] = 0, 0
        s.design[:] = rng.permuted(s.design, axis=0)
        self.start(s)

        means, variances = np.zeros((2, *s.mean.shape))
        last = np.full(s.mean.shape, np.nan)
        if not setup.estimated:
            variances[:] = problem.stds[s.design.astype(int)] ** 2
        size = min(_LARGEST_POOL, _POOLED_OUTPUTS // k, int(lanes * samples[-1] / k))
        pools, left = np.empty((k, max(size, 4 * lanes))), np.zeros(k, dtype=np.int64)
        latest = np.empty(lanes)
        self._outputs = Outputs(pools, left, latest, last, means, variances, setup.invariant)

    def selected(self, order: Ints | None = None) -> Ints:
        """A tie goes to the design that is first in the path's own order."""
        return super().selected(self.state.design[:, : self.state.lanes].T.astype(np.int64))

    def step(self) -> None:
        """The initial samples need no decision, so their pace says nothing of the later one."""
        left = int(self.state.initial - self.state.total[0])
        if left > 0:
            self.advance(min(left, 1 + _INITIAL_CELLS // self.state.mean.size))
        else:
            super().step()

    def advance(self, steps: int) -> int:
        problem, outputs, s = self.setup.problem, self._outputs, self.state
        size = outputs.pools.shape[1]
        for design in np.flatnonzero(outputs.left < s.lanes):
            drawn = sources_of(problem)[design].draw(size, self.rng)
            outputs.pools[design] = problem.goal.sign * drawn
            outputs.left[design] = size
        return _compiled()(self.rule, s, outputs, self.frame, self.trace, self.rng, steps)


@cache
def _compiled() -> Any:
    table, counts = np.ones((1, 1)), np.ones(1, dtype=np.int64)
    outputs = numba.typeof(Outputs(table, counts, table[0], table, table, table, True))
    return for_types(_advance, RULE, STATE, outputs, FRAME, TRACE, RNG, numba.int64)


@kernel
def _advance(
    rule: Any,
    s: State,
    outputs: Outputs,
    frame: Frame,
    trace: Trace,
    rng: np.random.Generator,
    steps: int,
) -> int:
    """It stops early when a pool could run out within the next step."""
    rng = borrow(rng)
    for step in range(steps):
        for design in range(s.k):
            if outputs.left[design] < s.lanes:
                return step
        if s.total[0] < s.initial:
            top_up(s, np.inf)
        else:
            if record_if_due(s, outputs.means, trace):
                return step
            if is_due(s, frame):
                load(s, outputs.means, outputs.variances, outputs.standardise, frame)
            decide(rule, s, frame, rng)
        _sample_choices(s, outputs)
    return steps


@inlined
def _sample_choices(s: State, outputs: Outputs) -> None:
    """Take one output of each lane's choice. Short separate loops run faster than one long one."""
    for r in range(s.lanes):
        design = np.uint64(s.design.flat[cell_of(s.n, int(s.choice[r]), r)])
        outputs.left[design] -= 1
        outputs.latest[r] = outputs.pools[design, np.uint64(outputs.left[design])]
    for r in range(s.lanes):
        cell, output = cell_of(s.n, int(s.choice[r]), r), outputs.latest[r]
        mean, variance = outputs.means.flat[cell], outputs.variances.flat[cell]
        count, mean, variance = with_output(s.n.flat[cell], mean, variance, output)
        s.n.flat[cell], outputs.means.flat[cell] = count, mean
        if s.estimated:
            outputs.variances.flat[cell] = variance
        s.repeats.flat[cell] += output == outputs.last.flat[cell]
        outputs.last.flat[cell] = output
    for span in s.spans:
        s.total[span] += 1.0
