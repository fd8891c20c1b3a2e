"""The tilt: the world in which each path of a block is drawn."""

from typing import NamedTuple

import numpy as np

from ocba._checks import Bools, Floats, Ints
from ocba.engines.rare.paths import Moments

NOBODY = -1  # stands for the design that surges, and for its window, where none does


def counts_for(surging: Ints, winners: Ints) -> Bools:
    """A world in which a design surges only serves to count that design's wins."""
    return (surging == NOBODY) | (surging == winners)


class Worlds(NamedTuple):
    """Each method that names a time returns the shifts and scales for it, by design and lane."""

    shifts: (
        Floats  # (segment, lane): the means of the first segments, and the true means of the others
    )
    scales: Floats  # (segment, lane): the factors of the stds
    surging: Ints  # (lane,): the design that has the last segment
    windows: Ints  # (lane,): where that segment starts, as an index of `WINDOWS`
    components: Ints  # (lane,): what it was drawn from
    aims: Floats  # (design, lane): that component's θ for the first segments
    sds: Floats  # (design, lane): the sd with which their means were drawn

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

    def rough_log_weights(self, first: Moments, now: Moments) -> Floats:
        """Each path's log weight if its own shifts θ were the whole mixture: Σ n θ (θ / 2 − x)."""
        later, sums = self.later()[0], first.counts * first.means
        of_first = self.aims * (first.counts * self.aims / 2 - sums)
        of_later = later * ((now.counts - first.counts) * later / 2 - now.counts * now.means + sums)
        return np.sum(of_first + of_later, axis=0)

    def by_component(self, values: Floats) -> Floats:
        """For each lane, the mean over the lanes of its component."""
        totals, sizes = np.bincount(self.components, values), np.bincount(self.components)
        return totals[self.components] / sizes[self.components]
