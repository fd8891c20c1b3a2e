"""What is to be selected. A goal picks designs by their means, and says what a selection costs.

Its methods take means along the last axis of an array, whether they are true, sampled or imagined.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ocba import _checks
from ocba._checks import Floats, Ints


@dataclass(frozen=True)
class Goal:
    """The `top` designs with the highest scores. Its fields are arguments of `goal_of`."""

    invariant: ClassVar[bool] = True  # whether it selects alike if all means are shifted or scaled

    minimize: bool = False
    top: int = 1

    @property
    def argument(self) -> str:
        """What a user wrote to ask for it, as a message quotes that."""
        return f"top={self.top}"

    @property
    def aim(self) -> str:
        """What follows the number of designs in a title."""
        return ""

    @property
    def sign(self) -> float:
        """A rule takes larger outputs to be better, so it is shown them times this."""
        return -1.0 if self.minimize else 1.0

    def scores(self, means: Floats) -> Floats:
        return self.sign * means

    def gaps(self, means: Floats) -> Floats:
        """How far each score falls short of the highest."""
        scores = self.scores(means)
        return scores.max(axis=-1, keepdims=True) - scores

    def select(self, means: Floats, order: Ints | None = None) -> Ints:
        """The selected designs, the best first.

        If `order` lists the candidates, a tie goes to the earlier one, and else to the lower index.
        """
        scores = self.scores(means)
        if order is not None:
            scores = _take(scores, order)
        if self.top == 1:
            places = scores.argmax(axis=-1, keepdims=True)
        else:
            places = np.argsort(-scores, kind="stable")[..., : self.top]
        return places if order is None else _take(order, places)

    def losses(self, means: Floats, selected: Ints) -> Floats:
        """The opportunity cost of each selection. It is false where this is above 0.

        The gaps are matched in order, so that a correct one costs exactly 0.
        """
        gaps = self.gaps(means)
        return np.sum(np.sort(_take(gaps, selected)) - np.sort(gaps)[..., : self.top], axis=-1)

    def largest_loss(self, means: Floats) -> float:
        return float(self.losses(means, np.argsort(self.gaps(means))[-self.top :]))


@dataclass(frozen=True)
class Best(Goal):
    """The one best design. Every policy seeks it, and the theory covers nothing else."""


@dataclass(frozen=True)
class Shortlist(Goal):
    """The best few designs, in any order."""

    @property
    def aim(self) -> str:
        return f", for the best {self.top:,}"


def goal_of(k: int, minimize: bool = False, top: int = 1) -> Goal:
    """Check the arguments that state a goal for k designs."""
    minimize, top = _checks.flag("minimize", minimize), _checks.whole("top", top)
    if top >= k:
        raise ValueError(f"top must be less than the number of designs, {k}, got {top}")
    return Best(minimize) if top == 1 else Shortlist(minimize, top)


def _take(values: np.ndarray, designs: Ints) -> np.ndarray:
    """Index the last axis. The other axes broadcast."""
    axes = max(values.ndim, designs.ndim)
    values, designs = (np.array(each, ndmin=axes, copy=None) for each in (values, designs))
    return np.take_along_axis(values, designs, axis=-1)
