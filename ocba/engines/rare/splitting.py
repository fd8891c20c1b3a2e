"""Copy promising paths in place of others.

No shift of the means can force a lucky run of events, such as two poor designs that fight for the
lead until they are oversampled. So at each stop, path j is given c_j copies on average, with
Σ c_j equal to the number of lanes, and each copy's factor F is divided by c_j. The expected weight
is then unchanged, so long as every c_j is above 0.
"""

import numpy as np

from ocba._checks import Bools, Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.mixture import log_totals

# In units of n0: the best design is starved up to the first count, and short up to the second.
_LEVELS = np.array([1, 4])
_PER_LEADER = _LEVELS.size + 1  # strata

_LEAST_QUOTA = 0.01  # so that a stratum from which no failure has come yet is still tried
_LEAST_COPIES = 0.4  # a lower one frees more lanes, and gives the survivors heavier weights
_LARGEST_FACTOR = 20  # a path whose F has grown this far is no longer dropped
_FAITH = 0.4  # the power to which a path's rough weight counts; in full it would starve the rest

# As a window opens, the paths whose surge starts and those whose rival is rising get copies, which
# may cost these parts of the block's work. Each path gets at most so many. All together are at most
# so many for each root, and so many cells, which are designs times lanes.
_STARTING_WORK, _RISING_WORK = 0.2, 0.03
_PER_STARTING, _PER_RISING, _PER_ROOT, _MOST_CELLS = 16, 30, 2, 2**16


def strata_of(leaders: Ints, counts: Floats, setup: Setup) -> Ints:
    return _PER_LEADER * leaders + np.searchsorted(setup.n0 * _LEVELS, counts[setup.problem.best])


def quotas_from(strata: Ints, priorities: Floats, k: int) -> Floats:
    """(stop, stratum): the share of earlier failures that passed through it, plus a little."""
    return _LEAST_QUOTA + np.array(
        [np.bincount(row, priorities, _PER_LEADER * k) for row in strata]
    )


def copies_of(strata: Ints, quotas: Floats, rough_logs: Floats, log_factors: Floats) -> Floats:
    """The c_j. Each path gets a least number, and the other lanes go to the strata by their quotas.

    Within a stratum they go by F. Where the best design is starved or short, they also go by a
    rough weight: the one that the path would have if its own world were the whole mixture.
    Elsewhere the shifts do the work, and that would only add noise.
    """
    is_short = strata % _PER_LEADER < _LEVELS.size
    logs = np.where(is_short, _FAITH * rough_logs, 0) + log_factors
    priorities = quotas[strata] * np.exp(logs - log_totals(logs, strata))
    least = np.clip(np.exp(log_factors) / _LARGEST_FACTOR, _LEAST_COPIES, 1)
    return least + (strata.size - least.sum()) * priorities / priorities.sum()


def copies_in_surge(starts: Bools, rises: Bools, roots: int, k: int, share_left: float) -> Floats:
    """The c_j near the end, where new lanes are cheap. No path is dropped.

    In only a few paths in a hundred does the policy return to the rival in time for its surge.
    """
    room = _MOST_CELLS / k
    of_starting = min(_STARTING_WORK / share_left, _PER_STARTING, room / max(starts.sum(), 1))
    spare = min(roots * min(_RISING_WORK / share_left, _PER_ROOT), room)
    of_rising = min(spare / max(rises.sum(), 1), _PER_RISING)
    return 1 + starts * np.floor(of_starting) + rises * np.floor(of_rising)


def resample(copies: Floats, rng: np.random.Generator) -> Ints:
    """The path for each lane. One uniform number decides all: this is systematic resampling."""
    places = np.arange(round(copies.sum())) + rng.random()
    return np.searchsorted(np.cumsum(copies)[:-1], places)
