"""Our variant of the knowledge gradient, which distrusts a variance that rests on few outputs.

A design whose first outputs happen to be low and close together looks surely poor, and the plain
rule leaves it alone. This one takes S_i² + 10 S_i S_leader / N_i for its variance, so that it
is looked at again. The padding fades as N_i grows, and known variances get none.
"""

import numpy as np

from ocba.lanes import State, find_border, keep_best, kernel, of_leader, vector
from ocba.policies.improvement import log_improvement

_PADDING = 10.0  # tuned on problems like those of the chapter `defaults`, and on none of the race's


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    padding = _PADDING if s.estimated else 0.0
    for r in s.spans:
        _, top, _, second = find_border(s, s.mean, r)
        padded_std = padding * np.sqrt(of_leader(s, s.variance, r))
        best, choice = vector(-np.inf), vector(0.0)
        for i in range(s.k):
            n, gap = s.n[i, r], np.where(s.leader[r] == i, top - second, top - s.mean[i, r])
            variance = s.variance[i, r]
            n_times_variance = n * variance + padded_std * np.sqrt(variance)
            inverse_spread = n * np.sqrt((n + 1.0) / n_times_variance)
            best, choice = keep_best(best, choice, log_improvement(gap, inverse_spread), i)
        s.choice[r] = choice
