"""The routes to failure that theory suggests for an anytime policy, as mixtures.

Each is drawn afresh for every run, so that over a ladder many variants are tried.
"""

from itertools import combinations

import numpy as np

from ocba._checks import Bools, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.mixture import Mixture
from ocba.problem import Problem

# Each component adds to the cost of every weight, which limits their number.
_BY_LEADERS, _BY_STAIRCASES, _BY_LONE_RIVALS, _BY_ODD_STARTS = 60, 30, 12, 40
_RIVALS, _PAIRED = 16, 8  # the closest rivals that may lead: alone, and tied with one another

# In standard errors of a first segment. A bad start goes this far under the leaders: from barely
# behind, to so far that the design is not looked at again. An odd start goes this far beyond.
_SHALLOWEST, _DEEPEST, _FURTHEST_ODD = 0.3, 5, 4
_WIDTH = 0.5  # τ of a first segment, in the same unit, so that neighbouring components overlap

# A staircase has at most so many steps, and each multiplies the samples spent by a factor in this
# range. Its tie leaves at most this part of the gap, and chance alone gives it this z-score.
_MOST_STEPS, _STEP_GROWTH, _LOOSEST, _TIED_Z = 8, (1.4, 2.2), 0.35, 0.7
# The first design to recover starts behind by the tie's z-score times a margin, and each later one
# by about this part more. The starts lose most of their variance, so that they stay in that order.
_MARGINS, _RISER, _NARROWING = (0.9, 1.6), 0.15, 0.9

# Beside a lone rival, the pair keeps at least this part of its gap. The rival's z-score is the
# pair's times a margin, since other designs take samples too, and policies differ.
_TIGHTEST, _LONE_MARGINS = 0.3, (0.4, 1.3)

_EITHER = 0.5  # the chance of each variant, where nothing says which is likelier
_BEST_SINKS = 0.6  # the chance that an odd start is the best design's, which is the commoner case


def when_stepping(setup: Setup, budget: float, rng: np.random.Generator) -> Mixture:
    rivals = _closest_rivals(setup.problem)
    pairs = [(j, j) for j in rivals] + [(setup.problem.best, j) for j in rivals]
    routes = [_false_leaders(setup, budget, [*pairs, *combinations(rivals[:_PAIRED], 2)], rng)]
    if setup.problem.k > 3:
        routes.append(_staircases(setup, budget, rng))
    if setup.estimated:
        routes.append(odd_starts(setup, budget, rng))
    return Mixture.blend(*((1.0, each) for each in routes))


def when_leaping(setup: Setup, budget: float, rng: np.random.Generator) -> Mixture:
    """Two leaders that tie would keep the leaps short, so here each rival leads alone."""
    return _false_leaders(setup, budget, [(j, j) for j in _closest_rivals(setup.problem)], rng)


def _false_leaders(
    setup: Setup, budget: float, pairs: list[tuple[int, int]], rng: np.random.Generator
) -> Mixture:
    """Two designs meet at one level, or a rival that is paired with itself leads alone.

    A rival that meets the best design is the route of the paper's own rate. In the others, which
    are those of proposition A, the designs above the level start badly, and may or may not recover.
    """
    problem, leads = setup.problem, _draw_leaders(setup.problem, pairs, rng)
    gaps, stds, root_n0 = problem.gaps[:, None], problem.stds[:, None], np.sqrt(setup.n0)
    level = np.sum(leads * gaps / stds, axis=0) / np.sum(leads / stds, axis=0)
    to_level = (gaps - level) / stds

    # From here, arrays are (first or later segment, design, component).
    starts_badly = (gaps < level) & ~leads[problem.best] & ~leads
    sunk = np.array([starts_badly, starts_badly & (rng.random(_BY_LEADERS) < _EITHER)])
    deepest = max(_DEEPEST, 2 * np.sqrt(np.log(budget)))  # a start with a chance of 1 / budget²
    depth = np.exp(rng.uniform(np.log(_SHALLOWEST), np.log(deepest), leads.shape)) / root_n0
    centres = leads * to_level + sunk * (to_level - depth)
    widths = np.array([leads * (leads.sum(axis=0) - 1) / np.sqrt(budget)] * 2)
    widths[0] += starts_badly * _WIDTH / root_n0
    quiet = setup.estimated & (rng.random(_BY_LEADERS) < _EITHER)
    variance_powers = rng.uniform(0, 1, _BY_LEADERS)
    scales = np.where(sunk & quiet, budget ** -(variance_powers / 2), 1.0)
    routes = Mixture.of_true_worlds(problem.k, _BY_LEADERS)
    for field, values in zip(routes, (centres, widths**2, scales), strict=False):
        field[:-1] = values.reshape(-1, _BY_LEADERS)
    return routes


def _draw_leaders(
    problem: Problem, pairs: list[tuple[int, int]], rng: np.random.Generator
) -> Bools:
    """(design, component): the one or two designs that lead. The r-th closest has the odds 1/r."""
    rivals = _closest_rivals(problem)
    odds = np.array([1 / (1 + rivals.index(last)) for _, last in pairs])
    first, last = rng.choice(pairs, _BY_LEADERS, p=odds / odds.sum()).T
    designs = np.arange(problem.k)[:, None]
    return (designs == first) | (designs == last)


def _staircases(setup: Setup, budget: float, rng: np.random.Generator) -> Mixture:
    """Two neighbours nearly tie, while the better designs start badly and recover one at a time.

    Each new leader takes samples until it has caught up with the old ones, so the tie need last
    for only a part of the budget. The best design starts lowest, and its turn never comes.
    """
    problem, k, count = setup.problem, setup.problem.k, _BY_STAIRCASES
    order = np.argsort(problem.gaps, kind="stable")  # from here, designs are in this order
    ranks, gaps, stds = np.arange(k)[:, None], problem.gaps[order], problem.stds[order]
    thetas = np.diff(gaps) / (stds[1:] + stds[:-1])  # from each design to the next
    upper = _draw(np.arange(2, k - 1)[:_MOST_STEPS], count, rng)  # the better one of the two

    left = rng.uniform(0, _LOOSEST, count) * thetas[upper]
    tie = (thetas[upper] - left) * ((ranks == upper + 1) * 1.0 - (ranks == upper))
    level = gaps[upper] + (thetas[upper] - left) * stds[upper]
    lasts = budget / rng.uniform(*_STEP_GROWTH, count) ** (upper - 1)
    z = np.hypot(_TIED_Z, left * np.sqrt(lasts)) * rng.uniform(*_MARGINS, count)
    risers = rng.exponential(_RISER, (k, count)) * (ranks < upper - 1)
    depths = z * (1 + np.cumsum(risers[::-1], axis=0)[::-1]) / np.sqrt(setup.n0)
    closing = rng.uniform(0, _LOOSEST, count) * thetas[1] * ((ranks == 2) * 1.0 - (ranks == 1))

    routes, waits = Mixture.of_true_worlds(k, count), ranks < upper
    routes.centres[order] = np.where(waits, (gaps[:, None] - level) / stds[:, None] - depths, tie)
    routes.spreads[order] = waits * -_NARROWING / setup.n0
    routes.centres[k + order] = np.where(waits, closing, tie)
    return routes


def lone_rivals(setup: Setup, budget: float, rng: np.random.Generator) -> Mixture:
    """The best design and another close in, and a third starts so low that it is left alone.

    These worlds seldom fail. They are where a pilot first meets the near failures of `late.py`.
    """
    problem, k, count = setup.problem, setup.problem.k, _BY_LONE_RIVALS
    best, gaps, stds, rivals = problem.best, problem.gaps, problem.stds, _closest_rivals(problem)
    lone = _draw(np.argsort(gaps / stds, kind="stable")[1 : _RIVALS + 1], count, rng)
    other = np.where(lone == rivals[0], rivals[1], rivals[0])
    theta = gaps[other] / (stds[other] + stds[best])
    left = theta * rng.uniform(_TIGHTEST, 1, count)
    z = left * np.sqrt(budget) * rng.uniform(*_LONE_MARGINS, count)
    behind = (gaps[lone] - (theta - left) * stds[best]) / stds[lone]
    floor = max(setup.n0, setup.reserve * budget / k)

    routes, each = Mixture.of_true_worlds(k, count), np.arange(count)
    for segments in (routes.centres[:k], routes.centres[k:-1]):
        segments[best], segments[other, each] = left - theta, theta - left
        segments[lone, each] = np.minimum(behind - z / np.sqrt(floor), 0)
    return routes


def _draw(designs: Ints | list[int], count: int, rng: np.random.Generator) -> Ints:
    """The r-th has the odds 1 / r."""
    odds = 1 / np.arange(1, len(designs) + 1)
    return rng.choice(designs, count, p=odds / odds.sum())


def odd_starts(setup: Setup, budget: float, rng: np.random.Generator) -> Mixture:
    """The best design starts below a rival, or a rival starts above it, and nothing else is odd.

    With estimated variances those first samples also lie close together, so that the policy takes
    the design as known. Most policies need an estimated std of about 1 / budget for that.
    """
    problem, rivals, count = setup.problem, _closest_rivals(setup.problem), _BY_ODD_STARTS
    rival = _draw(rivals, count, rng)
    sinks = rng.random(count) < _BEST_SINKS
    odd, error = np.where(sinks, problem.best, rival), 1 / np.sqrt(setup.n0)
    beyond = error * _FURTHEST_ODD * rng.random(count) ** 2  # mostly a little
    distance = problem.gaps[rival] / problem.stds[odd] + beyond
    routes, cells = Mixture.of_true_worlds(problem.k, count), (odd, np.arange(count))
    routes.centres[cells] = np.where(sinks, -distance, distance)
    routes.spreads[cells] = (error * _WIDTH) ** 2
    if setup.estimated:
        routes.scales[cells] = budget ** -rng.random(count)
    return routes


def _closest_rivals(problem: Problem) -> list[int]:
    distances = problem.gaps / (problem.stds + problem.stds[problem.best])
    return np.argsort(distances, kind="stable")[1 : _RIVALS + 1].tolist()
