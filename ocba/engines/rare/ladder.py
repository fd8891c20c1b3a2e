"""Climb through growing budgets. Each run learns from the last few where failures lie."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ocba import _memory
from ocba._arguments import substream
from ocba._checks import Floats
from ocba.engines.estimate import proportion
from ocba.engines.parallel import blocks_of, in_flight, run_blocks
from ocba.engines.protocol import LANES, Setup
from ocba.engines.rare.estimate import LEAST_ESS, LogMean
from ocba.engines.rare.fit import DRAWS
from ocba.engines.rare.mixture import PLAIN, SURGED, Failures
from ocba.engines.rare.proposal import MEMORY, TRUE_SHARE, Lessons, Proposal, Purpose
from ocba.engines.rare.search import search_for

_LANES, _CELLS = 1280, 2**15  # at most, in a block; cells are designs times lanes
_NEGLIGIBLE = np.log(0.01)  # unfinished paths may carry this share of the PFS
_PILOT = Purpose(counts=False, scouts=True, surges=False)
_TRIAL = Purpose(counts=False)  # it shows what the surges are worth
_MOST_REHEARSALS = 8  # beyond the first, at one budget

# A pilot has a part of the paths that were asked for: enough to meet each route, and not many
# more than a fit can use.
_PILOT_PART, _SMALLEST_PILOT, _LARGEST_PILOT = 4, 1024, 6144

# A stage aims this far past the precision, and multiplies the paths by a factor in this range.
_OVERSHOOT, _STAGE_GROWTH = 1.3, (2, 8)


class Point(NamedTuple):
    """The estimates at one budget. The defaults stand for one that was not reached."""

    pfs: LogMean = LogMean()
    eoc: LogMean = LogMean()
    regret: LogMean = LogMean()
    paths: int = 0
    ceiling: float = 1.0  # on the PFS, if no path failed

    @property
    def error(self) -> float:
        """The larger of the relative errors of the PFS and the EOC."""
        return max(self.pfs.error, self.eoc.error) if self.pfs.ess else math.inf


class _StalledError(Exception):
    """Paths that matter did not get to the budget."""


class Ladder:
    """The runs behind one call of `rare_events`. `report` is told each share of the work."""

    def __init__(
        self,
        setup: Setup,
        replications: int,
        seed: np.random.SeedSequence,
        executor: Executor | None,
        report: Callable[[float], object],
    ) -> None:
        self._setup, self._replications, self._pilot = setup, replications, pilot(replications)
        self._rehearses = self._pilot < replications
        self._seed, self._executor, self._report = seed, executor, report
        self._rng, self._runs = np.random.default_rng(seed), 0
        self._lessons, self._floor = Lessons(setup, self._rng), -np.inf

    def climb(
        self, budgets: Floats, precision: float | None, most: int, stop_below: float
    ) -> list[Point]:
        """Estimate at each budget until the PFS is low enough. A stall leaves the rest missing."""
        rungs = list(_rungs(self._setup, budgets, self._rehearses))
        clock = self._setup.engine.clock
        work = [clock(t) * (self._replications if kept else self._pilot) for t, kept in rungs]
        points = []
        try:
            for (budget, kept), share in zip(rungs, np.divide(work, sum(work)), strict=True):
                if kept:
                    points.append(self._estimate(budget, precision, most, share))
                    if np.exp(points[-1].pfs.high) < stop_below:
                        return points
                else:
                    self._run(budget, self._pilot, share, _PILOT)
        except _StalledError:
            pass
        return points + [Point()] * (budgets.size - len(points))

    def _estimate(self, budget: float, precision: float | None, most: int, share: float) -> Point:
        """Run in stages, until the error is small enough or the paths are spent."""
        problem, paths, size = self._setup.problem, 0, self._replications
        weights, costs, regrets = np.empty((3, 0))
        for _ in range(_MOST_REHEARSALS):  # while a few paths carry all the weight
            if self._lessons.is_thin:
                self._run(budget, self._pilot, 0, _PILOT)
        if self._rehearses and self._lessons.late_share:
            self._run(budget, self._pilot, 0, _TRIAL)
        purpose = Purpose(scouts=not self._rehearses)
        while size:
            for first in range(0, size, self._largest_run):
                part = min(size - first, self._largest_run)
                run = self._run(budget, part, 0 if paths else share, purpose)
                weights = np.append(weights, run.weights)
                costs = np.append(costs, problem.gaps[run.ends.selected])
                regrets = np.append(regrets, np.einsum("d,dp->p", problem.gaps, run.spent))
            paths += size
            point = Point(
                pfs=LogMean.of(weights, paths),
                eoc=LogMean.of(weights + np.log(costs), paths),
                regret=LogMean.of(weights + np.log(regrets), paths),
                paths=paths,
                ceiling=self._ceiling(paths),
            )
            size = 0 if precision is None else min(_more_paths(point, precision), most - paths)
        return point

    @property
    def _largest_run(self) -> int:
        """Added paths come in runs of a bounded size, each of which learns from the one before."""
        return max(self._replications, int(_memory.SMALL // failure_bytes(self._setup)))

    def _ceiling(self, paths: int) -> float:
        """If no run was split, a failure would have shown among the paths of the true world."""
        if self._lessons.seen:
            return 1.0
        return min(proportion(np.zeros(1), paths).high[0] / TRUE_SHARE, 1.0)

    def _run(self, budget: float, paths: int, share: float, purpose: Purpose) -> Failures:
        setup, seed = self._setup, substream(self._seed, self._runs)
        search = search_for(setup)
        proposal = self._lessons.propose(budget, search.suggest(setup, budget, self._rng), purpose)
        proposal = proposal._replace(floor=self._floor)
        run = run_paths(
            setup, budget, proposal, paths, seed, self._executor, lambda x: self._report(x * share)
        )

        self._lessons.learn(run, purpose)
        run = run.of_kind(PLAIN, SURGED)
        negligible = np.logaddexp.reduce(run.weights) + _NEGLIGIBLE
        if np.logaddexp.reduce(run.unfinished[run.unfinished > self._floor]) > negligible:
            raise _StalledError
        self._floor, self._runs = negligible - np.log(paths), self._runs + 1
        return run


def run_paths(
    setup: Setup,
    budget: float,
    proposal: Proposal,
    paths: int,
    seed: np.random.SeedSequence,
    executor: Executor | None,
    report: Callable[[float], object],
) -> Failures:
    """Run paths from the proposal in blocks, and tell `report` each share of the work."""
    lanes = _lanes(setup, paths)
    window, blocks = in_flight(executor, _block_bytes(setup)), math.ceil(paths / lanes)
    parts: list[Failures] = []
    starts = blocks_of(
        partial(search_for(setup).start, setup, budget, proposal), paths, lanes, seed
    )
    run_blocks(starts, executor, window, parts.append, lambda share: report(share / blocks))
    return Failures.join(parts)


def pilot(replications: int) -> int:
    """The paths of a run that only learns."""
    return min(max(replications // _PILOT_PART, _SMALLEST_PILOT), _LARGEST_PILOT)


def require_room(setup: Setup, replications: int, most: int, executor: Executor | None) -> None:
    """Refuse a job that cannot fit."""
    blocks = in_flight(executor, _block_bytes(setup)) * _block_bytes(setup)
    _memory.require(
        {
            "lower replications": replications * failure_bytes(setup),
            "lower max_replications": 64.0 * most,
            "use fewer designs": blocks + DRAWS * failure_bytes(setup),
        }
    )


def failure_bytes(setup: Setup) -> float:
    """The memory for one failure: its ends in several runs, and their copies while pooled."""
    return 8.0 * 2 * MEMORY * (6 * setup.problem.k + 100)


def _block_bytes(setup: Setup) -> float:
    """Splitting and weighting a block take its own memory again."""
    return 2 * _memory.block_bytes(setup.problem.k, _lanes(setup, 2 * _LANES))


def _lanes(setup: Setup, paths: int) -> int:
    """Large blocks spend less time in Python. An even number of equal ones suits two cores."""
    widest = np.clip(_CELLS // setup.problem.k, LANES, _LANES)
    return math.ceil(paths / (2 * math.ceil(paths / (2 * widest))))


def _rungs(setup: Setup, budgets: Floats, rehearse: bool) -> Iterator[tuple[float, bool]]:
    """Yield (budget, whether its estimate is kept).

    A pilot rehearses each that is kept, unless it would cost as much as the run itself.
    """
    budget = float(setup.initial)
    yield budget, False
    for target in budgets:
        while budget < target:
            budget = min(float(np.ceil(search_for(setup).next_rung(budget))), target)
            if rehearse or budget < target:
                yield budget, False
        yield budget, True


def _more_paths(point: Point, precision: float) -> int:
    """The size of the next stage, or 0 to stop.

    An error that happens to look small goes with an estimate that is low, so a rule that looks
    often stops at a bad moment. This one looks seldom: it aims past the target, and at least
    doubles the paths.
    """
    if point.error <= precision and point.pfs.ess >= LEAST_ESS:
        return 0
    growth = np.clip(_OVERSHOOT * (point.error / precision) ** 2, *_STAGE_GROWTH)
    return math.ceil(point.paths * (growth - 1))
