"""What is to be selected. A goal picks designs by their means, and says what a selection costs.

Its methods take means along the last axis of an array, whether they are true, sampled or imagined.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numba.extending import register_jitable

from ocba import _checks
from ocba._checks import Bools, Floats, Ints

Limits = tuple[float, float]  # the lowest and the highest mean that a constraint allows
NONE = -1  # stands for the answer that no design is feasible


@dataclass(frozen=True)
class Goal:
    """The `top` designs with the highest scores. `goal_of` makes one."""

    invariant: ClassVar[bool] = True  # whether it selects alike if all means are shifted or scaled

    minimize: bool = False
    top: int = 1
    limits: tuple[Limits, ...] = ()
    # How far each design is from feasible. It comes from `given`, and is no argument.
    misses: Any = field(default=np.float64(0), compare=False, repr=False)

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

    def given(self, levels: Floats) -> "Goal":
        """This goal, if each constrained measure has these means, along the first axis."""
        return self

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
        """The opportunity cost of each selection.

        The gaps are matched in order, so that a correct one costs exactly 0.
        """
        gaps = self.gaps(means)
        return np.sum(np.sort(_take(gaps, selected)) - np.sort(gaps)[..., : self.top], axis=-1)

    def is_false(self, losses: Floats, selected: Ints) -> Bools:
        return losses > 0

    def largest_loss(self, means: Floats) -> float:
        return float(self.losses(means, np.argsort(self.gaps(means))[..., -self.top :]).max())


@dataclass(frozen=True)
class Best(Goal):
    """The one best design. Every policy seeks it, and the theory covers nothing else."""


@dataclass(frozen=True)
class Shortlist(Goal):
    """The best few designs, in any order."""

    @property
    def aim(self) -> str:
        return f", for the best {self.top:,}"


@dataclass(frozen=True)
class BestFeasible(Goal):
    """The best of the designs whose other measures have their means within the `limits`.

    An infeasible design may have a better mean. It is then a false selection that costs nothing.
    """

    @property
    def argument(self) -> str:
        return "constraints"

    @property
    def aim(self) -> str:
        return ", constrained"

    def given(self, levels: Floats) -> "Goal":
        """A miss sums the violations, each as a part of the largest that any design has."""
        pairs = zip(levels, self.limits, strict=True)
        over = np.array([np.maximum(-slack(means, *limits), 0) for means, limits in pairs])
        largest = np.fmax.reduce(over, axis=-1, keepdims=True)
        return replace(self, misses=np.sum(over / np.where(largest > 0, largest, 1), axis=0))

    def gaps(self, means: Floats) -> Floats:
        scores = self.scores(means)
        best = np.where(self.misses == 0, scores, -np.inf).max(axis=-1, keepdims=True)
        return np.maximum(best - scores, 0)

    def select(self, means: Floats, order: Ints | None = None) -> Ints:
        """If no candidate is feasible, this is the nearest miss."""
        misses = self.misses if order is None else _take(self.misses, order)
        is_nearest = self.misses == misses.min(axis=-1, keepdims=True)
        return super().select(np.where(is_nearest, means, -self.sign * np.inf), order)

    def losses(self, means: Floats, selected: Ints) -> Floats:
        """To answer `NONE` costs as much as the worst design would."""
        gaps = self.gaps(means)
        return np.where(selected == NONE, gaps.max(-1, keepdims=True), _take(gaps, selected))[
            ..., 0
        ]

    def is_false(self, losses: Floats, selected: Ints) -> Bools:
        is_poor = (losses > 0) | (_take(self.misses, selected)[..., 0] > 0)
        return np.where(selected[..., 0] == NONE, self.misses.min(axis=-1) == 0, is_poor)


def goal_of(k: int, minimize: bool = False, top: int = 1, limits: Sequence[Limits] = ()) -> Goal:
    """Check the arguments that state a goal for k designs."""
    minimize, top = _checks.flag("minimize", minimize), _checks.whole("top", top)
    if top >= k:
        raise ValueError(f"top must be less than the number of designs, {k}, got {top}")
    if not limits:
        return Best(minimize) if top == 1 else Shortlist(minimize, top)
    if top > 1:
        raise ValueError(f"constraints cannot go with top={top}; they select one design")
    return BestFeasible(minimize, top, tuple((low, high) for low, high in limits))


@register_jitable(forceinline=True)
def slack(mean: Any, low: Any, high: Any) -> Any:
    """How far a mean lies within its limits. It is negative if the mean is outside them."""
    return np.minimum(mean - low, high - mean)


def _take(values: np.ndarray, designs: Ints) -> np.ndarray:
    """Index the last axis. The other axes broadcast."""
    axes = max(values.ndim, designs.ndim)
    values, designs = (np.array(each, ndmin=axes, copy=None) for each in (values, designs))
    return np.take_along_axis(values, designs, axis=-1)
