"""The late route: a rival is left alone, and then takes the lead in the last few samples.

Few paths come back to the rival at just the right time, too few to learn from. So the pilots learn
from *near failures* instead. A path that ends right is one, with the chance that a rival's next
outputs would have carried it into the lead. If the rival's outputs are short of the leader's mean
by D in all, and its true mean is g below that, both in its stds, then r outputs do so with a chance
of about exp(−(D + g r)² / 2r). That is highest at r = D / g.

The runs that count draw their worlds from what the pilots learned, and add a *surge*: in a window
at the end of the budget, the rival's mean is raised by g + D / r.
"""

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.mixture import WINDOWS, Ends, Mixture, windows_for
from ocba.engines.rare.paths import Moments

_SPARSE = 8  # a rival is left alone if the policy has given it under one sample in so many
_LEAST_SHARE = 0.02  # of the near failures, for which a component and a rival get a surge

# A window is this many times r, or the next longer one, since the rival may get only some of the
# last samples. The shift of a surge varies by this part of itself.
_ROOM, _SHARES_OF_WINDOWS, _WIDTH = 1.5, (0.6, 0.4), 0.15


def near_failures(
    setup: Setup, budget: float, now: Moments, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """For paths that end right: a rival, drawn by its chance, and the log of the total chance."""
    samples, shifts = _surge(setup, budget, now.counts, now.means)
    is_alone = now.counts - setup.n0 < (budget - setup.initial) / _SPARSE
    logs = np.where(is_alone, -samples * shifts**2 / 2, -np.inf)
    logs[setup.problem.best] = -np.inf
    return (logs + rng.gumbel(size=logs.shape)).argmax(axis=0), np.logaddexp.reduce(logs)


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
    needed = _surge(setup, budget, counts, (sums[:k] + sums[k:]) / counts)
    own = ends.selected, np.arange(priorities.size)
    samples, shifts = (np.vecdot(members, values[own]) for values in needed)

    routes = mixture.take(parents)._replace(surging=rivals, shares=np.sqrt(masses))
    routes.centres[-1], routes.widths[-1] = shifts, _WIDTH * shifts
    shortest = np.searchsorted(WINDOWS, _ROOM * samples)
    windows = np.minimum([shortest, shortest + 1], windows_for(setup, budget).size - 1)
    variants = (routes._replace(windows=each) for each in windows)
    return Mixture.blend(*zip(_SHARES_OF_WINDOWS, variants, strict=True))


def _surge(setup: Setup, budget: float, counts: Floats, means: Floats) -> tuple[Floats, Floats]:
    """For each design and path, the r and the shift with which it would catch up with the best."""
    problem, longest = setup.problem, windows_for(setup, budget)[-1] / 2
    level = problem.gaps[:, None] + problem.stds[problem.best] * means[problem.best]
    below = level / problem.stds[:, None]  # g
    short = counts * (below - means)  # D
    samples = np.clip(short / np.maximum(below, np.finfo(float).eps), 1, longest)
    return samples, np.maximum(below + short / samples, 0)
