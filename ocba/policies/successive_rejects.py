"""Successive rejects (Audibert, Bubeck and Munos, 2010).

While j designs remain, bring each to T / (j (½ + Σ_{i=2..k} 1/i)) samples, and then drop the one
with the worst mean. The source rounds (T − k) in place of T upwards; this rounds T down.
"""

import numpy as np

from ocba._checks import Floats, Ints


def rounds(k: int, budget: float) -> tuple[Ints, Floats]:
    """The designs that enter each round, and the samples that each has had by its end."""
    entering = np.arange(k, 1, -1)
    return entering, np.floor(budget / (entering * (0.5 + np.sum(1 / entering))))
