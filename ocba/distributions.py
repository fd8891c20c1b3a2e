"""Where the outputs of a design come from, if they are not Gaussian."""

import hashlib
import math
import time
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ocba import _checks, _pickling, _summary
from ocba._checks import Floats
from ocba.stored import Stored

_LARGEST = 1e150  # so that a squared output cannot overflow

# A distribution's stated moments are checked on this many draws, or on fewer if they are slow.
_CHECKED, _SECONDS = 2**16, 0.1
_ERRORS = 7  # standard errors by which the draws' mean may miss the stated one
_UNSEEN = 1e-12  # the least part of the stated variance that continuous draws must show


class Source(ABC):
    """The distribution of one design's outputs.

    Attributes:
        mean: Its true mean.
        std: Its true standard deviation, which may be 0.
        label: What a printed problem calls it.
        digest: A hash of its outputs, which tells it from other sources with the same label.
    """

    mean: float
    std: float
    label: str
    digest: str

    @property
    def stderr(self) -> float:
        """How far `mean` may be from the mean of the design that this stands for."""
        return 0.0

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Independent outputs."""


class Resampled(Source):
    """Observed outputs, which are drawn with replacement."""

    def __init__(self, name: str, values: Any) -> None:
        try:
            self._values = _checks.vector(name, values)
        except ValueError as error:
            if str(error).endswith("is nan"):  # as where a table's columns differ in length
                raise ValueError(f"{error}; leave out missing values, as dropna does") from None
            raise
        size = self._values.size
        if size < 2:
            raise ValueError(f"{name} must hold at least two observed outputs, got {size}")
        _checks.require(name, self._values, np.abs(self._values) < _LARGEST, "below 1e150 in size")
        self.mean = math.fsum(self._values) / size  # the same in any order of the values
        self.std = float(np.std(self._values - self._values[0]))
        self.label, self.digest = f"<{size:,} observed outputs>", _digest(self._values)

    @property
    def stderr(self) -> float:
        return self.std / math.sqrt(self._values.size - 1)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self._values.take(rng.integers(self._values.size, size=size))


class FromSciPy(Source, Stored):
    """A frozen distribution, which has `rvs`, or one of the newer kind, which has `sample`."""

    def __init__(self, name: str, distribution: Any) -> None:
        self._distribution, self.label = distribution, _label(distribution)
        self._is_frozen = hasattr(distribution, "rvs")
        self.mean, self.std = self._moments(name)
        is_unshifted = hasattr(distribution, "dist") and distribution.support()[0] == 0
        self._family = type(distribution.dist) if is_unshifted else None
        self.digest = _digest(self.draw(64, np.random.default_rng(0)))
        self._check_draws(name)

    @property
    def lowest(self) -> float:
        """The lower end of its support."""
        return float(self._distribution.support()[0])

    def _moments(self, name: str) -> tuple[float, float]:
        law = self._distribution
        try:
            with np.errstate(all="ignore"):
                mean, variance = law.mean(), law.var() if self._is_frozen else law.variance()
        except (TypeError, AttributeError):
            raise ValueError(
                f"{name} must be a distribution of one number, with its parameters set, "
                f"such as stats.bernoulli(0.02); got {self.label}"
            ) from None
        if np.size(mean) != 1:
            raise ValueError(f"{name} is an array of distributions; give one for each design")
        mean, variance = float(_checks.single(mean)), float(_checks.single(variance))
        if not (abs(mean) < _LARGEST and 0 <= variance < _LARGEST**2):
            raise ValueError(
                f"{name} must have a finite mean and variance, but {self.label} has the mean "
                f"{mean:g} and the variance {variance:g}"
            )
        return mean, math.sqrt(variance)

    def _check_draws(self, name: str) -> None:
        """SciPy wraps or rounds some draws, and integrates some infinite moments to a number."""
        rng, deadline = np.random.default_rng(0), time.monotonic() + _SECONDS
        drawn = self.draw(64, rng)
        while drawn.size < _CHECKED and time.monotonic() < deadline:
            drawn = np.append(drawn, self.draw(3 * drawn.size, rng))
        mean, std = drawn.mean(), drawn.std()
        error = _ERRORS * max(std, self.std) / math.sqrt(drawn.size) + 1e-12 * abs(mean)
        is_continuous = np.unique(drawn[:64]).size == 64
        if abs(mean - self.mean) > error or (is_continuous and std**2 < _UNSEEN * self.std**2):
            raise ValueError(
                f"{name} must have a finite mean and variance that its draws bear out, but SciPy "
                f"gives {self.label} the mean {self.mean:.4g} and the std {self.std:.4g}, while "
                f"{drawn.size:,} draws have {mean:.4g} and {std:.4g}; pass an array of outputs"
            )

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        from scipy.stats import bernoulli, expon

        # For these two, NumPy draws the same law several times as quickly as SciPy.
        if self._family is type(bernoulli):
            return (rng.random(size) < self.mean).astype(float)
        if self._family is type(expon):
            return rng.exponential(self.mean, size)
        if self._is_frozen:
            return np.asarray(self._distribution.rvs(size=size, random_state=rng), dtype=float)
        return np.asarray(self._distribution.sample(size, rng=rng), dtype=float).reshape(size)

    def __reduce__(self) -> tuple[Any, ...]:
        """`make_distribution` makes a class that plain pickle cannot name."""
        return object.__new__, (FromSciPy,), _pickling.ByValue(vars(self))


def as_source(name: str, item: Any) -> Source:
    """Check one item of `Problem.from_outputs`."""
    is_array = hasattr(item, "__len__") and not isinstance(item, str | bytes)
    if is_array:  # before the next test, since a Series has a `sample` too
        return Resampled(name, item)
    if hasattr(item, "rvs") or hasattr(item, "sample"):
        return FromSciPy(name, item)
    raise ValueError(
        f"{name} must be a SciPy distribution or an array of observed outputs, "
        f"got {_summary.label(repr(item))}"
    )


def _label(distribution: Any) -> str:
    if hasattr(distribution, "dist"):
        named = (f"{key}={value}" for key, value in distribution.kwds.items())
        arguments = ", ".join([*map(str, distribution.args), *named])
        return _summary.label(f"{distribution.dist.name}({arguments})", 80)
    if hasattr(distribution, "rvs"):
        return f"<{type(distribution).__name__}>"
    return _summary.label(distribution, 80)


def _digest(values: Floats) -> str:
    return hashlib.sha256(values.tobytes()).hexdigest()
