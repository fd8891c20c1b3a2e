"""Batch OCBA (Chen, Lin, Yücesan and Chick, 2000): split each increment among the designs.

The targets are α̂ · (Σ N + Δ). Designs already above target are frozen and the rest are
rescaled, until none is above. What each design lacks is rounded by largest remainder.
"""

from typing import Any

import numpy as np

from ocba.lanes import State, inlined, kernel, vector
from ocba.lanes.owed import take_largest
from ocba.policies.ocba1 import beta_of, estimate_beta


@kernel
def plan(s: State, rng: np.random.Generator) -> None:
    """Set `owed` to whole numbers that sum to the size of the batch."""
    estimate_beta(s)
    for r in s.spans:
        left = owe_whole_parts(s, r, s.batch[0], 0.0)
        while np.any(left > 0.0):
            chosen = np.where(left > 0.0, take_largest(s, s.remainder, r), -1.0)
            for i in range(s.k):
                s.owed[i, r] += np.where(chosen == i, 1.0, 0.0)
            left -= 1.0


@kernel
def plan_rounded_down(s: State, rng: np.random.Generator) -> None:
    """Another common rounding: what the whole parts leave over goes to the leader."""
    estimate_beta(s)
    for r in s.spans:
        left = owe_whole_parts(s, r, s.batch[0], 1e-6)
        for i in range(s.k):
            s.owed[i, r] += np.where(s.leader[r] == i, left, 0.0)


@inlined
def owe_whole_parts(s: State, r: Any, size: float, slack: float) -> Any:
    """Put the whole part of what each design lacks in `owed`, and the rest in `remainder`.

    Return the samples left over. A lack within `slack` under a whole number counts as that number.
    """
    scale = _find_scale(s, r, size)
    left = vector(size)
    for i in range(s.k):
        lacking = np.maximum(beta_of(s, i, r) * scale - s.n[i, r], 0.0)
        s.owed[i, r] = np.floor(lacking + slack)
        s.remainder[i, r] = lacking - s.owed[i, r]
        left -= s.owed[i, r]
    return left


@inlined
def _find_scale(s: State, r: Any, size: float) -> Any:
    """The factor that turns β̂ into targets. It falls each time more designs are frozen.

    It starts from the least factor at which one design would take the whole batch.
    """
    scale = vector(np.inf)
    for i in range(s.k):
        scale = np.minimum((s.n[i, r] + size) / beta_of(s, i, r), scale)
    while True:
        samples = vector(size)
        weight = vector(0.0)
        for i in range(s.k):
            frozen = s.n[i, r] > beta_of(s, i, r) * scale
            samples += np.where(frozen, 0.0, s.n[i, r])
            weight += np.where(frozen, 0.0, beta_of(s, i, r))
        if not np.any(samples / weight < scale):
            return scale
        scale = np.minimum(samples / weight, scale)
