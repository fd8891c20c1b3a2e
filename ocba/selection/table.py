"""The running statistics of a simulator's outputs, as arrays with a named row for each design."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocba import _memory
from ocba._checks import Floats
from ocba.lanes import kernel
from ocba.lanes.observed import load
from ocba.lanes.state import State, new_state, state_bytes

Records = NDArray[np.void]

# A design's outputs so far. They are held as scores, which are larger for better designs.
MOMENTS = np.dtype([("count", float), ("mean", float), ("variance", float)])

# A `Selector`'s table. `asked` counts the outputs and the outstanding asks, and `streams` counts
# the design's own streams of random numbers that have been used.
TABLE = np.dtype([*MOMENTS.descr, ("asked", float), ("streams", float)])


class Observed(NamedTuple):
    """A view of a `Selector`'s table, in which an outstanding ask counts as a sample."""

    counts: Floats
    means: Floats
    variances: Floats


def observed(table: Records) -> Observed:
    return Observed(table["asked"], table["mean"], table["variance"])


@kernel
def load_observed(s: State, seen: Observed, standardise: bool, greedy: bool) -> None:
    """Fill a state of one lane. The table stays as it is."""
    s.total[0] = 0.0
    for i in range(s.k):
        design = int(s.design[i, 0])
        s.n[i, 0], s.mean[i, 0] = seen.counts[design], seen.means[design]
        s.variance[i, 0] = seen.variances[design]
        s.total[0] += seen.counts[design]
    load(s, s.mean, s.variance, standardise, greedy)


def blank_state(k: int, initial: int, top: int = 1) -> State:
    """A state of one lane, to be loaded from a table."""
    return new_state(np.zeros((k, 1)), 1, np.ones((k, 1)), initial, top)


def require_room(k: int) -> None:
    """Refuse more designs than such a state and a table can hold."""
    _memory.require({"use fewer designs": state_bytes(k, 1) + 100.0 * k})
