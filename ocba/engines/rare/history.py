"""What has happened to each path of a block, kept as the paths are copied from lane to lane."""

from typing import NamedTuple

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.rare.mixture import Ends
from ocba.engines.rare.paths import Moments


class History(NamedTuple):
    snapshots: tuple[Moments, ...]  # after the first samples, and then as each window opened
    ancestors: Ints  # (snapshot, lane): the lane that the path was in then
    strata: Ints  # (stop, lane)
    log_factors: Floats  # ln F

    @classmethod
    def starting_at(cls, first: Moments) -> "History":
        lanes = np.arange(first.counts.shape[1])
        return cls((first,), lanes[None], np.empty((0, lanes.size), int), np.zeros(lanes.size))

    @property
    def roots(self) -> Ints:
        return self.ancestors[0]

    @property
    def first(self) -> Moments:
        return self.snapshots[0].take(self.roots)

    def take(self, lanes: Ints) -> "History":
        ancestors, strata = self.ancestors[:, lanes], self.strata[:, lanes]
        return History(self.snapshots, ancestors, strata, self.log_factors[lanes])

    def with_snapshot(self, now: Moments) -> "History":
        ancestors = np.vstack([self.ancestors, np.arange(self.roots.size)])
        return self._replace(snapshots=(*self.snapshots, now), ancestors=ancestors)

    def with_strata(self, strata: Ints) -> "History":
        return self._replace(strata=np.vstack([self.strata, strata]))

    def of_design(self, snapshot: int, designs: Ints) -> Moments:
        """The moments of one design in each lane."""
        cells = designs, self.ancestors[snapshot]
        return Moments._make(values[cells] for values in self.snapshots[snapshot])

    def ends(self, now: Moments, winners: Ints) -> Ends:
        first, at_last = self.first, self.with_snapshot(now).of_design(-1, winners)
        segments = [first, now.since(first)]
        for snapshot in range(len(self.snapshots) - 1, 0, -1):  # the shortest window first
            opened = self.of_design(snapshot, winners)
            segments += [opened.since(self.of_design(0, winners)), at_last.since(opened)]
        counts, deviations, squares = (np.vstack(each) for each in zip(*segments, strict=True))
        return Ends(counts, deviations, squares, self.strata, winners)
