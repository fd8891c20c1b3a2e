"""The sampler for a greedy policy's leaps, whose lanes each go at their own pace."""

from typing import cast

import numpy as np

from ocba._checks import Floats
from ocba.engines.leap import Leap
from ocba.engines.rare.sampler import Sampler
from ocba.engines.stepper import GaussianStepper
from ocba.lanes.jit.vectors import WIDTH

MOST_LEAPS = 200_000  # in one path, roughly; beyond it, the estimate is reported as missing
_LEAPS_PER_STEP = 2_000
_STRAGGLERS = 4  # once only one lane in so many is still on its way, those run alone
_LEAP_POWER, _LARGEST_LEAP_GROWTH = 0.15, 10  # leaps go by ln t, so t grows by a power of itself


class LeapingSampler(Sampler):
    """A shift can make two leaders tie, and then that lane's leaps stay short.

    Such lanes are moved to the front and run alone. They are given up if their weight is under the
    proposal's floor, since a path's weight so far bounds what it can add on average.
    """

    _leaps = 0

    def _engine(self) -> type[GaussianStepper]:
        return Leap

    def _advance(self) -> bool:
        running = int(np.count_nonzero(~self._paths.arrived))
        few = running // _STRAGGLERS if running > WIDTH else 0
        block = cast(Leap, self._paths.block)
        self._leaps += block.advance(_LEAPS_PER_STEP, running, few)
        behind = np.count_nonzero(~self._paths.arrived)
        if not behind or (behind > few and not self._is_worth_waiting()):
            return True
        if behind < running:
            self._take(np.argsort(self._paths.arrived, kind="stable"))
        return False

    def _is_worth_waiting(self) -> bool:
        return self._leaps < MOST_LEAPS and self._unfinished().max() > self._proposal.floor

    def _growth(self, stop: float) -> float:
        return min(stop**_LEAP_POWER, _LARGEST_LEAP_GROWTH)

    def _unfinished(self) -> Floats:
        lanes = np.flatnonzero(~self._paths.arrived)
        if not lanes.size:
            return np.empty(0)
        history, now = self._history.take(lanes), self._paths.moments().take(lanes)
        while len(history.snapshots) <= len(self._openings):  # these windows are still empty
            history = history.with_snapshot(now)
        ends = history.ends(now, self._paths.leaders[lanes])
        return self._proposal.mixture.log_weights(ends) + history.log_factors
