"""IMED, the indexed minimum empirical divergence (Honda and Takemura, 2015), for Gaussians.

With b for the leader, sample argmin N_i (m_b − m_i)² / (2σ_i²) + ln N_i over all the designs. The
leader's index is ln N_b, so a rival is sampled when the evidence against it falls behind that.

With estimated variances the evidence is (N_i − 2)/2 · ln(1 + (m_b − m_i)² / s_i²), as in Student's
t. It grows only slowly as s_i falls, so outputs that happen to lie close cannot shut a design out.
"""

import numpy as np

from ocba.lanes import State, keep_least, kernel, log, vector


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    for r in s.spans:
        least, choice = vector(np.inf), vector(0.0)
        for i in range(s.k):
            behind = s.top[r] - s.mean[i, r]
            distance = behind * behind * s.precision[i, r]
            if s.estimated:
                evidence = 0.5 * (s.n[i, r] - 2.0) * log(1.0 + distance)
            else:
                evidence = 0.5 * s.n[i, r] * distance
            least, choice = keep_least(least, choice, evidence + log(s.n[i, r]), i)
        s.choice[r] = choice
