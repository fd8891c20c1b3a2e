"""One decision of any policy. The exact engine and `Selector` both call it."""

from typing import Any, NamedTuple

import numba
import numpy as np

from ocba.lanes import greedy
from ocba.lanes.compiling import inlined
from ocba.lanes.state import State, find_leader, top_up
from ocba.policies import batch


class Options(NamedTuple):
    """How a rule is applied."""

    greedy: bool
    batch: bool
    increment: int
    budget: float
    reserve: float


OPTIONS = numba.typeof(Options(False, False, 1, 1.0, 0.0))


@inlined
def decide(rule: Any, s: State, options: Options, rng: np.random.Generator) -> None:
    """Set `choice` for the next sample. Within an increment, the last choice stands."""
    total = s.total[0]
    fresh = int(total - s.initial) % options.increment == 0
    if not (fresh or options.batch):
        return
    if fresh:
        find_leader(s)
    if fresh and options.batch:
        batch.plan(s, min(float(options.increment), options.budget - total))
    if options.greedy:
        greedy.toss(s, rng)
    rule(s, rng)
    if options.greedy:
        greedy.exploit(s)
    if options.reserve > 0.0:
        top_up(s, options.reserve * total / s.k)
