"""OCBA-2: sample the leader while (N_b / σ_b)² < Σ (N_i / σ_i)², or else its closest rival."""

import numpy as np

from ocba.lanes.compiling import kernel
from ocba.lanes.state import State, gap, idle, keep_best, of_leader
from ocba.lanes.vectors import vector
from ocba.theory.formulas import separation


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    for r in s.spans:
        if idle(s, r):
            continue
        leader_noise = of_leader(s, s.noise, r)
        balance = vector(0.0)
        best, rival = vector(-np.inf), vector(0.0)
        for i in range(s.k):
            leads = s.leader[r] == i
            weight = s.n[i, r] * s.n[i, r] * s.precision[i, r]
            balance += np.where(leads, weight, -weight)
            distance = separation(gap(s.top[r], s.mean[i, r]), s.noise[i, r], leader_noise)
            best, rival = keep_best(best, rival, np.where(leads, -np.inf, -distance), i)
        s.choice[r] = np.where(balance < 0.0, s.leader[r], rival)
