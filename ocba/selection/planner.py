"""Decide a `Selector`'s next samples: one at a time where that is cheap, or else many at once."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numba
import numpy as np

from ocba._checks import Ints
from ocba.lanes import State, kernel
from ocba.lanes.decide import FRAME, Frame, decide
from ocba.lanes.jit.compiling import borrow, for_types
from ocba.lanes.state import RNG, RULE, STATE
from ocba.policies import Policy, as_policy
from ocba.policies.batch import split
from ocba.selection.gaps import Pairs, Statistics, gaps_to, gaps_to_best
from ocba.selection.table import TABLE, Observed, Records, blank_state, load_observed, observed

# A decision reads every design. From this many, a plan has one sample for every so many designs.
_MANY, _DESIGNS_PER_SAMPLE = 256, 64
# Pairing reads every output. A plan then has one sample for every so many beyond the first stage.
_OUTPUTS_PER_SAMPLE, _LEAST_PAIRED = 32, 8


class Planner:
    """Reads a selector's `table`, which changes under it, and holds nothing that must be stored."""

    def __init__(
        self,
        table: Records,
        policy: Policy,
        n0: int,
        reserve: float,
        top: int,
        known: bool,
        rng: np.random.Generator,
    ) -> None:
        self._table, self._policy, self._rng = table, policy, rng
        self._n0, self._reserve, self._known = n0, reserve, known
        k = len(table)
        self._state = blank_state(k, k * n0, top)
        self._order: Ints = np.arange(k)
        self._size = k // _DESIGNS_PER_SAMPLE if k >= _MANY else 1
        self._splits = k >= _MANY and policy is as_policy("ocba")
        self._engine: Iterator[int] | None = None  # kept for as long as it plans one at a time

    def restart(self) -> None:
        """Call this when a count has fallen, since a design may be back under n0."""
        self._engine = None

    def shuffle(self, order: Ints) -> None:
        """From now on, a tie goes to the design that comes first in this order."""
        self._order = order
        self._state.design[:, 0] = order

    def plan(self, pairs: Pairs) -> list[int]:
        """The next designs to sample; at least one."""
        if self._engine is not None and not pairs.stored:
            return self._decide(self._engine)
        asked, told = self._table["asked"], self._table["count"]
        if asked.min() < self._n0 or told.min() < (1 if self._known else 2):
            return np.flatnonzero(asked == asked.min())[: self._size].tolist()
        if self._splits and asked.min() < self._reserve * asked.mean():
            return self._order[asked[self._order] == asked.min()][: self._size].tolist()
        if pairs.stored:
            beyond = int(asked.sum() - asked.size * self._n0)
            size = max(self._size, _LEAST_PAIRED, beyond // _OUTPUTS_PER_SAMPLE)
            return self._plan_many(self._paired_table(pairs), size)
        if self._splits:
            return self._plan_many(self._table, self._size)
        return self._decide(self._new_engine(self._table))

    def _decide(self, engine: Iterator[int]) -> list[int]:
        self._engine = None  # an engine whose rule has raised cannot go on
        design = next(engine)
        self._engine = engine
        return [design]

    def _plan_many(self, table: Records, size: int) -> list[int]:
        """Plan without waiting for outputs. The policy may add the samples to `table`."""
        if self._splits:
            load_observed(self._state, observed(table), True, False)
            owed = split(self._state, size)
            return self._rng.permutation(np.repeat(self._order, owed)).tolist()
        engine, plan = self._new_engine(table), []
        for _ in range(size):
            plan.append(next(engine))
            table["asked"][plan[-1]] += 1
        return plan

    def _paired_table(self, pairs: Pairs) -> Records:
        """A copy in which each mean trails the leader's by as much as on their shared streams.

        For the best m, the leader may have had few streams. The most sampled design has had them
        all, so the others are then measured against it.
        """
        table = self._table.copy()
        seen = Statistics(table["count"], table["mean"], table["variance"], self._known)
        if self._state.wanted == 1:
            gaps = gaps_to_best(self._order, seen, pairs)
        else:
            gaps = gaps_to(int(seen.counts.argmax()), seen, pairs)
        table["mean"] = table["mean"][gaps.leader] - gaps.sizes
        return table

    def _new_engine(self, table: Records) -> Iterator[int]:
        """It borrows its arguments, so `table` must outlive its use."""
        rule, seen = self._policy.rule, observed(table)
        frame = rule.frame(increment=1, budget=math.inf, reserve=self._reserve)
        function = rule.function_for(self._state.wanted)
        return _compiled()(function, self._state, seen, rule.invariant, frame, self._rng)


@kernel
def _choices(
    rule: Any, s: State, seen: Observed, standardise: bool, frame: Frame, rng: Any
) -> Iterator[int]:
    """A generator of decisions, each from the statistics as they then stand.

    A call would convert every argument for Numba again, at many times a decision's cost.
    """
    borrowed = borrow(rng)
    while True:
        load_observed(s, seen, standardise, frame.greedy)
        decide(rule, s, frame, borrowed)
        yield int(s.design[int(s.choice[0]), 0])


@cache
def _compiled() -> Any:
    seen = numba.typeof(observed(np.zeros(2, TABLE)))
    return for_types(_choices, RULE, STATE, seen, numba.boolean, FRAME, RNG)
