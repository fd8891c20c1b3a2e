"""Where a run looks for false selections: near those already seen, and along the known routes.

A route that no component visits makes an estimate too low while it looks precise. So part of
every run tries the routes that theory suggests, and a route once found keeps a share of the
mixture even while it adds little.
"""

from typing import NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.engines.protocol import Setup
from ocba.engines.rare.fit import learned
from ocba.engines.rare.late import with_surges
from ocba.engines.rare.mixture import Ends, Failures, Mixture, log_totals
from ocba.engines.rare.splitting import quotas_from

TRUE_SHARE = 0.04  # of the paths are from the true world, so no 1 / Σ π Λ exceeds 1 / TRUE_SHARE
_SUGGESTED, _LEARNED = 0.15, 0.85  # shares of the other paths: to find routes, and to measure them
MEMORY = 3  # runs that a proposal learns from; with fewer, a route is more easily lost
_FADING = 2  # a run counts this many times the one before it, whose budget was further away
_COMPONENTS, _LATE_COMPONENTS = 20, 4  # more would cover more routes, with fewer paths to fit each

# Failures are learned from by their weights, raised to a power under 1 so that a few heavy ones do
# not take every component. A part goes by route instead, with the routes' totals nearly levelled.
_TEMPERING, _LEVELLING = 0.85, 0.75
_BY_WEIGHT, _BY_ROUTE = 0.8, 0.2
_LEAST_NEAR = 40  # the weights of near failures are tempered until so many are effective

# Near failures overstate the late route, since the policy must still return to the rival. So they
# count for less when the learned paths are shared out. A pilot gives them a share in any case, and
# another run gives them none where they are negligible.
_NEAR_WORTH, _NEGLIGIBLE = 0.3, 0.005
_LEAST_LATE, _LEAST_LATE_IN_PILOT, _MOST_LATE = 0.05, 0.15, 0.75


class Proposal(NamedTuple):
    mixture: Mixture
    quotas: Floats = np.empty(0)  # (stop, stratum); with no rows, no path is split
    floor: float = -np.inf  # a log weight under which a path need not be finished
    seeks_near_failures: bool = False


class Lessons:
    """What the runs so far have shown of where the failures lie."""

    def __init__(self, setup: Setup, rng: np.random.Generator) -> None:
        self._setup, self._rng = setup, rng
        self.seen: list[Failures] = []  # of the last few runs, the latest first
        self._near: Failures | None = None  # of the last pilot
        self._late_share = 0.0

    def learn(self, run: Failures, is_pilot: bool) -> None:
        from scipy.special import expit

        plain, near = (run.take(np.flatnonzero(run.late == kind)) for kind in (False, True))
        if plain.weights.size:
            self.seen = [plain, *self.seen][:MEMORY]
        if is_pilot and near.weights.size:
            odds = np.logaddexp.reduce(near.weights) - np.logaddexp.reduce(plain.weights)
            self._near, self._late_share = near, expit(odds + np.log(_NEAR_WORTH))

    def propose(self, budget: float, suggested: Mixture, is_pilot: bool) -> Proposal:
        others, quotas = suggested, np.empty(0)
        if self.seen:
            found, quotas = self._learned(budget, is_pilot)
            others = Mixture.blend((_SUGGESTED, suggested), (_LEARNED, found))
        true_world = Mixture.of_true_worlds(self._setup.problem.k, 1)
        return Proposal(Mixture.blend((TRUE_SHARE, true_world), (1 - TRUE_SHARE, others)), quotas)

    def _learned(self, budget: float, is_pilot: bool) -> tuple[Mixture, Floats]:
        """The components and the quotas."""
        setup, k, stops = self._setup, self._setup.problem.k, len(self.seen[0].ends.strata)
        ends = Ends.join(run.ends.with_stops(stops) for run in self.seen)
        faded = [_priorities(run) / _FADING**age for age, run in enumerate(self.seen)]
        priorities = np.concatenate(faded) / np.concatenate(faded).sum()
        plain = learned(setup, ends, priorities, _COMPONENTS, self._rng)
        quotas = quotas_from(ends.strata, priorities, k)
        if self._near is None or not (is_pilot or self._late_share > _NEGLIGIBLE):
            return plain, quotas

        ends, priorities = self._near.ends.with_stops(stops), _tempered(self._near.weights)
        late = learned(setup, ends, priorities, _LATE_COMPONENTS, self._rng)
        if not is_pilot:
            late = with_surges(setup, budget, late, ends, priorities)
        share = np.clip(
            self._late_share, _LEAST_LATE_IN_PILOT if is_pilot else _LEAST_LATE, _MOST_LATE
        )
        quotas = (1 - share) * quotas + share * quotas_from(ends.strata, priorities, k)
        return Mixture.blend((1 - share, plain), (share, late)), quotas


def _priorities(run: Failures) -> Floats:
    """Here a route is told by the design that won, and the most-sampled of the others."""
    from scipy.special import softmax

    log_weights, winners, k = run.weights, run.ends.selected, len(run.spent)
    busiest = np.where(np.arange(k)[:, None] == winners, -1, run.spent).argmax(axis=0)
    _, route = np.unique(winners * k + busiest, return_inverse=True)
    by_weight = softmax(_TEMPERING * log_weights)
    by_route = softmax(log_weights - _LEVELLING * log_totals(log_weights, route))
    return _BY_WEIGHT * by_weight + _BY_ROUTE * by_route


def _tempered(log_weights: Floats) -> Floats:
    from scipy.special import softmax

    power = _TEMPERING
    while np.sum(softmax(power * log_weights) ** 2) > max(1 / _LEAST_NEAR, 4 / log_weights.size):
        power *= _TEMPERING
    return softmax(power * log_weights)
