"""Run a block of paths in worlds from the mixture, split them at each stop, and weigh them."""

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.exact import Exact
from ocba.engines.protocol import Setup
from ocba.engines.rare import late, splitting
from ocba.engines.rare.history import History
from ocba.engines.rare.mixture import (
    NEAR,
    PLAIN,
    SURGED,
    WINDOWS,
    Failures,
    log_totals,
    windows_for,
)
from ocba.engines.rare.paths import Moments, Paths
from ocba.engines.rare.proposal import Proposal
from ocba.engines.rare.ties import Tying
from ocba.engines.rare.worlds import NOBODY, Worlds, counts_for
from ocba.engines.stepper import GaussianStepper

# Stops that are closer together steer the paths better, but each adds noise to the weights.
_STOP_GROWTH, _LEAST_STRETCH = 1.25, 100

# A pilot forgives a path this part of its component's mean rough weight. Splitting would otherwise
# drop every path of a route that is not yet among the likeliest.
_PATIENCE = 0.7

_NEAR_PART = 0.15  # of the paths, the most promising, are weighed as near failures

# In each window a greedy policy is made to explore about this often, times the share of the surges.
# That holds in every world alike, or the worlds that seldom explore would yield huge weights.
_URGE = 0.8


class Sampler:
    """For exact stepping."""

    def __init__(
        self, setup: Setup, budget: float, proposal: Proposal, lanes: int, rng: np.random.Generator
    ) -> None:
        self._setup, self._budget, self._proposal, self._rng = setup, int(budget), proposal, rng
        self._worlds = proposal.mixture.draw(lanes, setup.n0, rng)  # by root
        self._paths = Paths(setup, self._budget, *self._worlds.first(), rng, self._engine())
        self._paths.tie_starts(self._worlds.aims, self._worlds.sds)
        self._history = History.starting_at(self._paths.moments())
        self._paths.move_to(*self._worlds.later())

        windows = WINDOWS[: proposal.mixture.windows.max() + 1].tolist()
        self._openings = [self._budget - window for window in windows]
        self._stops = self._stops_before(budget)
        self._pauses = sorted({*self._stops, *self._openings, self._budget})
        self._paths.head_for(self._pauses[0])
        self.done = 0.0

    def step(self) -> None:
        """Advance a little, and do what is due if the paths have come to a pause."""
        if not self._advance():
            return
        samples = self._pauses.pop(0)
        if samples in (*self._stops, self._budget):
            strata = splitting.strata_of(self._paths.leaders, self._paths.counts, self._setup)
            self._history = self._history.with_strata(strata)
        if samples in self._stops and len(self._proposal.quotas):
            self._split()
        if samples in self._openings:
            self._open(self._openings.index(samples))
        self.done = 1.0
        if self._pauses:
            self._paths.head_for(self._pauses[0])
            clock = self._setup.engine.clock
            self.done = min(clock(float(samples)) / clock(float(self._budget)), 0.999)

    def result(self) -> Failures:
        """The copies of a root are not independent, so one of them carries all their weight.

        It is drawn by weight: the largest of the log weights, each plus a Gumbel number, wins.
        """
        now, worlds = self._paths.moments(), self._worlds.take(self._history.roots)
        winners, log_chances = self._winners(now, worlds)
        kinds = np.where(worlds.surging == NOBODY, PLAIN, SURGED)
        kinds[winners != self._paths.leaders] = NEAR
        has_failed = self._paths.arrived & (log_chances > -np.inf)
        lanes = np.flatnonzero(has_failed & counts_for(worlds.surging, winners))

        history = self._history.take(lanes)
        ends = history.ends(now.take(lanes), winners[lanes])
        logs = self._proposal.mixture.log_weights(ends) + history.log_factors
        logs += (self._paths.log_odds + log_chances)[lanes]

        families = 3 * history.roots + kinds[lanes]
        order = np.argsort(-logs - self._rng.gumbel(size=logs.size))
        chosen = order[np.unique(families[order], return_index=True)[1]]
        kept = lanes[chosen]
        return Failures(
            weights=log_totals(logs, families)[chosen],
            ends=ends.take(chosen).before_surges(self._setup.problem.k, worlds.windows[kept]),
            spent=now.counts[:, kept],
            kinds=kinds[kept],
            unfinished=self._unfinished(),
        )

    def _winners(self, now: Moments, worlds: Worlds) -> tuple[Ints, Floats]:
        """Who wins each path, and the log of the chance that this is a failure.

        That chance is 1 or 0, except for near failures.
        """
        winners = self._paths.leaders.copy()
        right = np.flatnonzero(winners == self._setup.problem.best)
        log_chances = np.where(winners == self._setup.problem.best, -np.inf, 0.0)
        if self._proposal.purpose.scouts and windows_for(self._setup, self._budget).size:
            near = now.take(right), self._paths.freedom[right]
            rivals, logs = late.near_failures(self._setup, self._budget, *near, self._rng)
            promise = logs + worlds.rough_log_weights(self._history.first, now)[right]
            kept = np.argsort(-promise)[: 1 + int(_NEAR_PART * winners.size)]
            winners[right[kept]], log_chances[right[kept]] = rivals[kept], logs[kept]
        return winners, log_chances

    def _engine(self) -> type[GaussianStepper]:
        setup = self._setup
        stalls = setup.policy.rule.stalls and setup.problem.k > 2 and not setup.estimated
        return Tying if stalls else Exact

    def _advance(self) -> bool:
        """Return whether the block has come to its pause."""
        self._paths.block.step()
        return bool(self._paths.arrived.all())

    def _growth(self, stop: float) -> float:
        return _STOP_GROWTH

    def _stops_before(self, budget: float) -> list[int]:
        """Every budget has the same ones, so that quotas carry over from rung to rung."""
        stops = [float(self._setup.initial)]
        while (last := stops[-1]) < budget:
            stops.append(np.floor(max(last * self._growth(last), last + _LEAST_STRETCH)))
        return [int(stop) for stop in stops[1:-1]]

    def _split(self) -> None:
        history, all_quotas = self._history, self._proposal.quotas
        quotas = all_quotas[min(len(history.strata), len(all_quotas)) - 1]  # the last is for any
        worlds = self._worlds.take(history.roots)
        rough_logs = worlds.rough_log_weights(history.first, self._paths.moments())
        if not self._proposal.purpose.counts:
            rough_logs -= _PATIENCE * worlds.by_component(rough_logs)
        self._copy(splitting.copies_of(history.strata[-1], quotas, rough_logs, history.log_factors))

    def _open(self, window: int) -> None:
        """Start the surges of this window, and copy the paths that may yet win by a surge."""
        now, worlds = self._paths.moments(), self._worlds.take(self._history.roots)
        self._paths.move_to(*worlds.late(window))
        mixture = self._proposal.mixture
        self._paths.urge(_URGE * mixture.shares[mixture.surging != NOBODY].sum() / WINDOWS[window])
        self._history = history = self._history.with_snapshot(now)
        before, after = (history.of_design(at, worlds.surging).counts for at in (-2, -1))
        is_behind = self._paths.leaders != worlds.surging
        rises = (worlds.windows > window) & (after > before) & is_behind
        roots, left = self._worlds.surging.size, WINDOWS[window] / float(self._budget)
        starts = worlds.windows == window
        copies = splitting.copies_in_surge(starts, rises, roots, self._setup.problem.k, left)
        if copies.max() > 1:
            self._copy(copies)

    def _copy(self, copies: Floats) -> None:
        factors = self._history.log_factors - np.log(copies)
        self._history = self._history._replace(log_factors=factors)
        self._take(splitting.resample(copies, self._rng))

    def _take(self, ancestors: Ints) -> None:
        self._paths, self._history = self._paths.take(ancestors), self._history.take(ancestors)

    def _unfinished(self) -> Floats:
        """The log weights of the paths that have not come to the pause."""
        return np.empty(0)
