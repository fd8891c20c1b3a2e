"""Which failures a fit learns from. Each function gives them shares that sum to 1.

Failures count by their weights, raised to a power under 1 so that a few heavy ones do not take
every component. A route that adds little now may be the likeliest at the next budget, so a part of
the effort goes by route instead.
"""

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.mixture import Failures, log_totals

_TEMPERING, _LEVELLING = 0.85, 0.75  # the power, and how nearly the routes' totals are levelled
_BY_WEIGHT, _BY_ROUTE = 0.8, 0.2
_FADING = 2  # a run counts this many times the one before it, whose budget was further away

# The best design is starved if it has under this part of the samples, and another design is in the
# contest if it has over that part.
_STARVED, _IN_CONTEST = 1 / 8, 1 / 12

# So many contests are followed, each by its few heaviest failures, which fade quickly. One is given
# up if its log weight is below this multiple of the heaviest contest's, less that margin.
_CONTESTS, _FEW, _QUICK_FADING = 8, 3, 6
_HOPELESS, _MARGIN = 2, 15


def pooled(runs: list[Failures]) -> Floats:
    """For the failures of several runs, the latest first."""
    shares = np.concatenate([_by_route(run) / _FADING**age for age, run in enumerate(runs)])
    return shares / shares.sum()


def tempered(log_weights: Floats, effective: float) -> Floats:
    """Lower the power until so many failures count, or a third of them."""
    from scipy.special import softmax

    power = _TEMPERING
    while np.sum(softmax(power * log_weights) ** 2) > max(1 / effective, 3 / log_weights.size):
        power *= _TEMPERING
    return softmax(power * log_weights)


def by_contest(setup: Setup, runs: list[Failures]) -> Floats:
    """(contest, failure), where a contest is named by the worst design that takes part in it.

    A longer staircase has a worse design at its foot. It looks far less likely than it is until
    its starts are well placed, which takes several rungs with a component of its own.
    """
    feet = [_feet(setup, run) for run in runs]
    designs, firsts = np.unique(feet[0], return_index=True)
    totals = np.where(designs >= 0, log_totals(runs[0].weights, feet[0] + 1)[firsts], -np.inf)
    hopeful = np.count_nonzero(totals > _HOPELESS * totals.max() - _MARGIN)
    followed = designs[np.argsort(-totals)[: min(hopeful, _CONTESTS)]]

    parts = [np.zeros((followed.size, each.size)) for each in feet]
    for age, (run, part) in enumerate(zip(runs, parts, strict=True)):
        for row, inside in zip(part, feet[age] == followed[:, None], strict=True):
            if inside.any():
                row[inside] = tempered(run.weights[inside], _FEW) / _QUICK_FADING**age
    shares = np.hstack(parts)
    return shares / shares.sum(axis=1, keepdims=True)


def _feet(setup: Setup, run: Failures) -> Ints:
    """The worst design in each failure's contest, or −1 if the best design is not starved."""
    spent, gaps = run.spent - setup.n0, setup.problem.gaps[:, None]
    total = spent.sum(axis=0)
    worst = np.where(spent > _IN_CONTEST * total, gaps, -1).argmax(axis=0)
    return np.where(spent[setup.problem.best] < _STARVED * total, worst, -1)


def _by_route(run: Failures) -> Floats:
    """Here a route is told by the design that won, and the most-sampled of the others."""
    from scipy.special import softmax

    log_weights, winners, k = run.weights, run.ends.selected, len(run.spent)
    busiest = np.where(np.arange(k)[:, None] == winners, -1, run.spent).argmax(axis=0)
    _, route = np.unique(winners * k + busiest, return_inverse=True)
    by_weight = softmax(_TEMPERING * log_weights)
    by_route = softmax(log_weights - _LEVELLING * log_totals(log_weights, route))
    return _BY_WEIGHT * by_weight + _BY_ROUTE * by_route
