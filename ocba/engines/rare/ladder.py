"""Importance sampling: the actual PFS and EOC, far below what plain Monte Carlo can see."""

import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks, _memory
from ocba._arguments import Seed, seed_sequence, substream
from ocba._checks import Floats
from ocba.engines.block import LANES, Setup
from ocba.engines.estimate import Estimate, normal, proportion, rate_of_log, to_frame
from ocba.engines.parallel import as_executor, blocks_of, in_flight, progress_bar, run_blocks
from ocba.engines.rare.mixture import MOST_LEAPS, Ends, Paths
from ocba.engines.rare.routes import TRUE_SHARE, propose
from ocba.engines.run import Result
from ocba.policies import Policy
from ocba.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

LEAST_ESS = 25  # a relative error of 20%
_NEGLIGIBLE = np.log(0.01)  # unfinished paths may carry this share of the PFS


class UnreliableEstimateWarning(UserWarning):
    """Too few paths carry a rare-event estimate for it, or its error, to be trusted."""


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
    """

    log_pfs: Estimate
    log_eoc: Estimate
    log_failed_regret: Estimate
    ess: Floats

    @property
    def trusted(self) -> Any:
        """Where the effective number of failures is at least 25."""
        return self.ess >= LEAST_ESS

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
        return frame.assign(log_pfs=self.log_pfs.mean, ess=self.ess, trusted=self.trusted)


def rare_events(
    problem: Problem,
    policy: str | Policy,
    budgets: ArrayLike,
    *,
    replications: int = 10_000,
    n0: int = 5,
    increment: int = 1,
    variances: str = "known",
    reserve: float = 0.0,
    method: str = "exact",
    seed: Seed = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> RareEvents:
    """Estimate a policy's actual PFS and EOC, however small.

    Paths run with shifted true means, promising ones are copied in place of others, and each
    failure is weighted to undo both. Pilot runs on a ladder of budgets learn what to shift and
    what to copy. The estimate is unbiased, but if the pilots miss a route to failure it is usually
    too low, with an error bar that does not show it. Leaping adds its own approximation, and
    leaves unfinished the paths that carry a negligible weight.

    Args:
        problem: The designs. The best must be unique.
        policy: A name from `ocba.POLICIES`, or the result of `ocba.policy`.
        budgets: The numbers of samples at which to estimate.
        replications: Paths for each estimate. A pilot run has a quarter as many. OCBA-1 on
            instance 1 needs about 40,000 for an error under 20% at 20,000 samples.

    The other arguments are those of `simulate`.

    Warns:
        UnreliableEstimateWarning: If an estimate rests on fewer than 25 effective failures, or
            is NaN because paths that matter need over 200,000 leaps, as when two leaders tie.
    """
    setup = Setup.checked(problem, policy, n0, increment, variances, reserve, method)
    samples = setup.budgets("budgets", budgets)
    if not samples.size:
        raise ValueError("budgets must hold at least one budget")
    replications = _checks.whole("replications", replications, 2, most=1e12)
    root, executor = seed_sequence(seed), as_executor(executor)
    block_bytes = 4 * setup.block_bytes(LANES, 1)
    window = in_flight(executor, block_bytes)
    _memory.require(
        {
            "lower replications": replications * _failure_bytes(setup),
            "use fewer designs": window * block_bytes + 2000 * _failure_bytes(setup),
        }
    )
    pilot = max(replications // 4, 256)
    rungs = [
        (budget, replications if kept else pilot, kept) for budget, kept in _ladder(setup, samples)
    ]
    work = np.array([(np.log(t) if method == "leap" else t) * paths for t, paths, _ in rungs])

    rng, rows = np.random.default_rng(root), []
    seen: list[tuple[Floats, Ends]] = []
    floor, reach = -np.inf, np.inf
    # If a run that is not split sees no failure, all that is known is that the PFS is under this.
    unseen = min(proportion(np.zeros(1), replications).high[0] / TRUE_SHARE, 1.0)
    with progress_bar(setup.policy.name, progress) as bar:
        for rung, (budget, paths, kept) in enumerate(rungs):
            task = partial(Paths, setup, budget, *propose(setup, budget, seen, rng), floor)
            part = work[rung] / work.sum() / -(-paths // LANES)
            report = partial(lambda part, done: bar.update(part * done), part)
            starts, blocks = blocks_of(task, paths, LANES, substream(root, rung)), list[Any]()
            run_blocks(starts, executor, window, blocks.append, report)
            arrays = zip(*blocks, strict=True)
            unfinished, log_weights, *ends = (np.concatenate(a, axis=-1) for a in arrays)
            failures, negligible = Ends(*ends), np.logaddexp.reduce(log_weights) + _NEGLIGIBLE
            if np.logaddexp.reduce(unfinished[unfinished > floor]) > negligible:
                reach = budget
                break
            if kept:
                regrets = np.tile(problem.gaps, 2) @ failures.counts
                costs = np.log([np.ones_like(regrets), problem.gaps[failures.selected], regrets])
                ceiling = 1.0 if seen else unseen
                rows.append([(*_log_mean(x, paths), ceiling) for x in log_weights + costs])
            if log_weights.size:
                seen = [*seen[-2:], (log_weights, failures)]
            floor = negligible - np.log(paths)

    stalled = samples >= reach
    rows += [[(np.nan, np.nan, 0.0, 1.0)] * 3] * stalled.sum()
    of_pfs, of_eoc, of_regret = np.transpose(rows, (1, 2, 0))
    log_pfs, log_eoc = _log_estimate(of_pfs, 1.0), _log_estimate(of_eoc, problem.gaps.max())
    result = RareEvents(
        *(problem, setup.policy, setup.increment, method, replications),
        samples.astype(np.int64) if method == "exact" else samples,
        *(_exp(log_pfs, stalled), _exp(log_eoc, stalled), log_pfs, log_eoc),
        *(_log_estimate(of_regret, problem.gaps.max() * samples), of_pfs[2]),
    )
    thin = f"rest on fewer than {LEAST_ESS} effective failures; raise replications"
    tied = f"are missing: leaders so nearly tie that paths need over {MOST_LEAPS:,} leaps"
    for where, reason in ((~result.trusted & ~stalled, thin), (stalled, tied)):
        if where.any():
            listed = ", ".join(f"{budget:g}" for budget in samples[where])
            message = f"the estimates for {setup.policy.name} at {listed} samples {reason}"
            warnings.warn(message, UnreliableEstimateWarning, stacklevel=2)
    return result


def _ladder(setup: Setup, samples: Floats) -> Iterator[tuple[float, bool]]:
    """Yield (budget, whether its estimate is kept). A pilot goes before each that is."""
    budget = float(setup.initial)
    yield budget, False
    for target in samples:
        while budget < target:
            longer = budget**1.3 if setup.method == "leap" else budget * 1.4
            budget = min(float(np.ceil(longer)), target)
            yield budget, False
        yield budget, True


def _failure_bytes(setup: Setup) -> float:
    """The memory for one failure: its ends in several runs, and their copies while pooled."""
    return 8.0 * 6 * (6 * setup.problem.k + 100)


def _log_mean(logs: Floats, paths: int) -> tuple[float, float, float]:
    """The log of a mean over paths, its relative error and its effective sample size."""
    if not logs.size:
        return np.nan, np.nan, 0.0
    values = np.exp(logs - logs.max())
    ess = values.sum() ** 2 / np.sum(values**2)
    error = np.sqrt(max(paths / ess - 1, 0) / (paths - 1))
    return logs.max() + np.log(values.sum() / paths), error, ess


def _log_estimate(rows: Floats, largest: Any) -> Estimate:
    """From the rows of `_log_mean`, and a fourth with the ceiling on the PFS if nothing failed."""
    e = normal(rows[0], rows[1])
    high = np.where(np.isnan(e.mean), np.log(rows[3] * largest), e.high)
    return Estimate(e.mean, e.stderr, e.low, np.fmax(np.minimum(high, np.log(largest)), e.mean))


def _exp(e: Estimate, missing: np.ndarray) -> Estimate:
    """With no failure the estimate is 0, unless it is missing."""
    mean = np.where(missing, np.nan, np.nan_to_num(np.exp(e.mean)))
    stderr, low = mean * np.nan_to_num(e.stderr), np.nan_to_num(np.exp(e.low))
    return Estimate(mean, stderr, low, np.exp(e.high))
