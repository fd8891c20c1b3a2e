"""The tilt: the world in which each path of a block is drawn."""

from typing import NamedTuple

import numpy as np

from ocba._checks import Bools, Floats, Ints
from ocba.engines.rare.paths import Moments

NOBODY = -1  # stands for the design that surges, and for its window, where none does


class Worlds(NamedTuple):
    """Each method that names a time returns the shifts and scales for it, by design and lane."""

    shifts: Floats  # (segment, lane): of the true means, in stds
    scales: Floats  # (segment, lane): the factors of the stds
    surging: Ints  # (lane,): the design that has the last segment
    windows: Ints  # (lane,): where that segment starts, as an index of `WINDOWS`

    def take(self, lanes: Ints) -> "Worlds":
        return Worlds._make(values.take(lanes, axis=-1) for values in self)

    def first(self) -> tuple[Floats, Floats]:
        k = len(self.shifts) // 2
        return self.shifts[:k], self.scales[:k]

    def later(self) -> tuple[Floats, Floats]:
        k = len(self.shifts) // 2
        return self.shifts[k:-1], self.scales[k:-1]

    def late(self, window: int) -> tuple[Floats, Floats]:
        """Once this window has opened, and so all the longer ones too."""
        shifts, scales = self.later()
        surges = (np.arange(len(shifts))[:, None] == self.surging) & (self.windows >= window)
        return np.where(surges, self.shifts[-1], shifts), np.where(surges, self.scales[-1], scales)

    def counts_for(self, winners: Ints) -> Bools:
        """A world in which a design surges only serves to count that design's wins."""
        return (self.surging == NOBODY) | (self.surging == winners)

    def rough_log_weights(self, first: Moments, now: Moments) -> Floats:
        """Each path's log weight if its own shifts θ were the whole mixture: Σ n θ (θ / 2 − x)."""
        early, later = self.first()[0], self.later()[0]
        sums = first.counts * first.means
        of_first = early * (first.counts * early / 2 - sums)
        of_later = later * ((now.counts - first.counts) * later / 2 - now.counts * now.means + sums)
        return np.sum(of_first + of_later, axis=0)
