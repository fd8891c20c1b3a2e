"""Monte Carlo estimates that carry their error."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ocba._checks import Floats

if TYPE_CHECKING:
    import pandas as pd

Z95 = 1.959963984540054


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arrays of one shape, indexed by checkpoint first. Indexing an estimate indexes all four.

    Attributes:
        mean: The estimate.
        stderr: Its standard error.
        low: The lower end of a 95% interval.
        high: The upper end. Where no false selection was seen, this is the figure to quote.

    Examples:
        None of these 500 paths fails, so only a bound is known.

        >>> easy = ocba.Problem([0, 10], [1, 1])
        >>> pfs = ocba.simulate(easy, "equal", 100).pfs[-1]
        >>> print(f"{pfs.mean:.0f}, and below {pfs.high:.4f}")
        0, and below 0.0074
    """

    mean: Floats
    stderr: Floats
    low: Floats
    high: Floats

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(self.mean[index], self.stderr[index], self.low[index], self.high[index])


def normal(mean: Any, stderr: Any, least: float = -np.inf, most: float = np.inf) -> Estimate:
    """An estimate with a normal interval, cut to the range of possible values."""
    mean, stderr = np.asarray(mean, dtype=float), np.asarray(stderr, dtype=float)
    low, high = np.clip([mean - Z95 * stderr, mean + Z95 * stderr], least, most)
    return Estimate(mean, stderr, low, high)


def scaled(estimate: Estimate, factor: Any) -> Estimate:
    """Multiply by a positive number."""
    e = estimate
    return Estimate(e.mean * factor, e.stderr * factor, e.low * factor, e.high * factor)


def complement(chance: Estimate) -> Estimate:
    return Estimate(1 - chance.mean, chance.stderr, 1 - chance.high, 1 - chance.low)


def proportion(share: Floats, trials: int) -> Estimate:
    """A frequency with its Clopper–Pearson interval, which is valid at 0 and at 1."""
    from scipy.special import betaincinv

    hits = np.rint(share * trials)
    low = np.where(hits > 0, betaincinv(hits, trials - hits + 1, 0.025), 0.0)
    high = np.where(hits < trials, betaincinv(hits + 1, trials - hits, 0.975), 1.0)
    share = hits / trials
    return Estimate(share, np.sqrt(share * (1 - share) / trials), low, high)


def decay_rate(estimate: Estimate, samples: Floats) -> Estimate:
    """−log(estimate) / samples. A zero leaves the rate unknown (NaN), with its lower bound."""
    e = estimate
    mean, low, high = (np.where(x > 0, x, np.nan) for x in (e.mean, e.low, e.high))
    rate = Estimate(-np.log(mean), e.stderr / mean, -np.log(high), -np.log(low))
    return scaled(rate, 1 / samples)


def rate_of_log(logs: Estimate, samples: Floats) -> Estimate:
    """The same rate, from an estimate that is already a logarithm."""
    return scaled(Estimate(-logs.mean, logs.stderr, -logs.high, -logs.low), 1 / samples)


class Moments(NamedTuple):
    """The size, mean and sum of squared deviations of a sample. Two can be merged."""

    size: int
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        """Summarise the last axis."""
        mean = values.mean(axis=-1)
        deviations = values - mean[..., None]
        return cls(values.shape[-1], mean, np.einsum("...i,...i", deviations, deviations))

    def merge(self, other: "Moments") -> "Moments":
        size, step = self.size + other.size, other.mean - self.mean
        between = step**2 * (self.size * other.size / size)
        mean = self.mean + step * (other.size / size)
        return Moments(size, mean, self.squares + other.squares + between)

    def estimate(self, least: float = -np.inf, most: float = np.inf) -> Estimate:
        """The mean with its error, which is NaN for a single value."""
        pairs = self.size * (self.size - 1) or np.nan
        return normal(self.mean, np.sqrt(self.squares / pairs), least, most)


def to_frame(samples: Any, estimates: dict[str, Estimate]) -> "pd.DataFrame":
    """One row for each checkpoint, and four columns for each estimate."""
    import pandas as pd

    columns = {"samples": samples}
    for name, e in estimates.items():
        columns |= {name: e.mean, f"{name}_stderr": e.stderr}
        columns |= {f"{name}_low": e.low, f"{name}_high": e.high}
    return pd.DataFrame(columns)
