"""The frame of the UM policies and Epsilon-Greedy.

With probability ε_t = min(h_t / t, 1) another rule explores; otherwise the leader is sampled.
Here h_t = (Σ gap / kl) · Σ N / Σ gap · N, with sums over the designs that trail.
"""

import numpy as np

from ocba.lanes.jit.compiling import inlined
from ocba.lanes.jit.vectors import vector
from ocba.lanes.state import State, gap, of_leader
from ocba.theory.formulas import divergence


@inlined
def find_chance(s: State) -> None:
    """Set `chance` to ε_t. Iterations count from 0, and iteration 0 explores."""
    for r in s.spans:
        precision, log_std = of_leader(s, s.precision, r), of_leader(s, s.log_std, r)
        constant = vector(0.0)
        samples = vector(0.0)
        regret = vector(0.0)
        for i in range(s.k):
            trails, behind = s.leader[r] != i, gap(s.top[r], s.mean[i, r])
            kl = divergence(behind, s.variance[i, r], precision, log_std - s.log_std[i, r])
            constant += np.where(trails, behind / kl, 0.0)
            samples += np.where(trails, s.n[i, r], 0.0)
            regret += np.where(trails, s.n[i, r] * behind, 0.0)
        s.chance[r] = np.minimum(constant * samples / (regret * (s.total[r] - s.initial)), 1.0)


@inlined
def toss(s: State, rng: np.random.Generator) -> None:
    """Decide which lanes explore."""
    find_chance(s)
    for r in range(s.lanes):
        toss_lane(s, r, rng.random())


@inlined
def toss_lane(s: State, r: int, uniform: float) -> None:
    chance, least = s.chance[r], s.least_chance[r]
    s.explores[r] = uniform <= max(chance, least)
    if least > chance:
        s.log_odds[r] += np.log(chance / least if s.explores[r] else (1 - chance) / (1 - least))


@inlined
def exploit(s: State) -> None:
    """Choose the leader in the lanes that do not explore."""
    for r in s.spans:
        s.choice[r] = np.where(s.explores[r] > 0.0, s.choice[r], s.leader[r])
