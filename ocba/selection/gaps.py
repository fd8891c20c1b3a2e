"""How far each design trails the leader, and how surely. Scores are larger for better designs."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats, Ints
from ocba.lanes.observed import trusted_variance, typical_variance
from ocba.selection.table import Records


class Statistics(NamedTuple):
    """Each design's outputs in sum. The variances are `known`, or are the sample variances.

    The outputs are `sparse` if most have one value, as the zeros among rare successes do.
    """

    counts: Floats
    scores: Floats
    variances: Floats
    known: bool
    sparse: bool = False

    @classmethod
    def of(cls, moments: Records, stds: Floats | None, sparse: bool = False) -> "Statistics":
        """What is not known yet is NaN."""
        counts, scores, variances = moments["count"], moments["mean"], moments["variance"]
        if not counts.any():
            raise ValueError("there is no result before the first tell or output")
        scores = np.where(counts > 0, scores, np.nan)
        variances = np.where(counts > 1, variances, np.nan) if stds is None else stds**2
        return cls(counts, scores, variances, stds is not None, sparse)


class Gaps(NamedTuple):
    """For each design: how far it trails the leader, and that estimate's variance and freedom."""

    leader: int
    sizes: Floats
    noise: Floats
    freedom: Floats

    def chance_of_beating(self, others: Ints) -> float:
        """The product of the chances, by Student's t, that the leader beats each of these."""
        from scipy.special import stdtr

        with np.errstate(all="ignore"):
            beats = stdtr(self.freedom, self.sizes / np.sqrt(self.noise))
        beats[(self.noise == 0) & (self.sizes == 0)] = 0.5
        return float(beats[others[others != self.leader]].prod())


class Pairs:
    """The outputs that ran on common streams, so that any two designs can be compared on them."""

    def __init__(self, stored: Iterable[float] = ()) -> None:
        self.stored = array("d", stored)  # a design, a stream and a score for each output

    def add(self, design: int, stream: int, score: float) -> None:
        self.stored.extend((design, stream, score))

    def differences(self, leader: int, k: int) -> Statistics:
        """Of the leader's score less each design's, over the streams that both ran on."""
        designs, streams, scores = np.array(self.stored).reshape(-1, 3).T
        designs, streams = designs.astype(np.int64), streams.astype(np.int64)
        of_leader = np.full(streams.max() + 1, np.nan)
        of_leader[streams[designs == leader]] = scores[designs == leader]
        differences = of_leader[streams] - scores
        is_shared = ~np.isnan(differences)
        designs, differences = designs[is_shared], differences[is_shared]
        counts = np.bincount(designs, minlength=k).astype(float)
        means = np.bincount(designs, differences, k) / counts
        squares = np.bincount(designs, (differences - means[designs]) ** 2, k)
        return Statistics(counts, means, squares / (counts - 1), known=False)


def gaps_to(leader: int, seen: Statistics, pairs: Pairs) -> Gaps:
    """Compare sample means as Welch does, or else the outputs on shared streams, if that is surer.

    As for the policies, a variance of 0 is not believed, since other values may only be rare.
    Among sparse outputs, a design that has been unlucky shows too small a variance as well, so
    the pair's pooled variance is a floor, as in the usual test of two proportions.
    """
    counts, scores, variances, known, sparse = seen
    with np.errstate(all="ignore"):
        if not known:
            typical = typical_variance(variances.mean(), np.ptp(scores))
            variances = trusted_variance(variances, typical)
        own = variances / counts
        noise = own + own[leader]
        inverse = (own / noise) ** 2 / (counts - 1)
        inverse += (own[leader] / noise) ** 2 / (counts[leader] - 1)
        freedom = np.full(counts.size, np.inf) if known else 1 / inverse
        if sparse and not known:
            noise = np.maximum(noise, variances / counts[leader] + variances[leader] / counts)
        gaps = Gaps(leader, scores[leader] - scores, noise, freedom)
        if not pairs.stored:
            return gaps
        return _paired_where_surer(gaps, counts, variances, pairs)


def _paired_where_surer(whole: Gaps, counts: Floats, variances: Floats, pairs: Pairs) -> Gaps:
    leader = whole.leader
    shared, sizes, spreads, *_ = pairs.differences(leader, counts.size)
    # A difference that has never changed is taken to vary by as much as its size.
    spreads = np.where(spreads <= (1e-10 * sizes) ** 2, sizes**2, spreads)
    # Welch's variance is too small if the shared streams push the two designs apart.
    covariances = (variances + variances[leader] - spreads) / 2
    excess = -2 * shared * covariances / (counts * counts[leader])
    noise = whole.noise + np.where(shared > 1, np.maximum(excess, 0), 0)
    is_surer = (shared > 1) & (spreads / shared <= noise)
    return Gaps(
        leader,
        np.where(is_surer, sizes, whole.sizes),
        np.where(is_surer, spreads / shared, noise),
        np.where(is_surer, shared - 1, whole.freedom),
    )


def gaps_to_best(candidates: Ints, seen: Statistics, pairs: Pairs) -> Gaps:
    """Start from the first candidate with the best mean, and pass the lead on until none is ahead.

    Different pairs share different streams, so the lead can go round in a circle. The surest of
    those who held it then keeps it.
    """
    tried: dict[int, Gaps] = {}
    leader = int(candidates[np.nanargmax(seen.scores[candidates])])
    while leader not in tried:
        tried[leader] = gaps = gaps_to(leader, seen, pairs)
        if not (gaps.sizes[candidates] < 0).any():
            return gaps
        leader = int(candidates[np.nanargmin(gaps.sizes[candidates])])
    everyone = np.arange(seen.counts.size)
    return max(tried.values(), key=lambda gaps: gaps.chance_of_beating(everyone))
