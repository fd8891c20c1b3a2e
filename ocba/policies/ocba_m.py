"""OCBA-m (Chen, He, Fu and Lee, 2008), for the best m designs, one sample at a time.

The targets are in proportion to σ_i² / (m_i − c)², and the largest deficit is sampled, as in
OCBA-1. The level c divides the gap between the last design in and the first one out, in the ratio
of their stds. Other implementations divide it by the variances, or by the standard errors.

The two designs at the border then have the same target. It is computed once for both, so that a
tie between their deficits is not left to rounding.
"""

import numpy as np

from ocba.lanes import State, find_border, gap, keep_best, kernel, of_design, vector
from ocba.theory.formulas import rival_beta


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    for r in s.spans:
        last, low, first, high = find_border(s, s.mean, r)
        std_in = np.sqrt(of_design(s, s.variance, last, r))
        std_out = np.sqrt(of_design(s, s.variance, first, r))
        level = (std_out * low + std_in * high) / (std_in + std_out)
        at_border = rival_beta((std_in + std_out) * (std_in + std_out), gap(low, high))
        total = vector(0.0)
        for i in range(s.k):
            beta = rival_beta(s.variance[i, r], gap(np.abs(s.mean[i, r] - level), 0.0))
            s.beta[i, r] = np.where(last == i, at_border, np.where(first == i, at_border, beta))
            total += s.beta[i, r]
        scale = (1.0 + s.total[r]) / total
        best, choice = vector(-np.inf), vector(0.0)
        for i in range(s.k):
            best, choice = keep_best(best, choice, s.beta[i, r] * scale - s.n[i, r], i)
        s.choice[r] = choice
