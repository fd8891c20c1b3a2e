"""Sequential halving (Karnin, Koren and Somekh, 2013).

Hold ⌈log₂ k⌉ rounds of equal cost. Split each evenly, and keep the better half, rounded up.
The source judges each round by its own samples. This version keeps those of earlier rounds.
"""

import numpy as np

from ocba._checks import Floats, Ints


def rounds(k: int, budget: float) -> tuple[Ints, Floats]:
    """The designs that enter each round, and the samples that each has had by its end."""
    count = (k - 1).bit_length()
    entering = np.ceil(k / 2 ** np.arange(count)).astype(np.int64)
    return entering, np.cumsum(budget // (count * entering))
