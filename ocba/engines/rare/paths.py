"""A block of paths that can be paused, read, copied and moved to other worlds.

It knows nothing of mixtures or weights. Lengths are deviations from each design's true mean, in
units of its std.
"""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ocba._checks import Bools, Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.stepper import GaussianStepper


class Moments(NamedTuple):
    """The count, mean and sum of squares of some samples, as (design, lane) arrays."""

    counts: Floats
    means: Floats
    squares: Floats

    def take(self, lanes: Ints) -> "Moments":
        return Moments._make(values.take(lanes, axis=-1) for values in self)

    def since(self, earlier: "Moments") -> "Moments":
        """The moments of the samples that came after the earlier ones."""
        counts = self.counts - earlier.counts
        sums = self.counts * self.means - earlier.counts * earlier.means
        means = sums / np.maximum(counts, 1)
        between = (means - earlier.means) ** 2 * earlier.counts * (counts / self.counts)
        return Moments(counts, means, self.squares - earlier.squares - between)


class Paths:
    """The first n0 samples are drawn with these shifts of the means and factors of the stds."""

    def __init__(
        self,
        setup: Setup,
        budget: float,
        shifts: Floats,
        scales: Floats,
        rng: np.random.Generator,
        engine: type[GaussianStepper],
    ) -> None:
        self.block = engine(setup, np.array([budget]), shifts.shape[1], rng, shifts, scales)
        self._means, self._stds = (values[:, None] for values in setup.units())
        self._shifts = shifts

    @property
    def arrived(self) -> Bools:
        return self.block.trace.reached > 0

    @property
    def leaders(self) -> Ints:
        """At the pause that each path has last come to."""
        return self.block.trace.selected[0, :, 0]

    @property
    def counts(self) -> Floats:
        return self.block.state.n[:, : self.block.state.lanes]

    def moments(self) -> Moments:
        w = self.block.world
        means = self._shifts + w.error / self._stds
        return Moments(self.counts.copy(), means, w.squares / self._stds**2)

    def head_for(self, stop: float) -> None:
        self.block.trace.samples[0], self.block.trace.reached[:] = stop, 0

    def move_to(self, shifts: Floats, scales: Floats) -> None:
        """Draw the samples from now on in another world."""
        w = self.block.world
        w.error[:] += (self._shifts - shifts) * self._stds
        w.mean[:], w.std[:] = self._means + shifts * self._stds, scales * self._stds
        self._shifts = shifts

    def take(self, ancestors: Ints) -> Self:
        paths = copy(self)
        paths.block, paths._shifts = self.block.take(ancestors), self._shifts[:, ancestors]
        return paths
