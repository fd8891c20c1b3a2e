"""Hand the statistics of any outputs to a rule, which expects positive variances and no ties.

Gaussian outputs never tie or stay constant, but 0/1 outputs and counts do both. `simulate` and
`Selector` both keep such statistics by `with_output`, and fill the state through `load`, so that
the policy is the same in both.

Any tie goes to the first row of the state. So that no design gains from its place in the user's
list, `simulate` shuffles the rows, and so does `Selector` once it has seen an output repeat.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from ocba._checks import Floats
from ocba.lanes.border import find_border
from ocba.lanes.jit.compiling import inlined, kernel
from ocba.lanes.jit.vectors import vector
from ocba.lanes.state import State

_LARGEST_GAP = 1e30  # in stds; beyond it a design's weight would underflow to 0
_LARGEST_EXACT = 2.0**50  # a whole sum below it can be recovered from its mean


@register_jitable(error_model="numpy", forceinline=True)
def with_output(count: float, mean: float, variance: float, output: float) -> tuple[float, ...]:
    """The count, mean and sample variance after one more output, by Welford's update.

    Whole outputs get their mean from their exact sum. Otherwise rounding would hide most ties, and
    would decide them with a bias.
    """
    step = output - mean
    if not count:
        return 1.0, output, variance
    variance = variance * (count - 1) / count + step * step / (count + 1)
    if output == np.floor(output):
        total = np.rint(mean * count)
        if total / count == mean and abs(total) < _LARGEST_EXACT:
            return count + 1, (total + output) / (count + 1), variance
    return count + 1, mean + step / (count + 1), variance


@register_jitable(forceinline=True)
def typical_variance(average: Any, range_of_means: Any) -> Any:
    """The designs' average variance, or a stand-in for it if no output has varied."""
    squared = range_of_means * range_of_means
    return np.where(average == 0.0, np.where(squared == 0.0, 1.0, squared), average)


@register_jitable(forceinline=True)
def trusted_variance(variance: Any, typical: Any) -> Any:
    """Outputs that are constant so far get the typical variance: other values may only be rare."""
    return np.where(variance <= 1e-24 * typical, typical, variance)


@kernel
def load(s: State, means: Floats, variances: Floats, standardise: bool, greedy: bool) -> None:
    """Fill a state, whose `n` and `total` are set, from two tables. Larger means are better.

    A design that ties for the last selected place trails by an average standard error, and one that
    is constant so far borrows a variance. Either would otherwise get no samples, or take them all.
    """
    for r in s.spans:
        _find_units(s, means, variances, standardise, r)
    limit = _LARGEST_GAP if standardise else np.inf
    for i in range(s.k):  # in this order the tables are written straight through, which is quicker
        for r in s.spans:
            mean = (means[i, r] - s.centre[r]) * s.scale[r]
            variance = trusted_variance(variances[i, r], s.typical[r]) * s.scale[r] * s.scale[r]
            s.mean[i, r] = np.minimum(np.maximum(mean, -limit), limit)
            s.noise[i, r] = variance / s.n[i, r]
            s.variance[i, r], s.precision[i, r] = variance, 1.0 / variance
            if greedy:
                s.log_std[i, r] = 0.5 * np.log(variance)
    for r in s.spans:
        if np.any(s.lead[r] == 0.0):
            _break_ties(s, r)


@inlined
def _find_units(s: State, means: Floats, variances: Floats, standardise: bool, r: Any) -> None:
    """Set `typical`, `centre` and `scale`, and the `lead` of the last design that is selected."""
    variance_sum, bottom = vector(0.0), vector(np.inf)
    top, second = vector(-np.inf), vector(-np.inf)
    for i in range(s.k):
        variance_sum += variances[i, r]
        second = np.maximum(second, np.minimum(top, means[i, r]))
        top, bottom = np.maximum(top, means[i, r]), np.minimum(bottom, means[i, r])
    s.typical[r] = typical_variance(variance_sum / s.k, top - bottom)
    last_in, first_out = top, second
    if s.wanted > 1:
        _, last_in, _, first_out = find_border(s, means, r)
    s.lead[r] = last_in - first_out
    s.centre[r], s.scale[r] = 0.0, 1.0
    if standardise:
        s.centre[r], s.scale[r] = last_in, 1.0 / np.sqrt(s.typical[r])


@inlined
def _break_ties(s: State, r: Any) -> None:
    """Give the last places to the first of the designs that tie for them, and lower the others."""
    _, level, _, _ = find_border(s, s.mean, r)
    places = vector(float(s.wanted))
    for i in range(s.k):
        places -= np.where(s.mean[i, r] > level, 1.0, 0.0)
    drop = np.sqrt(s.typical[r] / np.maximum(s.total[r] / s.k, 1.0)) * s.scale[r]
    for i in range(s.k):
        ties = np.where(s.mean[i, r] == level, 1.0, 0.0)
        places -= ties
        s.mean[i, r] -= np.where(places < 0.0, ties * drop, 0.0)
