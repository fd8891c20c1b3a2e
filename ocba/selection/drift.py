"""Find a drift that the designs share, and compare them so that it cancels.

A policy samples different designs at different times, so a machine that warms up or slows down
would favour some of them. The run is therefore cut into stretches of equal length, in which the
outputs of each design are counted and summed. The test for a drift reads single outputs.
"""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats, Ints
from ocba.selection.gaps import Comparison, Gaps

_MOST = 64  # stretches; when the run outgrows them, their length doubles
_BLOCKS = 4  # a stretch is at least so many times as long as a block of outputs that is told late
_KEPT, _KEPT_PER_DESIGN = 2048, 8  # single outputs at most, which are spread evenly over the run

# A drift is plain at this z-score, with so much more for the root of the number of designs: a
# policy goes on with those that started well, and their return to their means looks like a drift.
_PLAIN, _BY_SELECTION = 4.4, 0.6
_JUMP = 5  # a stretch is left out if the level moves within it by this many times the usual


class Stretches(NamedTuple):
    """All stretches but the last hold `length` outputs."""

    length: int
    counts: Floats  # (stretch, design)
    sums: Floats
    kept: Floats  # a row for each single output: its place in the run, its design and its score

    def extended(self, designs: Floats, scores: Floats, least: float) -> "Stretches":
        """With these outputs after the others, and with at least this length."""
        length, k, before = self.length, self.counts.shape[1], int(self.counts.sum())
        places, total = before + np.arange(scores.size), before + scores.size
        while total > _MOST * length or length < least:
            length *= 2
        counts, sums = np.zeros((2, -(-total // length), k))
        for table, old, new in ((counts, self.counts, np.ones(1)), (sums, self.sums, scores)):
            np.add.at(table, np.arange(len(old)) * self.length // length, old)
            np.add.at(table, (places // length, designs.astype(np.int64)), new)
        kept = np.vstack([self.kept, np.column_stack([places, designs, scores])])
        stride = 2 ** (total // (_KEPT + _KEPT_PER_DESIGN * k)).bit_length()
        return Stretches(length, counts, sums, kept[kept[:, 0] % stride == 0])

    @property
    def means(self) -> Floats:
        return self.sums / np.where(self.counts > 0, self.counts, np.nan)

    def drift_is_plain(self, common: bool) -> bool:
        """On `common` streams the designs move together even in a steady run, so count as one."""
        root = np.count_nonzero(self.counts.any(axis=0)) ** 0.5
        return bool(root and self._drift() > (_PLAIN + _BY_SELECTION * root) * (root**common))

    def _drift(self) -> float:
        """The largest z-score of van Elteren's test, of any part of the run against the rest.

        It goes by each output's rank among its design's, which is safe for any distribution.
        """
        places, designs, scores = self.kept.T
        stretches, designs = (places // self.length).astype(int) + 1, designs.astype(int)
        seen = np.zeros((len(self.counts) + 1, self.counts.shape[1]))
        np.add.at(seen, (stretches, designs), 1)
        seen = seen.cumsum(axis=0)
        totals = np.bincount(stretches, _centred_ranks(designs, scores), len(seen)).cumsum()
        # A design with m of its M outputs between two times adds m (M − m) / (3 (M + 1)).
        products = seen / (3 * (seen[-1] + 1)) @ seen.T
        own, whole = products.diagonal(), products[-1]
        variances = whole - whole[:, None] - own - own[:, None] + 2 * products
        spreads = np.sqrt(np.where(variances > 0.01, variances, np.inf))
        return np.max(np.abs(totals - totals[:, None]) / spreads)

    def without_jumps(self) -> "Stretches":
        """Within a stretch that holds a sudden change, designs are not on an equal footing."""
        steps = np.diff(self.means, axis=0)
        moves = np.abs(np.nansum(steps, axis=1)) / np.maximum(np.isfinite(steps).sum(axis=1), 1)
        unrest = np.convolve(moves, [1, 1])
        calm = unrest <= _JUMP * np.median(unrest)
        return self._replace(counts=self.counts[calm], sums=self.sums[calm])

    def gaps_to(self, otherwise: Comparison, leader: int) -> Gaps:
        """Average the gap over the stretches in which both designs ran, if there are any."""
        counts, means, whole = self.counts, self.means, otherwise(leader)
        with np.errstate(all="ignore"):
            weights = 1 / (1 / counts + 1 / counts[:, [leader]])
            gaps = np.nan_to_num(means[:, [leader]] - means)
            total, shared = weights.sum(axis=0), np.count_nonzero(weights, axis=0)
            sizes = np.sum(weights * gaps, axis=0) / total
            noise = np.sum(weights * (gaps - sizes) ** 2, axis=0) / (total * (shared - 1))
        noise = np.where(shared > 1, noise, whole.noise)
        within = Gaps(leader, sizes, noise, np.maximum(shared - 1, 1), *np.zeros((2, sizes.size)))
        return within.where(shared > 0, whole)


def _centred_ranks(designs: Ints, scores: Floats) -> Floats:
    """Each score's place among its design's, between −1 and 1. Ties share their places."""
    keys = designs * scores.size + np.unique(scores, return_inverse=True)[1]
    ordered, sizes = np.sort(keys), np.bincount(designs)
    doubled = np.searchsorted(ordered, keys, "left") + np.searchsorted(ordered, keys, "right")
    return (doubled - (2 * sizes.cumsum() - sizes)[designs]) / (sizes[designs] + 1)


class Timeline:
    """The outputs that were asked for, in order. The latest wait to be sorted in together."""

    def __init__(self, stretches: Stretches, latest: Iterable[float] = ()) -> None:
        self.parts = stretches, array("d", latest)  # a design and a score for each of the latest
        self._room = _KEPT + _KEPT_PER_DESIGN * stretches.counts.shape[1]

    @classmethod
    def start(cls, k: int) -> "Timeline":
        return cls(Stretches(k, np.zeros((0, k)), np.zeros((0, k)), np.zeros((0, 3))))

    def add(self, design: int, score: float, waiting: float) -> None:
        """While more of a design's asks are `waiting`, their outputs may come in any order."""
        earlier, latest = self.parts
        latest.extend((design, score))
        if len(latest) >= self._room or _BLOCKS * waiting > earlier.length:
            self.parts = self.stretches(_BLOCKS * waiting), array("d")

    def stretches(self, least: float = 0) -> Stretches:
        earlier, latest = self.parts
        designs, scores = np.array(latest).reshape(-1, 2).T
        return earlier.extended(designs, scores, least)
