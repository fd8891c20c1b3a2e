"""From weighted failures to estimates with their errors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.engines.estimate import Z95, Estimate, normal, rate_of_log, to_frame
from ocba.engines.run import Result

if TYPE_CHECKING:
    import pandas as pd

LEAST_ESS = 25  # a relative error of 20%


class UnreliableEstimateWarning(UserWarning):
    """A rare-event estimate cannot be trusted, or is less precise than was asked.

    Examples:
        To stop at such an estimate, turn the warning into an error.

        >>> import warnings
        >>> warnings.simplefilter("error", ocba.UnreliableEstimateWarning)
        >>> try:
        ...     ocba.rare_events(ocba.INSTANCE_2, "equal", [500], replications=10)
        ... except ocba.UnreliableEstimateWarning:
        ...     print("too few paths")
        too few paths
    """


@dataclass(frozen=True, eq=False, repr=False)
class RareEvents(Result):
    """Estimates from importance sampling. Each budget's comes from paths of its own.

    Attributes:
        log_pfs: The natural logarithm of the PFS, which never underflows. Its `stderr` is the
            relative error of the PFS.
        log_eoc: The same for the EOC.
        log_failed_regret: The log of E[CR; false selection], the part of the expected regret
            that comes from paths which fail.
        ess: The effective number of failures, (Σ weight)² / Σ weight². The copies of a path
            count as one.
        paths: The paths behind each budget's estimate: `replications`, and any that `precision`
            added.

    Examples:
        This PFS is too small for a float, but its logarithm is known.

        >>> pair = ocba.Problem([0, 1], [1, 1])
        >>> rare = ocba.rare_events(pair, "equal", [8000], precision=0.15)
        >>> print(rare.trusted, rare.pfs.mean, rare.log_pfs.mean.round(-2))
        [ True] [0.] [-1000.]
    """

    log_pfs: Estimate
    log_eoc: Estimate
    log_failed_regret: Estimate
    ess: Floats
    paths: Any

    @property
    def trusted(self) -> Any:
        """Where the effective number of failures is at least 25."""
        return self.ess >= LEAST_ESS

    @property
    def _shown(self) -> Any:
        return self.trusted

    @property
    def pfs_rate(self) -> Estimate:
        """−log(PFS) / samples."""
        return rate_of_log(self.log_pfs, self.samples)

    @property
    def eoc_rate(self) -> Estimate:
        """−log(EOC) / samples."""
        return rate_of_log(self.log_eoc, self.samples)

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row for each budget."""
        frame = to_frame(self.samples, {"pfs": self.pfs, "eoc": self.eoc})
        return frame.assign(
            log_pfs=self.log_pfs.mean, ess=self.ess, trusted=self.trusted, paths=self.paths
        )


class LogMean(NamedTuple):
    """The log of a mean over paths. It is NaN if no path failed."""

    value: float = np.nan
    error: float = np.nan  # relative, and so the standard error of the log
    ess: float = 0.0
    heaviest: float = np.nan  # the largest share of the sum that one path holds

    @property
    def high(self) -> float:
        """The upper end of the 95% interval, as if one more path like the heaviest had failed.

        A run that happens to miss its heavy paths is low, and looks precise too. Fay and Feuer
        (1997) allow for that in this way, for a weighted sum of Poisson counts.
        """
        grown = 1 + self.heaviest
        return self.value + np.log(grown) + Z95 * np.hypot(self.error, self.heaviest) / grown

    @classmethod
    def of(cls, logs: Floats, paths: int) -> "LogMean":
        """`logs` holds the paths that failed. The others count as 0."""
        if not logs.size:
            return cls()
        values = np.exp(logs - logs.max())
        ess = values.sum() ** 2 / np.sum(values**2)
        error = np.sqrt(max(paths / ess - 1, 0) / (paths - 1))
        return cls(logs.max() + np.log(values.sum() / paths), error, ess, 1 / values.sum())


def log_estimate(means: list[LogMean], ceilings: Floats, largest: Any) -> Estimate:
    """The measure is at most `largest` times the PFS. `ceilings` bound that if no path failed."""
    e = normal([mean.value for mean in means], [mean.error for mean in means])
    high = np.where(np.isnan(e.mean), np.log(ceilings * largest), [mean.high for mean in means])
    return Estimate(e.mean, e.stderr, e.low, np.fmax(np.minimum(high, np.log(largest)), e.mean))


def exp_estimate(e: Estimate, missing: np.ndarray) -> Estimate:
    """With no failure the estimate is 0, unless it is missing."""
    mean = np.where(missing, np.nan, np.nan_to_num(np.exp(e.mean)))
    stderr, low = mean * np.nan_to_num(e.stderr), np.nan_to_num(np.exp(e.low))
    return Estimate(mean, stderr, low, np.exp(e.high))
