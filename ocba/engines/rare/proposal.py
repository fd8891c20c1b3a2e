"""Where a run looks for false selections: near those already seen, and along the known routes.

A route that no component visits makes an estimate too low while it looks precise. So part of
every run tries the routes that theory suggests, and a route once found keeps a share of the
mixture even while it adds little.
"""

from typing import NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.engines.protocol import Setup
from ocba.engines.rare import fit, priorities
from ocba.engines.rare.estimate import LogMean
from ocba.engines.rare.late import with_surges
from ocba.engines.rare.mixture import NEAR, PLAIN, SURGED, Ends, Failures, Mixture
from ocba.engines.rare.routes import lone_rivals
from ocba.engines.rare.splitting import quotas_from

MEMORY = 3  # runs that a proposal learns from; with fewer, a route is more easily lost
TRUE_SHARE = 0.04  # of the paths are from the true world, so no 1 / Σ π Λ exceeds 1 / TRUE_SHARE
_SUGGESTED_IN_SCOUTING, _SUGGESTED = 0.15, 0.1  # of the other paths look for routes
_THINNING = 3  # a run that does not scout has one suggested component in so many, to save time
_COMPONENTS, _LATE_COMPONENTS = 20, 5  # more would cover more routes, with fewer paths to fit each
_NEAR_FAILURES, _SURGES = 40, 10  # so many of a run's count in a fit, at least
_THIN = 6  # a run with fewer effective failures has not yet settled on a route
_LONE = 0.3  # of the paths that scout for the late route try it afresh
_WIDE = 0.4  # of a component's paths keep their starts' whole variance, which bounds the weights
_CONTESTS_IN_PILOT, _CONTESTS = 0.5, 0.05  # the share of the components that follow the contests

# The late route's share. Near failures overstate that route, since the policy must still return
# to the rival, so their odds count for less. A run with surges tells better: the share then goes
# by the spread of the two kinds of failure, with a margin, since a short run sees too little of it.
_NEAR_WORTH, _MARGIN = 0.3, 2
_NEGLIGIBLE, _IDLE = 0.05, 0.02  # it gets none under these, by near failures and by surges
_NEARLY_ALL, _ALL_LATE = 0.97, 0.9999  # by near failures; beyond the second, the rest is ignored
_LEAST_LATE, _MOST_UNTRIED = 0.15, 0.3
_LEAST_TRIED, _MOST_LATE = 0.04, 0.75


class Purpose(NamedTuple):
    """What a run is for. The defaults are those of a run that has been rehearsed."""

    counts: bool = True  # its estimate is kept
    scouts: bool = False  # it looks for near failures, and gives them a share in any case
    surges: bool = True  # it has surges where they may matter, which takes longer


class Proposal(NamedTuple):
    mixture: Mixture
    quotas: Floats = np.empty(0)  # (stop, stratum); with no rows, no path is split
    floor: float = -np.inf  # a log weight under which a path need not be finished
    purpose: Purpose = Purpose()

    def mixed(self, share: float, other: "Proposal") -> "Proposal":
        """Give the other one this share."""
        mixture = Mixture.blend((1 - share, self.mixture), (share, other.mixture))
        return Proposal(mixture, (1 - share) * self.quotas + share * other.quotas)


class Lessons:
    """What the runs so far have shown of where the failures lie."""

    def __init__(self, setup: Setup, rng: np.random.Generator) -> None:
        self._setup, self._rng = setup, rng
        self.seen: list[Failures] = []  # of the last few runs, the latest first
        self._near: Failures | None = None  # of the last run that scouted
        self._surged: list[Failures] = []  # of that run and the last few since, the latest first
        self.late_share = 0.0
        self.is_thin = False  # whether a few paths carried all the weight of the last run

    def learn(self, run: Failures, purpose: Purpose) -> None:
        plain, surged, near = (run.of_kind(kind) for kind in (PLAIN, SURGED, NEAR))
        self.is_thin = 0 < LogMean.of(plain.weights, plain.weights.size + 1).ess < _THIN
        if plain.weights.size:
            self.seen = [plain, *self.seen][:MEMORY]

        # The heaviest plain failure is left out, since it may be a late one that came by luck.
        others = np.sort(plain.weights)[:-1]
        had_surges = purpose.surges and self.late_share > 0
        if had_surges:
            worth = _MARGIN * np.sqrt(self.late_share / (1 - self.late_share))
            share = _share(worth, surged.weights, others, power=2)
            is_idle = share < _IDLE and surged.weights.size > _SURGES
            self.late_share = 0.0 if is_idle else np.clip(share, _LEAST_TRIED, _MOST_LATE)
        if near.weights.size:
            share = _share(_NEAR_WORTH, near.weights, others, power=1)
            self._near, self._surged = near, []
            self.is_thin &= share < _ALL_LATE
            if share < _NEGLIGIBLE:
                self.late_share = 0.0
            elif not had_surges:
                most = _MOST_LATE if share > _NEARLY_ALL else _MOST_UNTRIED
                self.late_share = np.clip(share, _LEAST_LATE, most)
        if surged.weights.size:
            self._surged = [surged, *self._surged][:MEMORY]

    def propose(self, budget: float, suggested: Mixture, purpose: Purpose) -> Proposal:
        others, quotas = suggested, np.empty(0)
        if self.seen:
            learned = self._from_failures(purpose)
            share = max(self.late_share, purpose.scouts * _LEAST_LATE)
            if self._near and share:
                learned = learned.mixed(share, self._from_late(self._near, budget, purpose))
            share = _SUGGESTED_IN_SCOUTING if purpose.scouts else _SUGGESTED
            if not purpose.scouts:
                suggested = suggested.take(np.arange(0, suggested.shares.size, _THINNING))
            others = Mixture.blend((share, suggested), (1 - share, learned.mixture))
            quotas = learned.quotas
        true_world = Mixture.of_true_worlds(self._setup.problem.k, 1)
        mixture = Mixture.blend((TRUE_SHARE, true_world), (1 - TRUE_SHARE, others))
        return Proposal(mixture, quotas, purpose=purpose)

    def _from_failures(self, purpose: Purpose) -> Proposal:
        setup, shares = self._setup, priorities.pooled(self.seen)
        ends = Ends.join(self._padded(run) for run in self.seen)
        mixture = fit.learned(setup, ends, shares, _COMPONENTS, self._rng)
        found = Proposal(mixture, quotas_from(ends.strata, shares, setup.problem.k))
        if setup.policy.rule.anytime and setup.problem.k > 3:
            members = priorities.by_contest(setup, self.seen)
            if len(members):
                quotas = quotas_from(ends.strata, members.mean(axis=0), setup.problem.k)
                contests = Proposal(fit.matched(setup, ends, members), quotas)
                found = found.mixed(_CONTESTS if purpose.counts else _CONTESTS_IN_PILOT, contests)
        return found._replace(mixture=found.mixture.with_wide_twins(_WIDE))

    def _from_late(self, near: Failures, budget: float, purpose: Purpose) -> Proposal:
        setup, ends = self._setup, Ends.join(self._padded(run) for run in (near, *self._surged))
        parts = [priorities.tempered(run.weights, _SURGES) for run in self._surged]
        shares = np.concatenate([priorities.tempered(near.weights, _NEAR_FAILURES), *parts])
        shares /= shares.sum()
        components = _LATE_COMPONENTS * (1 + len(self._surged))
        mixture = fit.learned(setup, ends, shares, components, self._rng).widened()
        if purpose.surges and self.late_share:
            mixture = with_surges(setup, budget, mixture, ends, shares)
        if purpose.scouts and setup.problem.k > 2:
            mixture = Mixture.blend(
                (1 - _LONE, mixture), (_LONE, lone_rivals(setup, budget, self._rng))
            )
        return Proposal(mixture, quotas_from(ends.strata, shares, setup.problem.k))

    def _padded(self, run: Failures) -> Ends:
        """With the stops of the latest run. The last strata of a shorter one stand for the rest."""
        stops = np.arange(len(self.seen[0].ends.strata))
        return run.ends._replace(strata=run.ends.strata.take(stops, axis=0, mode="clip"))


def _share(worth: float, logs: Floats, others: Floats, power: int) -> float:
    """The share that goes by the norms of two sets of weights, if the first has this worth."""
    from scipy.special import expit

    first, second = (np.logaddexp.reduce(power * each) / power for each in (logs, others))
    return expit(np.log(worth) + first - second) if logs.size else 0.0
