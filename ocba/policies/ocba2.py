"""OCBA-2: sample the leader while (N_b / σ_b)² < Σ (N_i / σ_i)², or else its closest rival."""

import numpy as np

from ocba.lanes.compiling import kernel
from ocba.lanes.state import State, idle, keep_least
from ocba.lanes.vectors import vector
from ocba.theory.formulas import separation


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    for r in s.spans:
        if idle(s, r):
            continue
        leader = s.leader[r]
        weights, leader_weight, leader_noise = vector(0.0), vector(0.0), vector(0.0)
        for i in range(s.k):
            weight = s.n[i, r] * s.n[i, r] * s.precision[i, r]
            weights += np.where(leader == i, 0.0, weight)
            leader_weight = np.where(leader == i, weight, leader_weight)
            leader_noise = np.where(leader == i, s.noise[i, r], leader_noise)
        least, rival = vector(np.inf), vector(0.0)
        for i in range(s.k):
            distance = separation(s.top[r] - s.mean[i, r], s.noise[i, r], leader_noise)
            least, rival = keep_least(least, rival, np.where(leader == i, np.inf, distance), i)
        s.choice[r] = np.where(leader_weight < weights, leader, rival)
