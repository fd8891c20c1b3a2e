"""Plain Monte Carlo: many independent paths of one policy."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks, _memory
from ocba._arguments import Seed, seed_sequence
from ocba._checks import Floats
from ocba._progress import progress_bar
from ocba.engines.parallel import blocks_of, in_flight, run_blocks
from ocba.engines.protocol import LANES, Setup
from ocba.engines.run import Run
from ocba.engines.setup import checked_budget, checked_budgets, checked_setup
from ocba.engines.tally import Tally
from ocba.engines.workers import as_executor
from ocba.lanes.jit.vectors import WIDTH
from ocba.policies import Policy
from ocba.policies.kinds import N0
from ocba.problem import Problem

_PLUGIN_PATHS, _PLUGIN_BYTES = 1024, 200_000_000
_CELLS = 256 * LANES  # designs times lanes in a block, so that many designs get fewer lanes
_CHECKPOINTS = 40


def simulate(
    problem: Problem,
    policy: str | Policy,
    budget: float = 20_000,
    *,
    replications: int = 500,
    n0: int = N0,
    increment: int = 1,
    variances: str | None = None,
    reserve: float = 0.0,
    checkpoints: ArrayLike | None = None,
    method: str = "exact",
    keep_paths: bool = False,
    seed: Seed = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Run:
    """Run a policy many times, and estimate its PFS, EOC, regret and allocation.

    Args:
        problem: The designs. Where true means tie, any selection without a loss is correct. A tie
            between sample means is broken at random.
        policy: A name from `ocba.POLICIES` or `ocba.BUDGETED_POLICIES`, or the result of
            `ocba.policy`. A budgeted policy makes a run of its own for each checkpoint. It does not
            use `n0`, `increment` or `reserve`, and refuses any value but their defaults.
        budget: Samples in each replication, the initial ones included.
        replications: The number of independent paths.
        n0: Initial samples of each design.
        increment: Samples for each decision, Δ. The last step is cut to meet the budget.
        variances: "known", or "estimated" from each path's own samples. The default is "known",
            but "estimated" for a problem from `Problem.from_outputs`, as on a real simulator.
        reserve: Keep every design at or above this fraction of an equal share of the samples
            so far. The paper's policies have none.
        checkpoints: Where to report; log-spaced by default. The budget is always the last.
        method: "exact", or "leap": an approximation for the UM policies and Epsilon-Greedy
            that reaches a budget of 1e100.
        keep_paths: Keep every path's counts and selections.
        seed: The same seed gives the same result on any number of cores or workers. As in
            SciPy, it may be a number, a `SeedSequence`, a `Generator`, or None for a fresh one.
        executor: Where to run blocks of paths: a `concurrent.futures.Executor` or a Dask
            `Client`. The default is one thread for each core.
        progress: Show a bar on long runs. The default is to do so in terminals and notebooks.

    Raises:
        ValueError: For bad input, and for a job that needs over 80% of the free memory.

    Examples:
        With 4 samples of each design, the exact PFS is Φ(−√2), or 0.079.

        >>> pair = ocba.Problem([0, 1], [1, 1])
        >>> run = ocba.simulate(pair, "equal", 8, n0=2, replications=200_000)
        >>> print(f"{run.pfs.mean[-1]:.2f}")
        0.08
    """
    setup = checked_setup(problem, policy, n0, increment, variances, reserve, method)
    samples = _checkpoints(setup, checked_budget(setup, "budget", budget), checkpoints)
    replications = _checks.whole("replications", replications, most=_checks.LARGEST_COUNT)
    keep_paths = _checks.flag("keep_paths", keep_paths)
    root, executor = seed_sequence(seed), as_executor(executor)

    lanes = int(np.clip(_CELLS // problem.k // WIDTH * WIDTH, WIDTH, setup.engine.most_lanes))
    blocks = -(-replications // lanes)
    path_bytes = 8 * samples.size * (problem.k + problem.top)
    kept = replications if keep_paths else _plugin_paths(replications, path_bytes)
    running_bytes = _memory.block_bytes(problem.k, lanes, samples.size)
    window = min(in_flight(executor, running_bytes), blocks)
    _memory.require(
        {
            "lower replications, or leave out keep_paths": float(kept * path_bytes),
            "ask for fewer checkpoints": window * running_bytes,
        }
    )

    tally = Tally(setup, samples.size, kept)
    starts = blocks_of(partial(setup.engine, setup, samples), replications, lanes, root)
    with progress_bar(setup.policy.name, progress) as bar:
        run_blocks(starts, executor, window, tally.add, lambda share: bar.update(share / blocks))
    return tally.run(samples, keep_paths)


def _checkpoints(setup: Setup, budget: int, checkpoints: ArrayLike | None) -> Floats:
    if checkpoints is None:
        samples = np.rint(np.geomspace(float(setup.initial), float(budget), _CHECKPOINTS))
    else:
        samples = checked_budgets(setup, "checkpoints", checkpoints)
    if (samples > float(budget)).any():
        raise ValueError(f"checkpoints must not exceed the budget, got {samples.max():g}")
    return np.union1d(samples, float(budget))


def _plugin_paths(replications: int, path_bytes: int) -> int:
    return min(replications, _PLUGIN_PATHS, max(_PLUGIN_BYTES // path_bytes, 2))
