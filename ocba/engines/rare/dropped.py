"""Rare events for the policies that play in rounds. They fail by dropping the best design."""

import numpy as np

from ocba._checks import Floats
from ocba.engines.protocol import Setup
from ocba.engines.rare.mixture import PLAIN, Ends, Failures, Mixture
from ocba.engines.rare.proposal import Proposal
from ocba.engines.rounds import Tournament, schedule

_ROUTES = 100  # components; each adds to the cost of every weight
_LEVELS = 64  # tried for each, from the best mean to the worst, and densest near the best
_BY_CHANCE, _EVENLY = 0.8, 0.2  # how the components are shared among the rounds


class ShiftedRounds:
    """A block drawn from a mixture, of which only the later segments are used.

    A path leaves its shifted world once the best design is out, since further shifted samples
    would only add noise to its weight.
    """

    def __init__(
        self, setup: Setup, budget: float, proposal: Proposal, lanes: int, rng: np.random.Generator
    ) -> None:
        k = setup.problem.k
        self._mixture, self._best = proposal.mixture, setup.problem.best
        self._shift, _ = self._mixture.draw(lanes, setup.n0, rng).later()
        self._paths = Tournament(setup, setup.problem._draw(lanes, rng), lanes, rng)
        self._rounds, self._played = schedule(setup, budget), 0
        self._failed = np.zeros(lanes, dtype=bool)
        self._counts, self._sums = np.zeros((2, k, lanes))  # of the shifted samples

    @property
    def done(self) -> float:
        return self._played / len(self._rounds)

    def step(self) -> None:
        paths, failed = self._paths, self._failed
        paths.play(self._rounds[self._played], self._shift)
        now = ~failed & (paths.alive != self._best).all(axis=0)
        self._counts[:, now], self._sums[:, now] = paths.counts[:, now], paths.sums[:, now]
        self._shift[:, now], failed[now] = 0.0, True
        self._played += 1

    def result(self) -> Failures:
        counts, sums = self._counts[:, self._failed], self._sums[:, self._failed]
        unused = (len(counts), 0), (0, 0)
        ends = Ends(
            counts=np.pad(counts, unused),
            deviations=np.pad(sums / counts, unused),
            squares=np.pad(0 * counts, unused),
            strata=np.zeros((1, counts.shape[1]), dtype=np.int64),
            selected=self._paths.alive[0, self._failed],
        )
        spent = self._paths.counts[:, self._failed]
        return Failures(
            self._mixture.log_weights(ends),
            ends,
            spent,
            kinds=np.full(spent.shape[1], PLAIN),
            unfinished=np.empty(0),
        )


def suggested(setup: Setup, budget: float, rng: np.random.Generator) -> Mixture:
    """In some round the best design sinks to a level, and enough rivals rise to it.

    Each route takes the likeliest level for its round, with a random choice among the rivals that
    are near. Shifts θ over n samples have a chance of about exp(−n Σ θ² / 2). Rounds are drawn by
    the square root of that chance, and a part of them evenly, so that none is ruled out.
    """
    from scipy.special import softmax

    problem, rounds = setup.problem, schedule(setup, budget)
    counts = np.cumsum([each.samples for each in rounds])
    levels = np.linspace(0, 1, _LEVELS)[:, None] ** 2 * problem.gaps.max()
    shifts = np.maximum(problem.gaps - levels, 0) / problem.stds
    shifts[:, problem.best] = -levels[:, 0] / problem.stds[problem.best]

    def route(at: int, noise: Floats | float) -> Floats:
        """The shifts of the likeliest way to fall behind all who are kept."""
        costs = counts[at] * shifts**2 / 2
        ranks = costs + noise
        ranks[:, problem.best] = -np.inf
        moved = ranks.argsort(axis=1).argsort(axis=1) <= rounds[at].kept
        return (shifts * moved)[np.sum(costs * moved, axis=1).argmin()]

    costs = counts * [np.sum(route(at, 0.0) ** 2) / 2 for at in range(len(rounds))]
    odds = _BY_CHANCE * softmax(-costs / 2) + _EVENLY / len(rounds)
    routes = Mixture.of_true_worlds(problem.k, _ROUTES)
    for c, at in enumerate(rng.choice(len(rounds), _ROUTES, p=odds)):
        routes.centres[problem.k : -1, c] = route(at, rng.gumbel(size=problem.k))
    return routes
