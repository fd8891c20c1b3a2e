"""How sure a selection is: draw the true means that its outputs allow, and score it on each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats, Ints
from ocba.goals import Goal
from ocba.selection.gaps import Gaps, allowance_for_skew

# There are at most so many draws. With many designs there are fewer, for about so many numbers.
_MOST, _FEWEST, _NUMBERS, _AT_ONCE = 10_000, 200, 2_000_000, 200_000


class Posterior(NamedTuple):
    """Each design's true gap to one leader is its estimate plus an error, by Student's t."""

    goal: Goal
    gaps: Gaps
    level: float  # the leader's score
    stderr: float  # and its error

    def chance_of(self, selected: Ints) -> float:
        """That this selection is correct. So few draws can never make it certain."""
        if np.isnan(self.gaps.noise).any():
            return np.nan
        losses = np.concatenate([self.goal.losses(means, selected) for means in self._draws()])
        return (np.count_nonzero(losses == 0) + 1) / (losses.size + 2)

    def _draws(self) -> Iterator[Floats]:
        """True means, as (draw, design), in parts. The same outputs give the same draws."""
        leader, sizes, noise, freedom, skews, shared = self.gaps
        freedom, rng, k = np.minimum(freedom, 1e9), np.random.default_rng(0), sizes.size
        counts, noise = freedom + 1, np.maximum(noise, np.finfo(float).tiny)
        skews = np.copysign(1, sizes) * skews * np.sqrt(counts)  # of the lead, whoever has it
        scales = np.sqrt(noise * allowance_for_skew(skews, counts))
        scales[leader], common = 0, np.minimum(shared / noise, 1)
        draws = int(np.clip(_NUMBERS // k, _FEWEST, _MOST))
        for part in np.array_split(rng.normal(size=(draws, 1)), 1 + draws * k // _AT_ONCE):
            normals = np.sqrt(common) * part + np.sqrt(1 - common) * rng.normal(size=(len(part), k))
            errors = scales * normals * np.sqrt(freedom / rng.chisquare(freedom, normals.shape))
            level = 0 if self.goal.invariant else self.level + self.stderr * part
            yield self.goal.sign * (level - sizes - errors)
