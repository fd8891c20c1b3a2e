"""Policies that know their budget, and drop designs in rounds. A round is drawn at once."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.outputs import deviations
from ocba.engines.protocol import Engine, Setup
from ocba.lanes.jit.normals import new_rng
from ocba.policies.kinds import N0
from ocba.problem import Truth, sources_of


class Round(NamedTuple):
    entering: int
    samples: float  # for each design that enters
    kept: int
    extra: float = 0.0  # an odd last sample, which goes to the design that is ahead


def schedule(setup: Setup, budget: float) -> list[Round]:
    """A policy's rounds, made to cost the budget exactly.

    Every design gets a sample, and the last round gets what rounding has left. A round with no
    samples changes no rank, so the one before it drops its designs too.
    """
    entering, targets = setup.policy.rule.function(setup.problem.k, budget)
    rounds, had, left = list[Round](), 0.0, budget
    for count, target, kept in zip(entering[:-1], targets[:-1], entering[1:], strict=True):
        samples = min(max(target, 1.0) - had, left // count)
        had, left = had + samples, left - samples * count
        rounds.append(Round(count, samples, kept) if samples else rounds.pop()._replace(kept=kept))
    return [*rounds, Round(entering[-1], left // entering[-1], 1, left % entering[-1])]


class Tournament:
    """Paths at one budget. Arrays are (design, lane), and lengths are in each design's std."""

    def __init__(self, setup: Setup, truth: Truth, lanes: int, rng: np.random.Generator) -> None:
        k = setup.problem.k
        self.counts, self.sums = np.zeros((2, k, lanes))  # sums of deviations from the true mean
        self.alive: Ints = np.repeat(np.arange(k)[:, None], lanes, axis=1)  # the best first
        self._means, self._stds = np.broadcast_arrays(*setup.units(truth), self.counts)[:2]
        self._rng = rng

    def play(self, this: Round, shift: Floats | None = None) -> None:
        """Sample the designs that are left, with their true means shifted, and drop the worst."""
        alive = self.alive
        cells = alive, np.arange(alive.shape[1])
        samples = np.full((this.entering, 1), this.samples)
        samples[0] += this.extra
        self.counts[cells] += samples
        self.sums[cells] += deviations(samples, alive.shape, self._rng)
        if shift is not None:
            self.sums[cells] += samples * shift[cells]
        means = self._means[cells] + self._stds[cells] * self.sums[cells] / self.counts[cells]
        order = np.argsort(-means, axis=0, kind="stable")
        self.alive = np.take_along_axis(alive, order[: this.kept], axis=0)


class Rounds(Engine):
    """The engine for every budgeted policy. It makes a run of its own for each checkpoint."""

    most_lanes = 1024  # rounds are played by NumPy, which is slow on small arrays

    def __init__(self, setup: Setup, samples: Floats, lanes: int, rng: np.random.Generator) -> None:
        super().__init__(setup, samples, lanes, rng)
        self._survivors = np.zeros((samples.size, lanes, 1), dtype=np.int64)
        self._lanes, self._seed, self._at = lanes, int(rng.integers(2**63)), 0
        self._begin()

    @staticmethod
    def checked(setup: Setup) -> Setup:
        if sources_of(setup.problem):
            raise ValueError(
                f"{setup.policy.name} draws a whole round at once, which needs Gaussian outputs; "
                "with Problem.from_outputs, choose from ocba.POLICIES"
            )
        if setup.n0 != N0 or setup.reserve:
            name = "reserve" if setup.reserve else "n0"
            raise ValueError(
                f"{setup.policy.name} plans its own rounds, and takes no {name}; leave it out"
            )
        return replace(setup, n0=1, estimated=False)  # one sample of each design, and no variance

    @staticmethod
    def clock(samples: float) -> float:
        return 1.0

    def selected(self, order: Ints | None = None) -> Ints:
        return self._survivors

    @property
    def done(self) -> float:
        return self._at / self.trace.samples.size

    def step(self) -> None:
        """Play one round."""
        self._paths.play(self._rounds.pop())
        if not self._rounds:
            self.trace.counts[self._at] = self._paths.counts
            self._survivors[self._at, :, 0] = self._paths.alive[0]
            self._at += 1
            if self.done < 1:
                self._begin()

    def _begin(self) -> None:
        budget = self.trace.samples[self._at]
        self._rounds = schedule(self.setup, budget)[::-1]
        rng = new_rng([self._seed, int(budget)])
        self._paths = Tournament(self.setup, self.truth, self._lanes, rng)
