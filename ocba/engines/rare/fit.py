"""Fit a mixture to weighted failures, by a form of EM (Cappé et al., 2008).

The best proposal would be the law of the paths that fail. The E-step shares each failure among the
components, in proportion to π_c Λ_c. The M-step then matches each component's moments to those of
its members. With ⟨·⟩ for the mean over the members, and in the notation of `mixture.py`,

    θ = ⟨n x⟩ / ⟨n⟩,    s² = ⟨Q⟩ / ⟨n − 1⟩,    τ² = (⟨n x²⟩ − s² ⟨n > 0⟩) / ⟨n⟩ − θ² + d,

with τ² cut at 0, or in a first segment a little above −s² / n. Here d = 1 / (m ⟨n⟩) is roughly the
squared standard error of θ, from m effective members. Adding it widens a component that rests on
few failures, so that it still covers its route.
"""

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.mixture import Ends, Mixture

DRAWS = 2000  # failures are resampled this many times, which bounds the cost of a fit
_ROUNDS = 4  # a close fit is not wanted, since the next rung's failures will differ
_LEAST_MEMBERS = 0.01  # a component is dropped once it holds under a hundredth of one draw
_NARROWING = 0.5, 0.9  # the mean of a first segment may lose a part of its variance in this range
_TINY = 1e-9  # keeps a segment with no samples from dividing by zero

# A shift that is only noise adds variance to every weight, so θ and τ are set to 0 unless θ² is
# this many times d, or the segment's std has been cut.
_EVIDENCE = 9


def learned(
    setup: Setup, ends: Ends, priorities: Floats, components: int, rng: np.random.Generator
) -> Mixture:
    """Start a component at each of at most so many failures, and refit."""
    from scipy.special import softmax

    paths, weights = np.unique(rng.choice(priorities.size, DRAWS, p=priorities), return_counts=True)
    ends = ends.take(paths)
    seeds = _spread_over_winners(ends, weights, components, rng)
    mixture = matched(setup, ends, weights * (np.arange(paths.size) == seeds[:, None]))
    for _ in range(_ROUNDS):
        members = weights * softmax(mixture.widened().log_ratios(ends), axis=0)
        mixture = matched(setup, ends, members[members.sum(axis=1) > _LEAST_MEMBERS])
    return mixture


def _spread_over_winners(ends: Ends, weights: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Draw paths by weight, but evenly, so that chance leaves no likely winner without one."""
    order = np.lexsort((rng.random(weights.size), ends.selected))
    places = (np.arange(count) + rng.random()) / count * weights.sum()
    return np.unique(order[np.searchsorted(np.cumsum(weights[order]), places)])


def matched(setup: Setup, ends: Ends, members: Floats) -> Mixture:
    """The M-step, from (component, path) weights.

    Shares go by the square root of each component's mass, so that minor routes keep some paths.
    """
    masses = members.sum(axis=1)
    members, n, x = members / masses[:, None], ends.counts, ends.deviations
    effective = 1 / np.sum(members**2, axis=1)  # m
    counts = _mean(n, members) + _TINY
    centres, doubts = _mean(n * x, members) / counts, 1 / (effective * counts)
    scales = _scales(ends, members, effective) if setup.estimated else np.ones_like(centres)
    noise = scales**2 * _mean(np.sign(n), members)
    excess = (_mean(n * x**2, members) - noise) / counts - centres**2
    is_moved = (centres**2 > _EVIDENCE * doubts) | (scales < 1)
    spreads, shares = excess + doubts, np.sqrt(masses)
    narrowing = np.minimum(-spreads * counts / scales**2, _NARROWING[1])
    narrows = (narrowing > _NARROWING[0]) & (np.arange(len(counts))[:, None] < setup.problem.k)
    spreads = np.where(narrows, -narrowing * scales**2 / counts, np.maximum(spreads, 0))
    fitted = Mixture.of_true_worlds(setup.problem.k, shares.size)
    fitted.centres[:-1], fitted.spreads[:-1] = is_moved * centres, is_moved * spreads
    fitted.scales[:-1], fitted.shares[:] = scales, shares / shares.sum()
    return fitted


def _scales(ends: Ends, members: Floats, effective: Floats) -> Floats:
    """The members' s if ln s is over two standard errors below 0, and otherwise 1.

    A variance misleads a policy only when it is too small.
    """
    freedom = _mean(np.maximum(ends.counts - 1, 0), members) + _TINY
    seen = np.sqrt((_mean(np.maximum(ends.squares, 0), members) + _TINY) / freedom)
    return np.where(seen < np.exp(-np.sqrt(2 / (freedom * effective))), seen, 1.0)


def _mean(values: Floats, members: Floats) -> Floats:
    """⟨values⟩ as (segment, component). A matrix product would leave BLAS's threads spinning."""
    return np.vecdot(values[:, None], members)
