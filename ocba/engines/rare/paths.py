"""A block of paths, each in a world from the mixture, which are split at every stop."""

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.exact import ExactBlock
from ocba.engines.leap import LeapBlock
from ocba.engines.protocol import Setup
from ocba.engines.rare import splitting
from ocba.engines.rare.mixture import Ends, Failures, log_totals
from ocba.engines.rare.proposal import Proposal
from ocba.engines.stepper import GaussianStepper
from ocba.lanes.jit.vectors import WIDTH
from ocba.problem import losses

# Stops that are closer together steer the paths better, but each adds noise to the weights.
_STOP_GROWTH, _LEAST_STRETCH = 1.25, 100
_LEAP_POWER, _LARGEST_LEAP_GROWTH = 0.15, 10  # leaps go by ln t, so t grows by a power of itself

MOST_LEAPS = 200_000  # in one path, roughly; beyond it, the estimate is reported as missing
_LEAPS_PER_STEP = 2_000
_STRAGGLERS = 4  # once only one lane in so many is still on its way, those run alone


class ShiftedPaths:
    """For exact stepping. Lengths are in each design's std, as in the mixture."""

    _block_type: type[GaussianStepper] = ExactBlock

    def __init__(
        self, setup: Setup, budget: float, proposal: Proposal, lanes: int, rng: np.random.Generator
    ) -> None:
        k = setup.problem.k
        means, stds = (values[:, None] for values in setup.units())
        shift, scale = proposal.mixture.draw(lanes, rng)
        self._block = self._block_type(setup, np.array([budget]), lanes, rng, shift[:k], scale[:k])
        self._setup, self._budget, self._proposal, self._stds = setup, budget, proposal, stds

        # By root. The first samples are now drawn, so the world moves on to the later segments.
        w = self._block.world
        self._first, self._first_squares = shift[:k] + w.error / stds, w.squares / stds**2
        w.mean[:], w.std[:] = means + shift[k:] * stds, scale[k:] * stds
        w.error[:] = (self._first - shift[k:]) * stds

        # By lane.
        self._roots = np.arange(lanes)
        self._later_shift = shift[k:]
        parts = shift * (shift / 2 - np.vstack([self._first] * 2))
        self._fixed_logs = setup.n0 * np.sum(parts[:k] - parts[k:], axis=0)  # of the rough weight
        self._log_factors = np.zeros(lanes)  # ln F
        self._strata = np.empty((0, lanes), dtype=np.int64)  # at each stop so far

        self._best, self._ended = setup.problem.best, False
        self._head_for_next_stop(float(setup.initial))

    @property
    def done(self) -> float:
        return 1.0 if self._ended else self._block.share_of_budget()

    def step(self) -> None:
        """Advance a little, and split the paths if they have come to a stop."""
        if not self._advance():
            return
        s, leaders = self._block.state, self._block.trace.selected[0, :, 0]
        strata = splitting.strata_of(leaders, s.n[self._best, : s.lanes], self._setup.n0)
        self._strata = np.vstack([self._strata, strata])
        stop = self._block.trace.samples[0]
        self._ended = stop == self._budget
        if not self._ended:
            if len(self._proposal.quotas):
                self._split()
            self._head_for_next_stop(stop)

    def result(self) -> Failures:
        """The copies of a root are not independent, so one of them carries all their weight.

        It is drawn by weight: the largest of the log weights, each plus a Gumbel number, wins.
        """
        trace = self._block.trace
        arrived = trace.reached > 0
        failed = np.flatnonzero(arrived & (losses(self._setup.problem, trace.selected[0]) > 0))
        logs, roots = self._log_weights(failed), self._roots[failed]
        order = np.argsort(-logs - self._block.rng.gumbel(size=logs.size))
        chosen = order[np.unique(roots[order], return_index=True)[1]]
        return Failures(
            weights=log_totals(logs, roots)[chosen],
            ends=self._ends(failed[chosen]),
            spent=self._block.state.n[:, failed[chosen]],
            unfinished=self._log_weights(np.flatnonzero(~arrived)),
        )

    def _advance(self) -> bool:
        """Return whether the block has come to its stop."""
        self._block.step()
        return bool(self._block.trace.reached.all())

    def _growth(self, stop: float) -> float:
        return _STOP_GROWTH

    def _head_for_next_stop(self, stop: float) -> None:
        trace = self._block.trace
        further = np.floor(max(stop * self._growth(stop), stop + _LEAST_STRETCH))
        trace.samples[0], trace.reached[:] = min(further, self._budget), 0

    def _ends(self, lanes: Ints) -> Ends:
        """The engine keeps each design's samples in one sum. Take the first segment out of it."""
        w, n0, roots = self._block.world, self._setup.n0, self._roots[lanes]
        n = self._block.state.n.take(lanes, axis=1)
        first, early = self._first.take(roots, axis=1), self._first_squares.take(roots, axis=1)
        overall = self._later_shift.take(lanes, axis=1) + w.error.take(lanes, axis=1) / self._stds
        later = (n * overall - n0 * first) / np.maximum(n - n0, 1)
        between = (later - first) ** 2 * n0 * (1 - n0 / n)
        squares = w.squares.take(lanes, axis=1) / self._stds**2 - early - between
        return Ends(
            counts=np.vstack([np.full_like(n, n0), n - n0]),
            deviations=np.vstack([first, later]),
            squares=np.vstack([early, squares]),
            strata=self._strata[:, lanes],
            selected=self._block.trace.selected[0, lanes, 0],
        )

    def _log_weights(self, lanes: Ints) -> Floats:
        if not lanes.size:
            return np.empty(0)
        return self._proposal.mixture.log_weights(self._ends(lanes)) + self._log_factors[lanes]

    def _split(self) -> None:
        all_quotas = self._proposal.quotas  # the last row stands for any later stop
        quotas = all_quotas[min(len(self._strata), len(all_quotas)) - 1]
        rough_logs = self._rough_log_weights()
        copies = splitting.copies_of(self._strata[-1], quotas, rough_logs, self._log_factors)
        self._log_factors -= np.log(copies)
        self._rearrange(splitting.resample(copies, self._block.rng))

    def _rough_log_weights(self) -> Floats:
        """Each path's log weight if its own shifts θ were the whole mixture: Σ n θ (θ / 2 − x).

        With e for the engine's error, which it measures from the later segment's true mean, the
        later part is −θ (θ N / 2 + N e) + n0 θ (x₁ − θ / 2), and only N and e change on the way.
        """
        s, shift = self._block.state, self._later_shift
        errors = self._block.world.error / self._stds + shift / 2
        return self._fixed_logs - np.einsum("ij,ij,ij->j", shift, s.n[:, : s.lanes], errors)

    def _rearrange(self, sources: Ints) -> None:
        """Give each lane the path that was in its source."""
        own = self._roots, self._log_factors, self._strata, self._fixed_logs, self._later_shift
        for values in (*self._block.of_paths(), *own):
            values[..., : sources.size] = values.take(sources, axis=-1)


class LeapingPaths(ShiftedPaths):
    """For leaping. A shift can make two leaders tie, and then that lane's leaps stay short.

    Such lanes are moved to the front and run alone. They are given up if their weight is under the
    proposal's floor, since a path's weight so far bounds what it can add on average.
    """

    _block_type = LeapBlock
    _block: LeapBlock
    _leaps = 0

    def _advance(self) -> bool:
        reached = self._block.trace.reached
        running = int(np.count_nonzero(reached == 0))
        few = running // _STRAGGLERS if running > WIDTH else 0
        self._leaps += self._block.advance(_LEAPS_PER_STEP, running, few)
        behind = np.flatnonzero(reached == 0)
        if not behind.size or (behind.size > few and not self._worth_waiting_for(behind)):
            return True
        if behind.size < running:
            self._rearrange(np.argsort(reached, kind="stable"))
        return False

    def _worth_waiting_for(self, lanes: Ints) -> bool:
        return self._leaps < MOST_LEAPS and self._log_weights(lanes).max() > self._proposal.floor

    def _growth(self, stop: float) -> float:
        return min(stop**_LEAP_POWER, _LARGEST_LEAP_GROWTH)
