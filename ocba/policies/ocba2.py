"""OCBA-2: sample the leader while (N_b / σ_b)² < Σ (N_i / σ_i)², or else its closest rival.

For the best m designs it is the rule OCBAss of Gao and Chen (2015). Take the closest pair across
the border, and sample from the side whose sum of (N / σ)² is the smaller.
"""

from typing import Any

import numpy as np

from ocba.lanes import State, find_border, gap, idle, inlined, keep_least, kernel, of_leader, vector
from ocba.theory.formulas import separation

_ROUNDING = 1 - 1e-12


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
    """With m = 1 it agrees with `choose`, which is quicker.

    It looks for the partner of one design that is in after another, the likeliest first, until no
    other can be in a closer pair.
    """
    for r in s.spans:
        _find_floors(s, r)
        least, one_in, one_out = vector(np.inf), vector(0.0), vector(0.0)
        member = vector(-1.0)
        while True:
            floor, member, mean, noise = _next_member(s, member, r)
            if not np.any(floor < least):
                break
            closest, partner = vector(np.inf), vector(0.0)
            for j in range(s.k):
                distance = separation(mean - s.mean[j, r], s.noise[j, r], noise)
                distance = np.where(s.inside[j, r] > 0.0, np.inf, distance)
                closest, partner = keep_least(closest, partner, distance, j)
            # A tie goes to the lower index, and a lane that needs no more members keeps its pair.
            lead = np.where(closest == least, one_in - member, least - closest)
            wins = np.where(floor < least, lead, 0.0) > 0.0
            one_in, one_out = np.where(wins, member, one_in), np.where(wins, partner, one_out)
            least = np.where(wins, closest, least)
        inside, outside = vector(0.0), vector(0.0)
        for i in range(s.k):
            weight = s.n[i, r] * s.n[i, r] * s.precision[i, r]
            inside += np.where(s.inside[i, r] > 0.0, weight, 0.0)
            outside += np.where(s.inside[i, r] > 0.0, 0.0, weight)
        s.choice[r] = np.where(inside < outside, one_in, one_out)


@inlined
def _find_floors(s: State, r: Any) -> None:
    """For each design that is in, a floor under its separation if it is in the closest pair.

    Let B be the fewest of its own standard errors by which any design that is out trails the last
    one in. The closest pair is less than B apart, and no partner is then nearer than one at the
    border would be, if it had the noise to trail by exactly B.
    """
    _, low, _, high = find_border(s, s.mean, r)
    noise = vector(0.0)
    for j in range(s.k):
        part = gap(low, high) / gap(low, s.mean[j, r])
        noise = np.maximum(np.where(s.inside[j, r] > 0.0, 0.0, s.noise[j, r] * part * part), noise)
    for i in range(s.k):
        floor = _ROUNDING * separation(s.mean[i, r] - high, noise, s.noise[i, r])
        s.floor[i, r] = np.where(s.inside[i, r] > 0.0, floor, np.inf)


@inlined
def _next_member(s: State, previous: Any, r: Any) -> tuple[Any, Any, Any, Any]:
    """Strike off `previous`, and return the lowest floor with its design, mean and noise."""
    lowest, member, mean, noise = vector(np.inf), vector(0.0), vector(0.0), vector(0.0)
    for i in range(s.k):
        s.floor[i, r] = floor = np.where(previous == i, np.inf, s.floor[i, r])
        mean = np.where(floor < lowest, s.mean[i, r], mean)
        noise = np.where(floor < lowest, s.noise[i, r], noise)
        lowest, member = keep_least(lowest, member, floor, i)
    return lowest, member, mean, noise
