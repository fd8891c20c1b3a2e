"""UCB1-Normal (Auer, Cesa-Bianchi and Fischer, 2002).

In round n, sample the least-sampled design if it has fewer than ⌈8 ln n⌉ samples. Otherwise
maximise mean + √(16 s² ln(n − 1) / N), where s² is the sample variance.
"""

import math

import numpy as np

from ocba.lanes import State, keep_best, kernel, top_up, vector


@kernel
def choose(s: State, rng: np.random.Generator) -> None:
    n = s.total[0] + 1.0  # this policy never leaps, so all lanes are in the same round
    width = 16.0 * math.log(n - 1.0)
    for r in s.spans:
        best, choice = vector(-np.inf), vector(0.0)
        for i in range(s.k):
            best, choice = keep_best(best, choice, s.mean[i, r] + np.sqrt(width * s.noise[i, r]), i)
        s.choice[r] = choice
    top_up(s, np.ceil(8.0 * math.log(n)))
