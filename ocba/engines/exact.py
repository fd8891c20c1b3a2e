"""Exact stepping: one decision at a time, and then its samples."""

from functools import cache
from typing import Any

import numba
import numpy as np

from ocba.engines.outputs import WORLD, World, sample, sample_once
from ocba.engines.stepper import GaussianStepper
from ocba.engines.trace import TRACE, Trace, record_if_due
from ocba.lanes import State, inlined, kernel
from ocba.lanes.decide import FRAME, Frame, decide, plan_if_due
from ocba.lanes.jit.compiling import borrow, for_types
from ocba.lanes.owed import take_portion
from ocba.lanes.state import RNG, RULE, STATE


class Exact(GaussianStepper):
    """The engine for every anytime policy, on Gaussian outputs. Its lanes keep in step."""

    def advance(self, steps: int) -> int:
        frame = self.frame
        # A reserve may overrule any sample of a batch, so those are taken one by one.
        singly = frame.increment == 1 or (frame.batch and frame.reserve > 0)
        advance = _compiled(_by_samples if singly else _by_increments)
        return advance(self.rule, self.state, self.world, frame, self.trace, self.rng, steps)


@cache
def _compiled(advance: Any) -> Any:
    """The kernel takes its rule as a pointer, so that one copy serves every policy."""
    return for_types(advance, RULE, STATE, WORLD, FRAME, TRACE, RNG, numba.int64)


@kernel
def _by_samples(
    rule: Any, s: State, w: World, frame: Frame, trace: Trace, rng: np.random.Generator, steps: int
) -> int:
    rng = borrow(rng)
    for step in range(steps):
        if record_if_due(s, s.mean, trace):
            return step
        decide(rule, s, frame, rng)
        sample_once(s, w, frame.greedy, rng)
    return steps


@kernel
def _by_increments(
    rule: Any, s: State, w: World, frame: Frame, trace: Trace, rng: np.random.Generator, steps: int
) -> int:
    rng = borrow(rng)
    for step in range(steps):
        if record_if_due(s, s.mean, trace):
            return step
        size = size_of_step(s, frame, trace)
        if frame.batch and size > 1.0:
            plan_if_due(rule, s, frame, rng)
            take_portion(s, size)
            for i in range(s.k):
                for r in range(s.lanes):
                    if s.portion[i, r] > 0.0:
                        sample(s, w, i, r, s.portion[i, r], frame.greedy, rng)
        else:
            decide(rule, s, frame, rng)
            for r in range(s.lanes):
                sample(s, w, int(s.choice[r]), r, size, frame.greedy, rng)
    return steps


@inlined
def size_of_step(s: State, frame: Frame, trace: Trace) -> float:
    """A step runs to the end of its increment, or to a checkpoint inside it."""
    left = frame.increment - (s.total[0] - s.initial) % frame.increment
    return min(left, trace.samples[trace.reached[0]] - s.total[0])
