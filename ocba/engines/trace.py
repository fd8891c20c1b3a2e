"""The record that an engine keeps of each path, and the measures that are taken from it."""

from typing import NamedTuple

import numba
import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.estimate import Moments
from ocba.lanes import State, inlined
from ocba.problem import Problem


class Trace(NamedTuple):
    """Each lane's state at the checkpoints."""

    samples: Floats  # (checkpoint,)
    counts: Floats  # (checkpoint, design, lane)
    means: Floats  # (checkpoint, lane, design), as the policy sees them
    reached: Ints  # (lane,) checkpoints recorded so far

    def take(self, lanes: Ints) -> "Trace":
        counts, means = self.counts.take(lanes, axis=2), self.means.take(lanes, axis=1)
        return Trace(self.samples.copy(), counts, means, self.reached[lanes])


def new_trace(samples: Floats, k: int, lanes: int) -> Trace:
    counts, means = np.zeros((samples.size, k, lanes)), np.zeros((samples.size, lanes, k))
    return Trace(np.array(samples, dtype=float), counts, means, np.zeros(lanes, dtype=np.int64))


TRACE = numba.typeof(new_trace(np.ones(1), 1, 1))


@inlined
def record(s: State, means: Floats, trace: Trace, r: int) -> None:
    """Record lane r at its next checkpoint."""
    at = trace.reached[r]
    for i in range(s.k):
        design = int(s.design[i, r])
        trace.counts[at, design, r], trace.means[at, r, design] = s.n[i, r], means[i, r]
    trace.reached[r] += 1


@inlined
def record_if_due(s: State, means: Floats, trace: Trace) -> bool:
    """For lanes that keep in step. Return whether the last checkpoint has been recorded."""
    if s.total[0] == trace.samples[trace.reached[0]]:
        for r in range(s.lanes):
            record(s, means, trace, r)
    return trace.reached[0] == trace.samples.size


class Measures(NamedTuple):
    """The moments of each measure over some paths, by checkpoint.

    The loss and the regret are in units of the largest loss, so that no square can overflow.
    """

    failure: Moments
    loss: Moments
    regret: Moments
    shares: Moments  # (checkpoint, design)

    @classmethod
    def of(cls, problem: Problem, means: Floats, trace: Trace, selected: Ints) -> "Measures":
        """The true `means` are (lane, design), with one row if the lanes share them."""
        unit = problem._largest_loss or 1
        loss, gaps = problem.goal.losses(means, selected) / unit, problem.goal.gaps(means) / unit
        counts, samples = Moments.of(trace.counts), trace.samples[:, None]
        return cls(
            failure=Moments.of(problem.goal.is_false(loss, selected).astype(float)),
            loss=Moments.of(loss),
            regret=Moments.of(np.einsum("ld,cdl->cl", gaps, trace.counts)),
            shares=Moments(counts.size, counts.mean / samples, counts.squares / samples**2),
        )

    def merge(self, other: "Measures") -> "Measures":
        return Measures._make(map(Moments.merge, self, other))
