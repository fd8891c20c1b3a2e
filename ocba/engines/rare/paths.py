"""A block of paths that can be paused, read, copied and moved to other worlds.

It knows nothing of mixtures or weights. Lengths are deviations from each design's true mean, in
units of its std.
"""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ocba._checks import Bools, Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.ties import Tying
from ocba.engines.stepper import GaussianStepper

_COUNTABLE = 2**45  # a float counts exactly to many times this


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
    """The first n0 samples have exactly these means, and are drawn with the stds so scaled."""

    def __init__(
        self,
        setup: Setup,
        budget: int,
        shifts: Floats,
        scales: Floats,
        rng: np.random.Generator,
        engine: type[GaussianStepper],
    ) -> None:
        self.block = engine(setup, np.array([float(budget)]), shifts.shape[1], rng, shifts, scales)
        self._means, self._stds = setup.units(self.block.truth)
        self._shifts, self._pause, self._origin = shifts, setup.initial, 0
        s, w = self.block.state, self.block.world
        w.error[:], s.mean[:, : s.lanes] = 0.0, w.mean

    @property
    def arrived(self) -> Bools:
        return self.block.trace.reached > 0

    @property
    def leaders(self) -> Ints:
        """At the pause that each path has last come to."""
        return self.block.selected()[0, :, 0]

    @property
    def counts(self) -> Floats:
        return self.block.state.n[:, : self.block.state.lanes]

    def moments(self) -> Moments:
        w = self.block.world
        means = self._shifts + w.error / self._stds
        return Moments(self.counts.copy(), means, w.squares / self._stds**2)

    @property
    def log_odds(self) -> Floats:
        """What undoes the urging and the ties."""
        return self.block.state.log_odds[: self.block.state.lanes]

    @property
    def freedom(self) -> Floats:
        """About the chance that the policy's last decision was free to leave the leader."""
        s, frame = self.block.state, self.block.frame
        return s.chance[: s.lanes] + frame.reserve / s.k if frame.greedy else np.ones(s.lanes)

    def head_for(self, pause: int) -> None:
        """A float cannot count the last few of 1e30 samples, so for those the clock is set back."""
        s, trace = self.block.state, self.block.trace
        if pause - self._pause < (pause - self._origin) / _COUNTABLE:
            s.total[:] = s.total - float(self._pause) + _COUNTABLE
            self._origin = self._pause - _COUNTABLE
            self.block.state = s._replace(initial=s.initial - self._origin)
        self._pause, trace.samples[0], trace.reached[:] = pause, pause - self._origin, 0

    def tie_starts(self, aims: Floats, sds: Floats) -> None:
        """Where the rule can stall, make a few starts tie. They were drawn about these aims."""
        if isinstance(self.block, Tying):
            self.block.tie_starts(self._means + aims * self._stds, sds * self._stds)

    def urge(self, chance: float) -> None:
        """Make a greedy policy explore with at least this chance, from now on."""
        self.block.state.least_chance[:] = chance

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
