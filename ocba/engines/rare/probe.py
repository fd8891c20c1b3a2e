"""A second opinion on `rare_events`, for the one route to failure that it most easily loses."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ocba._arguments import seed_sequence, substream
from ocba.engines.block import Setup
from ocba.engines.rare.estimate import LogMean
from ocba.engines.rare.ladder import run_paths
from ocba.engines.rare.paths import Paths
from ocba.engines.rare.routes import odd_starts
from ocba.policies import Policy
from ocba.problem import Problem


def probe(
    problem: Problem,
    policy: str | Policy,
    budget: float,
    *,
    replications: int,
    seed: int,
    executor: Executor | None = None,
    **options: Any,
) -> LogMean:
    """Spend every path on an odd start of one design, with no learning and no splitting.

    The result tends to leave out the other routes, so it is read as a floor under the PFS.
    """
    setup, root = Setup.checked(problem, policy, **options), seed_sequence(seed)
    mixture = odd_starts(setup, budget, np.random.default_rng(root))
    job = partial(Paths, setup, float(budget), mixture, np.empty(0), -np.inf)
    outcome = run_paths(setup, job, replications, substream(root, 0), executor, lambda _: None)
    return LogMean.of(outcome.weights, replications)
