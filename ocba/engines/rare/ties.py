"""The stall: two rivals tie so closely that a myopic rule gains nothing by sampling either.

AOAP then gives every sample to the leader, right or wrong. The tie lasts if the two sample means
are equally precise, and differ by about 1 / budget². No shift of a true mean makes that likely. So
while a wrong design leads, a rival's new mean is now and again drawn right beside such another's,
from a narrow Cauchy law, and the path's `log_odds` undo that.
"""

from typing import Any

import numpy as np

from ocba._checks import Floats
from ocba.engines.exact import Exact, size_of_step
from ocba.engines.outputs import World, sample
from ocba.engines.trace import Trace, record_if_due
from ocba.lanes import State, inlined, kernel
from ocba.lanes.decide import Frame, decide
from ocba.lanes.jit.compiling import borrow

_ALIKE = 0.005  # the most by which the variances of the two means may differ, as a part of them

# Among k designs, the n-th sample ties with the chance _LATER / (k n), and a start with the chance
# _AT_START / k. Higher ones would add noise to the weights of all the other routes. Designs
# with unequal variances are seldom alike, so their chance can be high.
_AT_START, _LATER, _RARE = 0.4, 0.5, 0.1


class Tying(Exact):
    """For known variances. Estimated ones are never alike."""

    def tie_starts(self, centres: Floats, sds: Floats) -> None:
        """The first means have just been drawn from normal laws with these centres and sds."""
        _tie_starts(self.state, self.world, centres, sds, self.frame.budget, self.rng)

    def advance(self, steps: int) -> int:
        arguments = self.state, self.world, self.frame, self.trace, self.setup.problem.best
        return _advance(self.rule, *arguments, self.rng, steps)


@kernel
def _tie_starts(
    s: State, w: World, centres: Floats, sds: Floats, budget: float, rng: np.random.Generator
) -> None:
    rng = borrow(rng)
    for r in range(s.lanes):
        for j in range(1, s.k):
            partner = _partner(s, j, r, centres[j, r], j)
            if partner >= 0:
                law = centres[j, r], sds[j, r]
                _tie(s, w, j, r, law, s.mean[partner, r], _AT_START / s.k, budget, rng)


@kernel
def _advance(
    rule: Any,
    s: State,
    w: World,
    frame: Frame,
    trace: Trace,
    best: int,
    rng: np.random.Generator,
    steps: int,
) -> int:
    rng = borrow(rng)
    for step in range(steps):
        if record_if_due(s, s.mean, trace):
            return step
        size = size_of_step(s, frame, trace)
        decide(rule, s, frame, rng)
        for r in range(s.lanes):
            j, leader = int(s.choice[r]), int(s.leader[r])
            n = s.n[j, r] + size
            centre = w.mean[j, r] + w.error[j, r] * s.n[j, r] / n
            sample(s, w, j, r, size, False, rng)
            partner = -1 if leader in (best, j) else _partner(s, j, r, centre, s.k)
            if partner >= 0 and partner != leader:
                ratio = (s.noise[j, r] + s.noise[leader, r]) / (
                    s.noise[partner, r] + s.noise[leader, r]
                )
                aim = s.top[r] - (s.top[r] - s.mean[partner, r]) * np.sqrt(ratio)
                law = centre, w.std[j, r] * np.sqrt(size) / n
                is_rare = s.variance[j, r] != s.variance[partner, r]
                chance = _RARE if is_rare else _LATER * size / (s.k * n)
                _tie(s, w, j, r, law, aim, chance, frame.budget, rng)
    return steps


@inlined
def _partner(s: State, j: int, r: int, centre: float, designs: int) -> int:
    """Of so many designs, the one nearest the centre that is as precise as design j, or else −1."""
    partner, nearest = -1, np.inf
    for i in range(designs):
        is_alike = i != j and abs(s.noise[i, r] - s.noise[j, r]) < _ALIKE * s.noise[j, r]
        if is_alike and abs(s.mean[i, r] - centre) < nearest:
            partner, nearest = i, abs(s.mean[i, r] - centre)
    return partner


@inlined
def _tie(
    s: State,
    w: World,
    j: int,
    r: int,
    law: tuple[float, float],
    aim: float,
    chance: float,
    budget: float,
    rng: np.random.Generator,
) -> None:
    """With this chance, replace design j's mean, which came from that normal law."""
    centre, sd = law
    width = np.sqrt(s.noise[j, r]) * s.n[j, r] / budget**2
    if rng.random() < chance:
        s.mean[j, r] = aim + width * rng.standard_cauchy()
        w.error[j, r] = s.mean[j, r] - w.mean[j, r]
    cauchy = 1 / (np.pi * width * (1 + ((s.mean[j, r] - aim) / width) ** 2))
    log_normal = -(((s.mean[j, r] - centre) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))
    s.log_odds[r] -= np.logaddexp(np.log1p(-chance), np.log(chance * cauchy) - log_normal)
