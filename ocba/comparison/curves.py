"""A policy's curve, from whichever estimator can be trusted, and the samples read off it."""

from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np

from ocba._checks import Bools, Floats
from ocba.engines.estimate import Z95, Estimate
from ocba.engines.rare import RareEvents
from ocba.engines.run import Run
from ocba.policies import Policy

# Plain paths refute an estimate if their failures are this unlikely, even after the estimate is
# raised by this many of its standard errors.
_SURPRISE, _BENEFIT = 1e-4, 3


class Curve(NamedTuple):
    """One policy's estimates. `rare` marks those of the PFS and the EOC from `rare_events`."""

    policy: Policy
    pfs: Estimate
    eoc: Estimate
    rare: Any
    regret: Estimate


def refuted(plain: Run, rare: RareEvents) -> Any:
    """For each rare-event estimate, whether plain paths at that budget fail too often for it."""
    from scipy.special import bdtrc

    _, ours, theirs = np.intersect1d(rare.samples, plain.samples, return_indices=True)
    failures = np.rint(plain.pfs.mean[theirs] * plain.replications)
    chances = np.ones(rare.samples.size)
    raised = np.fmax(rare.pfs.mean * np.exp(_BENEFIT * rare.log_pfs.stderr), rare.pfs.high)
    chances[ours] = bdtrc(failures - 1, plain.replications, np.minimum(raised[ours], 1))
    return chances < _SURPRISE


def believed(plain: Run, rare: RareEvents) -> Any:
    """Which rare-event estimates to use. A route that is missed once casts doubt on the rest."""
    return rare.trusted & ~np.logical_or.accumulate(refuted(plain, rare))


def is_too_rare(plain: Run, precision: float) -> Bools:
    """Where plain paths fail too seldom for this precision. Each budget is judged on its own."""
    return plain.pfs.mean * plain.replications < precision**-2


def joined(plain: Run, rare: RareEvents | None, precision: float | None) -> Curve:
    """The plain estimates, but rare-event ones where those are needed and are believed."""
    used = np.zeros(plain.samples.size, dtype=bool)
    if rare is None or precision is None:
        return Curve(plain.policy, plain.pfs, plain.eoc, used, plain.regret)
    at = np.searchsorted(plain.samples, rare.samples)
    better = believed(plain, rare) & is_too_rare(plain, precision)[at]
    used[at[better]] = True

    def join(first: Estimate, second: Estimate) -> Estimate:
        values = np.array(astuple(first))
        values[:, used] = astuple(second[better])
        return Estimate(*values)

    pfs, eoc = join(plain.pfs, rare.pfs), join(plain.eoc, rare.eoc)
    return Curve(plain.policy, pfs, eoc, used, plain.regret)


def samples_needed(samples: Any, pfs: Estimate, target: float) -> Estimate:
    """A budget with no failure says nothing, unless its bound is under the target."""
    says = (pfs.mean > 0) | (pfs.high <= target)
    mean, low, high = (
        _crossing(samples[says], each[says], target) for each in (pfs.mean, pfs.low, pfs.high)
    )
    if np.isnan(high):
        mean, low = np.nan, np.fmin(low, samples[says].max(initial=0))
    return Estimate(*np.array([mean, (high - low) / (2 * Z95), low, high]))


def _crossing(samples: Any, curve: Floats, target: float) -> float:
    below = np.flatnonzero(curve <= target)
    if not below.size:
        return np.nan
    pair = [below[0], max(below[0] - 1, 0)]
    logs = np.log(np.where(curve[pair] > 0, curve[pair], target / 100))
    return float(np.interp(np.log(target), logs, samples[pair]))
