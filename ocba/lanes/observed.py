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


@register_jitable(error_model="numpy", forceinline=True)
def with_output(count: float, mean: float, variance: float, output: float) -> tuple[float, ...]:
    """The count, mean and sample variance after one more output, by Welford's update."""
    step = output - mean
    if count:
        variance = variance * (count - 1) / count + step * step / (count + 1)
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
        _load_means(s, means, variances, standardise, r)
    for i in range(s.k):  # in this order the tables are written straight through, which is quicker
        for r in s.spans:
            variance = trusted_variance(variances[i, r], s.typical[r]) * s.scale[r] * s.scale[r]
            s.noise[i, r] = variance / s.n[i, r]
            s.variance[i, r], s.precision[i, r] = variance, 1.0 / variance
            if greedy:
                s.log_std[i, r] = 0.5 * np.log(variance)


@inlined
def _load_means(s: State, means: Floats, variances: Floats, standardise: bool, r: Any) -> None:
    """Set `mean`, and with it `typical` and `scale`."""
    variance_sum, top, bottom = vector(0.0), vector(-np.inf), vector(np.inf)
    for i in range(s.k):
        variance_sum += variances[i, r]
        top, bottom = np.maximum(top, means[i, r]), np.minimum(bottom, means[i, r])
    typical = typical_variance(variance_sum / s.k, top - bottom)
    cut, places = top, vector(1.0)
    if s.wanted > 1:
        cut, places = _last_places(s, means, r)
    centre, scale = vector(0.0), vector(1.0)
    if standardise:
        centre, scale = cut, 1.0 / np.sqrt(typical)
    s.typical[r], s.scale[r] = typical, scale

    tied = vector(0.0)
    for i in range(s.k):
        tied += np.where(means[i, r] == cut, 1.0, 0.0)
        s.mean[i, r] = (means[i, r] - centre) * scale
    if np.any(tied > places):
        drop = np.sqrt(typical / np.maximum(s.total[r] / s.k, 1.0)) * scale
        for i in range(s.k):
            ties = np.where(s.mean[i, r] == cut - centre, 1.0, 0.0)
            places -= ties
            s.mean[i, r] -= np.where(places < 0.0, ties * drop, 0.0)
    if standardise and np.any((top - bottom) * scale > _LARGEST_GAP):
        for i in range(s.k):
            s.mean[i, r] = np.minimum(np.maximum(s.mean[i, r], -_LARGEST_GAP), _LARGEST_GAP)


@inlined
def _last_places(s: State, means: Floats, r: Any) -> tuple[Any, Any]:
    """The lowest mean among the best m, and how many of the m places go to designs with it."""
    _, cut, _, _ = find_border(s, means, r)
    places = vector(float(s.wanted))
    for i in range(s.k):
        places -= np.where(means[i, r] > cut, 1.0, 0.0)
    return cut, places
