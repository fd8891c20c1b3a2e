"""A block of paths that compiled code advances. All engines but the rounds build on it."""

import time
from abc import abstractmethod
from copy import copy
from functools import cache
from typing import Any, Self

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.outputs import new_world
from ocba.engines.protocol import Engine, Setup
from ocba.lanes.jit.compiling import INTERPRETED, address_of
from ocba.lanes.jit.normals import new_rng
from ocba.lanes.state import RNG, STATE, State, new_state

# A call of compiled code cannot be interrupted, so each aims to take this long. The first allows
# for a rule that reads every pair of designs, and each later one may be so many times as long.
_SECONDS, _FIRST_WORK, _GROWTH = 0.03, 10_000_000, 8


class Stepper(Engine):
    """Paths from a state to their last checkpoint. `rng` must come from `new_rng`."""

    def start(self, state: State) -> None:
        """Each engine calls this once, as it is made."""
        setup, samples = self.setup, self.trace.samples
        self.state = state._replace(estimated=setup.estimated, quick_rng=True)
        self.frame = setup.policy.rule.frame(setup.increment, float(samples[-1]), setup.reserve)
        is_slow = INTERPRETED or setup.policy.rule.users
        self._pace = 1 if is_slow else 1 + _FIRST_WORK // (state.k * state.mean.size)

    @abstractmethod
    def advance(self, steps: int) -> int:
        """Take up to this many steps in every lane, and return how many were taken."""

    def step(self) -> None:
        """Advance by as many steps as the last call says will fit. No path depends on that."""
        start = time.perf_counter()
        taken = self.advance(self._pace)
        if taken:
            fitting = taken * _SECONDS / (time.perf_counter() - start)
            self._pace = 1 + int(min(fitting, _GROWTH * self._pace))

    @property
    def done(self) -> float:
        if self.trace.reached.min() == self.trace.samples.size:
            return 1.0
        slowest = self.state.total[: self.state.lanes].min()
        return min(self.clock(slowest) / self.clock(self.frame.budget), 0.999)

    @property
    def rule(self) -> Any:
        """The policy's rule, as an engine's kernel takes it."""
        rule = self.setup.policy.rule
        function = rule.function_for(self.setup.problem.goal)
        return function if rule.users else _pointer_to(function)


class GaussianStepper(Stepper):
    """Its paths start with their first samples drawn.

    `shift` (in stds) and `scale` are (design, lane) arrays that change each lane's true
    means and stds without the policy's knowledge.
    """

    def __init__(
        self,
        setup: Setup,
        samples: Floats,
        lanes: int,
        rng: np.random.Generator,
        shift: Floats | float = 0.0,
        scale: Floats | float = 1.0,
    ) -> None:
        if not isinstance(rng.bit_generator, np.random.SFC64):
            rng = new_rng(rng.integers(2**63))
        super().__init__(setup, samples, lanes, rng)
        means, stds = (np.full((setup.problem.k, lanes), each) for each in setup.units(self.truth))
        self.world = w = new_world(
            means + shift * stds, stds * scale, setup.n0, setup.estimated, rng
        )
        variances = w.squares / (setup.n0 - 1) if setup.estimated else stds**2
        state = new_state(w.mean + w.error, setup.n0, variances, setup.initial, setup.problem.top)
        self.start(state)

    def take(self, ancestors: Ints) -> Self:
        """A new block, each of whose lanes goes on from the path in one of these lanes."""
        block = copy(self)
        block.state = self.state.take(ancestors)
        block.world, block.trace = self.world.take(ancestors), self.trace.take(ancestors)
        return block


@cache
def _pointer_to(function: Any) -> Any:
    """Numba's own search for a rule's address takes longer than a short run."""
    return address_of(function, STATE, RNG)
