"""What `simulate` and `rare_events` ask of an engine, and what an engine is given.

There are five engines. `exact.py` takes one decision at a time. `drawn.py` does the same on outputs
that are not Gaussian, and `constrained.py` under constraints. `leap.py` skips over a greedy
policy's runs on its leader, and `rounds.py` plays a budgeted policy. `setup.py` picks one.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ocba import _summary
from ocba._checks import LARGEST_COUNT, Floats, Ints
from ocba.engines.trace import Measures, new_trace
from ocba.policies import Policy
from ocba.problem import Problem, Truth

LANES = 128  # enough to hide the cost of a call, and few enough to stay in the processor's cache


class Engine(ABC):
    """A block of paths that advance together, and are recorded at these numbers of samples.

    They advance in short steps, and between two steps the block can be pickled.
    """

    method = "exact"  # what a result reports as its `method`
    largest_budget = LARGEST_COUNT
    count_type: type = np.int64  # what can hold its counts of samples
    most_lanes = LANES

    def __init__(
        self, setup: "Setup", samples: Floats, lanes: int, rng: np.random.Generator
    ) -> None:
        self.setup, self.rng = setup, rng
        self.trace = new_trace(samples, setup.problem.k, lanes)
        self.truth = setup.problem._draw(lanes, rng)

    @staticmethod
    def checked(setup: "Setup") -> "Setup":
        """The setup as this engine will run it. A ValueError says why it cannot."""
        return setup

    @staticmethod
    def clock(samples: float) -> float:
        """The work of taking a path this far, in any unit. Progress is measured by it."""
        return float(samples)

    @property
    @abstractmethod
    def done(self) -> float:
        """The share of the work that is done: 1 at the end, and only then."""

    @abstractmethod
    def step(self) -> None:
        """Advance for a few hundredths of a second at most."""

    def selected(self, order: Ints | None = None) -> Ints:
        """What the goal makes of the recorded means, as (checkpoint, lane, m)."""
        goal = self.setup.problem.goal
        return goal.select(goal.sign * self.trace.means, order)

    def result(self) -> tuple[Measures, Floats, Ints]:
        """The block's measures, which are worked out where it ran, its counts and selections."""
        selected = self.selected()
        measures = Measures.of(self.setup.problem, self.truth.means, self.trace, selected)
        return measures, self.trace.counts, selected


@dataclass(frozen=True)
class Setup:
    """Everything that defines a path, apart from its length and its random numbers."""

    problem: Problem
    policy: Policy
    engine: type[Engine]
    n0: int
    increment: int
    estimated: bool  # whether the policy sees sample variances
    reserve: float

    @property
    def initial(self) -> int:
        """The samples taken before the policy starts."""
        return self.problem.k * self.n0

    @property
    def invariant(self) -> bool:
        """Whether the outputs may be shifted and scaled."""
        return self.policy.rule.invariant and self.problem.goal.invariant

    @property
    def description(self) -> str:
        """The settings, as a summary prints them."""
        if not self.policy.rule.anytime:
            return "rounds that are planned for each budget"
        return _summary.settings(self.n0, self.increment, self.estimated, self.reserve)

    def units(self, truth: Truth) -> tuple[Floats, Floats]:
        """The true means and stds as the policy sees them, as (design, lane).

        If it is invariant, the highest mean is 0 and the largest std is 1, so that means near 1e9
        or 1e-200 lose no precision.
        """
        means, stds = self.problem.goal.sign * truth.means.T, truth.stds.T
        if not self.invariant:
            return means, stds
        scale = stds.max()
        return (means - means.max()) / scale, stds / scale
