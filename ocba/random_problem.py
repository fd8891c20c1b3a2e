"""The result of `Problem.random`, on which every path has a problem of its own."""

from functools import cached_property
from typing import Any

import numpy as np

from ocba import _checks, _summary
from ocba._checks import Floats
from ocba.distributions import FromSciPy
from ocba.goals import goal_of
from ocba.problem import Problem, Truth

_TRIAL_DRAWS = 100_000  # of means, with which a new problem is checked and its losses are scaled


class Prior:
    """How one quantity is drawn for each of k designs. Some designs may have a fixed value."""

    def __init__(self, name: str, given: Any, k: int) -> None:
        is_list = np.iterable(given) and not isinstance(given, str)
        items = list(given) if is_list else [given]
        if is_list and len(items) != k:
            raise ValueError(f"{name} has length {len(items)}, but there are {k} designs")
        self._laws = {
            at: FromSciPy(f"{name}[{at}]" if is_list else name, item)
            for at, item in enumerate(items)
            if hasattr(item, "rvs") or hasattr(item, "sample")
        }
        numbers = [0.0 if at in self._laws else item for at, item in enumerate(items)]
        self._k, self._fixed = k, _checks.vector(name, numbers)
        self.labels = [
            self._laws[at].label if at in self._laws else repr(float(value))
            for at, value in enumerate(self._fixed)
        ]
        self.key = *self.labels, *(law.digest for law in self._laws.values())
        self.lowest = min((law.lowest for law in self._laws.values()), default=np.inf)

    def draw(self, paths: int, rng: np.random.Generator) -> Floats:
        """As (path, design). The designs that share a distribution take one call of SciPy."""
        values = np.full((paths, self._k), self._fixed)
        for at, law in self._laws.items():
            part = values[:, at] if self._fixed.size > 1 else values
            part[...] = law.draw(part.size, rng).reshape(part.shape)
        return values

    @property
    def in_words(self) -> str:
        if not self._laws:
            return _summary.numbers(self._fixed)
        return f"drawn from {_summary.series(self.labels)}"

    def __repr__(self) -> str:
        return self.labels[0] if len(self.labels) == 1 else f"[{', '.join(self.labels)}]"


class RandomProblem(Problem):
    """It has no `means` and no `stds`, so nothing can take a fixed problem's figures for its."""

    def __init__(self, k: int, means: Any, stds: Any, top: int) -> None:
        from scipy.stats import norm

        self._labels, self._sources, self.constraints = None, (), ()
        self.names, self.goal = tuple(map(str, range(1, k + 1))), goal_of(k, top=top)
        self._means = Prior("means", norm(0, 1) if means is None else means, k)
        self._stds = Prior("stds", stds, k)
        if self._stds.lowest < 0:
            raise ValueError(f"stds must be positive, but {self._stds} can be negative")
        _ = self._largest_loss

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"a random problem has no {name!r}, as each path draws its own")

    @property
    def k(self) -> int:
        return len(self.names)

    def _draw(self, paths: int, rng: np.random.Generator) -> Truth:
        truth = Truth(self._means.draw(paths, rng), self._stds.draw(paths, rng))
        if not (least := truth.stds.min()) > 1e-100 * max(truth.stds.max(), 0):
            raise ValueError(f"stds must be positive, but {self._stds} has given {least:g}")
        return truth

    @cached_property
    def _largest_loss(self) -> float:
        """Among many trial problems, since the means may have no bound."""
        trial = self._draw(1 + _TRIAL_DRAWS // self.k, np.random.default_rng(0))
        return self.goal.largest_loss(trial.means)

    @property
    def _in_words(self) -> str:
        means, stds = self._means.in_words, self._stds.in_words
        return f"in each replication, means {means}; standard deviations {stds}"

    @property
    def _unmet_need(self) -> str:
        return "fixed means, and not those of Problem.random"

    def _key(self) -> tuple[object, ...]:
        return self._means.key, self._stds.key, self.k, self.goal

    def __repr__(self) -> str:
        return f"Problem.random({self.k}, means={self._means}, stds={self._stds}, top={self.top})"
