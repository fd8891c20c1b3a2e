"""EB-TCI, a top-two rule (Jourdan, Degenne, Baudry, de Heide and Kaufmann, 2022).

Sample the leader b with probability ½. Otherwise take
argmin over i ≠ b of (m_b − m_i)² / (2 (σ_i² / N_i + σ_b² / N_b)) + ln N_i.
"""

import numpy as np

from ocba.lanes import State, keep_least, kernel, log, of_leader, vector
from ocba.theory.formulas import separation


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    for r in s.spans:
        leader, leader_noise = s.leader[r], of_leader(s, s.noise, r)
        least, rival = vector(np.inf), vector(0.0)
        for i in range(s.k):
            distance = separation(s.top[r] - s.mean[i, r], s.noise[i, r], leader_noise)
            cost = 0.5 * distance + log(s.n[i, r])
            least, rival = keep_least(least, rival, np.where(leader == i, np.inf, cost), i)
        s.choice[r] = rival
    for lane in range(s.lanes):
        s.choice[lane] = s.leader[lane] if rng.random() < 0.5 else s.choice[lane]
