"""OCBA-2: sample the leader while (N_b / σ_b)² < Σ (N_i / σ_i)², or else its closest rival.

For the best m designs it is the rule OCBAss of Gao and Chen (2015). Take the closest pair across
the border, and sample from the side whose sum of (N / σ)² is the smaller.
"""

from typing import Any

import numpy as np

from ocba.lanes import State, find_border, idle, inlined, keep_least, kernel, of_leader, vector
from ocba.theory.formulas import separation


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    for r in s.spans:
        if idle(s, r):
            continue
        leader, leader_noise = s.leader[r], of_leader(s, s.noise, r)
        least, rival = vector(np.inf), vector(0.0)
        for i in range(s.k):
            distance = separation(s.top[r] - s.mean[i, r], s.noise[i, r], leader_noise)
            least, rival = keep_least(least, rival, np.where(leader == i, np.inf, distance), i)
        s.choice[r] = np.where(leader_lags(s, r), leader, rival)


@inlined
def leader_lags(s: State, r: Any) -> Any:
    """Whether (N_b / σ_b)² < Σ (N_i / σ_i)²."""
    leader, own, others = s.leader[r], vector(0.0), vector(0.0)
    for i in range(s.k):
        weight = s.n[i, r] * s.n[i, r] * s.precision[i, r]
        others += np.where(leader == i, 0.0, weight)
        own = np.where(leader == i, weight, own)
    return own < others


@kernel
def choose_for_top(s: State, rng: np.random.Generator) -> None:
    """With m = 1 it agrees with `choose`, which is quicker."""
    for r in s.spans:
        find_border(s, s.mean, r)
        least, one_in, one_out = vector(np.inf), vector(0.0), vector(0.0)
        member = vector(-1.0)
        for _ in range(s.wanted):
            member, mean, noise = _next_inside(s, member, r)
            closest, partner = vector(np.inf), vector(0.0)
            for j in range(s.k):
                distance = separation(mean - s.mean[j, r], s.noise[j, r], noise)
                distance = np.where(s.inside[j, r] > 0.0, np.inf, distance)
                closest, partner = keep_least(closest, partner, distance, j)
            one_out = np.where(closest < least, partner, one_out)
            least, one_in = keep_least(least, one_in, closest, member)
        inside, outside = vector(0.0), vector(0.0)
        for i in range(s.k):
            weight = s.n[i, r] * s.n[i, r] * s.precision[i, r]
            inside += np.where(s.inside[i, r] > 0.0, weight, 0.0)
            outside += np.where(s.inside[i, r] > 0.0, 0.0, weight)
        s.choice[r] = np.where(inside < outside, one_in, one_out)


@inlined
def _next_inside(s: State, previous: Any, r: Any) -> tuple[Any, Any, Any]:
    """The first design after `previous` that is in, with its mean and its noise."""
    member, mean, noise = vector(0.0), vector(0.0), vector(0.0)
    for i in range(s.k - 1, -1, -1):
        fits = np.where(previous < i, s.inside[i, r], 0.0) > 0.0
        member = np.where(fits, i, member)
        mean, noise = np.where(fits, s.mean[i, r], mean), np.where(fits, s.noise[i, r], noise)
    return member, mean, noise
