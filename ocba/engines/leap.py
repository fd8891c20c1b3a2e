"""Leaping: between explorations a greedy policy samples only its leader, so draw those at once.

The one approximation is that the leader and h_t are held fixed within a leap. Leaps are cut
short so that neither is likely to change, and a leap of one sample is an exact step.
"""

from functools import cache
from typing import Any

import numba
import numpy as np

from ocba.engines.outputs import WORLD, World, sample
from ocba.engines.protocol import Setup
from ocba.engines.stepper import GaussianStepper
from ocba.engines.trace import TRACE, Trace, record
from ocba.lanes import State, gap, inlined, kernel, vector
from ocba.lanes.greedy import find_chance, toss_lane
from ocba.lanes.jit.compiling import borrow, for_types
from ocba.lanes.jit.vectors import spans
from ocba.lanes.state import RNG, RULE, STATE, find_leader
from ocba.policies import POLICIES, as_policy
from ocba.problem import as_classical

MARGIN = 30.0  # in one leap, the leader's mean moves by about 1 / MARGIN of its lead at most


class Leap(GaussianStepper):
    """The engine that takes a greedy policy to huge budgets. Each lane goes at its own pace."""

    method = "leap"
    largest_budget = 1e100
    count_type = float

    @staticmethod
    def checked(setup: Setup) -> Setup:
        policy, problem = setup.policy, as_classical(setup.problem, "method 'leap'")
        if setup.reserve or not policy.rule.only_explores:
            able = ", ".join(name for name in POLICIES if as_policy(name).rule.only_explores)
            given = f"{policy.name} with a reserve" if setup.reserve else policy.name
            raise ValueError(f"method 'leap' needs no reserve and one of {able}; got {given}")
        _ = problem.best  # with a tie for best, exploration never thins out
        return setup

    @staticmethod
    def clock(samples: float) -> float:
        return np.log(samples)

    def advance(self, steps: int, lanes: int | None = None, stragglers: int = 0) -> int:
        """Leap in all lanes or the first few, until at most `stragglers` are still on their way."""
        s = self.state._replace(lanes=lanes, spans=spans(lanes)) if lanes else self.state
        return _compiled()(self.rule, s, self.world, self.trace, self.rng, steps, stragglers)


@cache
def _compiled() -> Any:
    return for_types(_advance, RULE, STATE, WORLD, TRACE, RNG, numba.int64, numba.int64)


@kernel
def _advance(
    rule: Any,
    s: State,
    w: World,
    trace: Trace,
    rng: np.random.Generator,
    steps: int,
    stragglers: int,
) -> int:
    """Take up to `steps` leaps in every lane, and return how many were taken.

    Each is followed by the exploration that ends it.
    """
    rng, lanes, last = borrow(rng), s.lanes, trace.samples.size
    for step in range(steps):
        find_leader(s)
        find_chance(s)
        _find_leads(s)
        finished = 0
        for r in range(lanes):
            s.explores[r] = False
            if trace.reached[r] == last:
                finished += 1
                continue
            checkpoint = trace.samples[trace.reached[r]]
            if s.total[r] >= checkpoint:
                record(s, s.mean, trace, r)
            else:
                _leap(s, w, r, checkpoint, rng)
        find_leader(s)
        rule(s, rng)
        for r in range(lanes):
            if s.explores[r]:
                sample(s, w, int(s.choice[r]), r, 1.0, True, rng)
        if lanes - finished <= stragglers:
            return step + 1
    return steps


@inlined
def _find_leads(s: State) -> None:
    for r in s.spans:
        lead = vector(np.inf)
        for i in range(s.k):
            lead = np.minimum(lead, np.where(s.leader[r] == i, np.inf, gap(s.top[r], s.mean[i, r])))
        s.lead[r] = lead


@inlined
def _leap(s: State, w: World, r: int, checkpoint: float, rng: np.random.Generator) -> None:
    i = int(s.leader[r])
    count = s.n[i, r]
    safe = (s.lead[r] * count / MARGIN) ** 2 * s.precision[i, r]
    longest = min(np.floor(max(min(safe, count), 1.0)), checkpoint - s.total[r])
    if s.least_chance[r] > s.chance[r]:
        toss_lane(s, r, rng.random())
        size = 1.0 - s.explores[r]
    else:
        wait = _wait(s.chance[r], s.total[r] - s.initial, rng.standard_exponential())
        s.explores[r] = wait < longest
        size = min(wait, longest)
    if size > 0.0:
        sample(s, w, i, r, size, True, rng)


@inlined
def _wait(chance: float, t: float, exponential: float) -> float:
    """Samples until the next exploration, when its chance starts at `chance` and falls as 1/t."""
    if chance >= 1.0:
        return 0.0
    return np.floor(t * np.expm1(exponential / (-np.log1p(-chance) * (t + 0.5))))
