"""The running statistics of a simulator's outputs, as arrays with a named row for each design."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocba import _memory
from ocba._checks import Floats
from ocba.lanes import inlined
from ocba.lanes.decide import Frame
from ocba.lanes.observed import load, with_output
from ocba.lanes.state import State, new_state

Records = NDArray[np.void]

# A design's outputs so far. They are held as scores, which are larger for better designs.
# `cubes` sums their cubed deviations, and `repeats` counts those that equalled the one before.
MOMENTS = np.dtype(
    [(name, float) for name in ("count", "mean", "variance", "cubes", "last", "repeats")]
)

# A procedure's table. `asked` counts the outputs and the outstanding asks. Of the outputs,
# `streams` counts those that `run` took on streams of their own, and `told` those given to `tell`.
TABLE = np.dtype([*MOMENTS.descr, ("asked", float), ("streams", float), ("told", float)])


def with_score(row: Any, score: float) -> tuple[float, ...]:
    """The `MOMENTS` at the start of this row, after one more score."""
    count, mean, variance, cubes, last, repeats = row[:6]
    step = (score - mean) / (count + 1)
    cubes += step * (count - 1) * (step * step * count * (count + 1) - 3 * variance) if count else 0
    repeats += count > 0 and score == last
    return *with_output(count, mean, variance, score), cubes, score, repeats


def varies(moments: Records) -> bool:
    """Whether any design's outputs have changed, or it is too soon to say."""
    counts = moments["count"]
    return bool(np.any(counts - 1 > moments["repeats"]) or counts.max() < 2)


class Observed(NamedTuple):
    """A view of a `Selector`'s table, in which an outstanding ask counts as a sample."""

    counts: Floats
    means: Floats
    variances: Floats
    repeats: Floats


def observed(table: Records) -> Observed:
    return Observed(table["asked"], table["mean"], table["variance"], table["repeats"])


@inlined
def load_observed(s: State, seen: Observed, standardise: bool, frame: Frame) -> None:
    """Fill a state of one lane. The table stays as it is."""
    s.total[0] = 0.0
    for i in range(s.k):
        design = int(s.design[i, 0])
        s.n[i, 0], s.mean[i, 0] = seen.counts[design], seen.means[design]
        s.variance[i, 0], s.repeats[i, 0] = seen.variances[design], seen.repeats[design]
        s.total[0] += seen.counts[design]
    load(s, s.mean, s.variance, standardise, frame)


def blank_state(k: int, initial: int, top: int = 1) -> State:
    """A state of one lane, to be loaded from a table."""
    return new_state(np.zeros((k, 1)), 1, np.ones((k, 1)), initial, top)


def require_room(k: int) -> None:
    """Refuse more designs than such a state and a table can hold."""
    _memory.require({"use fewer designs": _memory.block_bytes(k, 1) / 3})
