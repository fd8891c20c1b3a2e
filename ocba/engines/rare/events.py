"""`rare_events`: check the arguments, climb the ladder, and report."""

import warnings
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks
from ocba._arguments import Seed, seed_sequence
from ocba._checks import Floats
from ocba._progress import progress_bar
from ocba.engines.protocol import Setup
from ocba.engines.rare.estimate import (
    LEAST_ESS,
    RareEvents,
    UnreliableEstimateWarning,
    exp_estimate,
    log_estimate,
)
from ocba.engines.rare.ladder import Ladder, Point, require_room
from ocba.engines.rare.leaping import MOST_LEAPS
from ocba.engines.setup import checked_budgets, checked_setup
from ocba.engines.workers import as_executor
from ocba.policies import Policy
from ocba.policies.kinds import N0
from ocba.problem import Problem, as_classical


def rare_events(
    problem: Problem,
    policy: str | Policy,
    budgets: ArrayLike,
    *,
    precision: float | None = None,
    replications: int = 10_000,
    max_replications: int = 1_000_000,
    stop_below: float = 0.0,
    n0: int = N0,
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
    what to copy. With a fixed number of paths the estimate is unbiased. As with any Monte Carlo
    method, its error bar cannot allow for a way to fail that no path took, and an estimate that is
    not `trusted` is more often too low than too high. Leaping adds its own approximation, and
    leaves unfinished the paths that carry a negligible weight.

    Args:
        problem: The designs. The outputs must be Gaussian, `top` must be 1, and the best unique.
        policy: A name from `ocba.POLICIES` or `ocba.BUDGETED_POLICIES`, or the result of
            `ocba.policy`.
        budgets: The numbers of samples at which to estimate.
        precision: Add paths until the PFS and the EOC at each budget have this relative standard
            error, such as 0.1, and rest on at least 25 effective failures.
        replications: Paths for each estimate, or with `precision` the paths to start with. A
            pilot run has a quarter as many, from 1,024 to 6,144.
        max_replications: With `precision`, the cap on the paths for each estimate.
        stop_below: Leave out the budgets after the first where the PFS's interval is below this.

    The other arguments are those of `simulate`.

    Warns:
        UnreliableEstimateWarning: If an estimate rests on fewer than 25 effective failures, or
            misses `precision` at the cap, or is NaN because paths that matter need over 200,000
            leaps, as when two leaders tie.

    Examples:
        With 200 samples of each design, the exact PFS is Φ(−10), or 7.6e-24.

        >>> pair = ocba.Problem([0, 1], [1, 1])
        >>> rare = ocba.rare_events(pair, "equal", [400], precision=0.05)
        >>> print(f"10^{np.log10(rare.pfs.mean[0]):.0f}")
        10^-23
    """
    problem = as_classical(problem, "rare_events")
    setup = checked_setup(problem, policy, n0, increment, variances, reserve, method)
    samples = checked_budgets(setup, "budgets", budgets)
    if not samples.size:
        raise ValueError("budgets must hold at least one budget")
    replications = _checks.whole("replications", replications, 2, most=_checks.LARGEST_COUNT)
    most = _checks.whole("max_replications", max_replications, 2, most=_checks.LARGEST_COUNT)
    if precision is None:
        most = replications
    else:
        precision, replications = checked_precision(precision), min(replications, most)
    stop_below = _checks.fraction("stop_below", stop_below)
    root, executor = seed_sequence(seed), as_executor(executor)
    require_room(setup, replications, most, executor)

    with progress_bar(setup.policy.name, progress) as bar:
        ladder = Ladder(setup, replications, root, executor, bar.update)
        points = ladder.climb(samples, precision, most, stop_below)
    result = _result(setup, samples[: len(points)], points, replications)
    _warn(result, points, precision, most)
    return result


def checked_precision(precision: float) -> float:
    precision = _checks.fraction("precision", precision)
    if not 0 < precision < 1:
        raise ValueError(f"precision must be a relative error such as 0.1, got {precision:g}")
    return precision


def _result(setup: Setup, samples: Floats, points: list[Point], replications: int) -> RareEvents:
    widest = setup.problem.gaps.max()
    ceilings = np.array([point.ceiling for point in points])
    paths = np.array([point.paths for point in points])
    log_pfs = log_estimate([point.pfs for point in points], ceilings, 1.0)
    log_eoc = log_estimate([point.eoc for point in points], ceilings, widest)
    log_regret = log_estimate([point.regret for point in points], ceilings, widest * samples)
    return RareEvents(
        problem=setup.problem,
        policy=setup.policy,
        increment=setup.increment,
        method=setup.engine.method,
        replications=replications,
        samples=samples.astype(setup.engine.count_type),
        _settings=setup.description,
        pfs=exp_estimate(log_pfs, missing=paths == 0),
        eoc=exp_estimate(log_eoc, missing=paths == 0),
        log_pfs=log_pfs,
        log_eoc=log_eoc,
        log_failed_regret=log_regret,
        ess=np.array([point.pfs.ess for point in points]),
        paths=paths,
    )


def _warn(result: RareEvents, points: list[Point], precision: float | None, most: int) -> None:
    missing = result.paths == 0
    reasons = {
        f"are missing: leaders so nearly tie that paths need over {MOST_LEAPS:,} leaps": missing
    }
    if precision is None:
        thin = f"rest on fewer than {LEAST_ESS} effective failures; ask for a precision"
        reasons[f"{thin}, or raise replications"] = ~result.trusted & ~missing
    else:
        rough = np.array([point.error > precision for point in points]) | ~result.trusted
        short = f"miss the precision of {precision:g} after {most:,} paths"
        reasons[f"{short}; raise max_replications"] = rough & ~missing
    for reason, where in reasons.items():
        if where.any():
            listed = ", ".join(f"{budget:g}" for budget in result.samples[where])
            message = f"the estimates for {result.policy.name} at {listed} samples {reason}"
            warnings.warn(message, UnreliableEstimateWarning, stacklevel=3)
