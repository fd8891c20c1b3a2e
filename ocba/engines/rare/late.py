"""The late route: a rival is left alone, and then takes the lead in the last few samples.

Few paths come back to the rival at just the right time, too few to learn from. So the pilots learn
from *near failures* instead. A path that ends right is one, with the chance that a rival's next
outputs would have carried it into the lead. If the rival's outputs are short of the leader's mean
by D in all, and its true mean is g below that, both in its stds, then r outputs do so with a chance
of about exp(−(D + g r)² / 2r). That is highest at r = D / g.

The runs at a budget that was asked for draw their worlds from what was so learned, and add a
*surge*: in a window at the end of the budget, the rival's mean is raised by g + D / r.
"""

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.mixture import WINDOWS, Ends, Mixture, windows_for
from ocba.engines.rare.paths import Moments

_SPARSE = 8  # a rival is left alone if the policy has given it under one sample in so many
_LEAST_SHARE = 0.02  # of the near failures, for which a component and a rival get a surge

_ROOM = 1.5  # a window is at least this many times r
_WIDTH = 0.15  # the shift of a surge varies by this part of itself

# The rival may get only some of the last samples, or may lead early and have to hold on. So a surge
# has variants, each with a share, a window that is so many sizes longer, and a factor for r.
_VARIANTS = (0.5, 0, 1), (0.25, 1, 1), (0.15, 1, 3), (0.1, 2, 6)


def near_failures(
    setup: Setup, budget: float, now: Moments, freedom: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """For paths that end right: a rival, drawn by its chance, and the log of the total chance.

    `freedom` is the chance that the policy considers the rivals at all.
    """
    below, short, samples = _catching_up(setup, budget, now.counts, now.means)
    shifts = np.maximum(below + short / samples, 0)
    is_alone = now.counts - setup.n0 < (budget - setup.initial) / _SPARSE
    logs = np.where(is_alone, -samples * shifts**2 / 2, -np.inf)
    logs[setup.problem.best] = -np.inf
    rivals = (logs + rng.gumbel(size=logs.shape)).argmax(axis=0)
    return rivals, np.logaddexp.reduce(logs) + np.log(freedom)


def with_surges(
    setup: Setup, budget: float, mixture: Mixture, ends: Ends, priorities: Floats
) -> Mixture:
    """Give each component a surge of each rival that wins a fair part of its near failures."""
    from scipy.special import softmax

    k = setup.problem.k
    members = priorities * softmax(mixture.log_ratios(ends), axis=0)
    masses = np.array([np.bincount(ends.selected, row, k) for row in members])
    parents, rivals = np.nonzero(masses >= min(_LEAST_SHARE, masses.max()))
    masses = masses[parents, rivals]
    members = members[parents] * (ends.selected == rivals[:, None]) / masses[:, None]

    counts, sums = ends.counts[:k] + ends.counts[k:], ends.counts * ends.deviations
    needed = _catching_up(setup, budget, counts, (sums[:k] + sums[k:]) / counts)
    own = ends.selected, np.arange(priorities.size)
    below, short, samples = (np.vecdot(members, values[own]) for values in needed)

    shortest, variants = np.searchsorted(WINDOWS, _ROOM * samples), []
    for share, longer, slower in _VARIANTS:
        windows = np.minimum(shortest + longer, windows_for(setup, budget).size - 1)
        routes = mixture.take(parents)._replace(surging=rivals, windows=windows)
        shifts = below + short / (slower * samples)
        routes.centres[-1], routes.spreads[-1] = shifts, (_WIDTH * shifts) ** 2
        variants.append((share, routes._replace(shares=np.sqrt(masses))))
    return Mixture.blend(*variants)


def _catching_up(
    setup: Setup, budget: float, counts: Floats, means: Floats
) -> tuple[Floats, Floats, Floats]:
    """g, D and r for each design and path."""
    problem, longest = setup.problem, windows_for(setup, budget)[-1] / 2
    if setup.policy.rule.only_explores:  # the rival gets a second sample only if it leads
        longest = 1
    level = problem.gaps[:, None] + problem.stds[problem.best] * means[problem.best]
    below = level / problem.stds[:, None]
    short = counts * (below - means)
    return below, short, np.clip(short / np.maximum(below, np.finfo(float).eps), 1, longest)
