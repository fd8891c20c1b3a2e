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
from ocba.lanes.decide import Frame
from ocba.lanes.jit.compiling import inlined
from ocba.lanes.jit.logarithm import log
from ocba.lanes.jit.vectors import vector
from ocba.lanes.state import State

CONSTANT = 1e-24  # a variance under this part of the others' is only rounding
_PATIENCE = 10.0  # outputs that are all the same, before a design begins to pass for free of noise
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
def typical_variance(variance: Any, range_of_means: Any) -> Any:
    """This variance, or a stand-in for it if no output has varied."""
    squared = range_of_means * range_of_means
    return np.where(variance == 0.0, np.where(squared == 0.0, 1.0, squared), variance)


@inlined
def load(s: State, means: Floats, variances: Floats, standardise: bool, frame: Frame) -> None:
    """Fill a state whose `n`, `total` and `repeats` are set.

    A design that ties for the last selected place trails by a standard error, and one that is
    constant so far borrows a variance. Either would otherwise get no samples, or take them all.
    Where outputs repeat, as zeros do among rare sales, an unlucky design shows too small a variance
    as well. A rule that has no reserve to make up for that `floors` it.
    """
    floors = frame.floors and s.estimated
    for r in s.spans:
        _find_units(s, means, variances, standardise, floors, r)
    limit = _LARGEST_GAP if standardise else np.inf
    for i in range(s.k):  # in this order the tables are written straight through, which is quicker
        for r in s.spans:
            mean = (means[i, r] - s.centre[r]) * s.scale[r]
            variance, typical = variances[i, r], s.typical[r]
            if np.any(variance <= CONSTANT * typical):
                lent = typical * np.minimum(s.patience[r] / s.n[i, r], 1.0)
                variance = np.where(variance <= CONSTANT * typical, lent, variance)
            if floors:
                variance = np.maximum(variance, np.where(s.repeats[i, r] > 0.0, typical, 0.0))
            variance *= s.scale[r] * s.scale[r]
            s.mean[i, r] = np.minimum(np.maximum(mean, -limit), limit)
            s.noise[i, r] = variance / s.n[i, r]
            s.variance[i, r], s.precision[i, r] = variance, 1.0 / variance
            if frame.greedy:
                s.log_std[i, r] = 0.5 * log(variance)
    for r in s.spans:
        if np.any(s.lead[r] == 0.0):
            _break_ties(s, r)


@inlined
def _find_units(
    s: State, means: Floats, variances: Floats, standardise: bool, floors: bool, r: Any
) -> None:
    """Set `typical`, `centre` and `scale`, and the `lead` of the last design that is selected."""
    variance_sum, quietest, bottom = vector(0.0), vector(np.inf), vector(np.inf)
    top, second = vector(-np.inf), vector(-np.inf)
    for i in range(s.k):
        variance_sum += variances[i, r]
        quietest = np.minimum(quietest, variances[i, r])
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
    if floors or np.any(s.lead[r] == 0.0) or np.any(quietest <= CONSTANT * s.typical[r]):
        _find_lender(s, means, variances, last_in, r)


@inlined
def _find_lender(s: State, means: Floats, variances: Floats, level: Any, r: Any) -> None:
    """Take `typical` from the design nearest to this level, among those whose outputs vary.

    If its outputs repeat, a constant design's other values may only be rare. If they never do, that
    design is more and more likely to be free of noise, so its loan shrinks as its outputs mount.
    """
    nearest, lent, repeats = vector(np.inf), s.typical[r], vector(1.0)
    for i in range(s.k):
        varies = variances[i, r] > CONSTANT * s.typical[r]
        distance = np.where(varies, np.abs(means[i, r] - level), np.inf)
        lent = np.where(distance < nearest, variances[i, r], lent)
        repeats = np.where(distance < nearest, s.repeats[i, r], repeats)
        nearest = np.minimum(distance, nearest)
    s.typical[r], s.patience[r] = lent, np.where(repeats > 0.0, np.inf, _PATIENCE)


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
