"""A second opinion on `rare_events`, for the route to failure that an odd start opens."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from ocba._arguments import seed_sequence, substream
from ocba.engines.rare.estimate import LogMean
from ocba.engines.rare.ladder import run_paths
from ocba.engines.rare.proposal import Proposal
from ocba.engines.rare.routes import odd_starts
from ocba.engines.setup import checked_setup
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
    setup, root = checked_setup(problem, policy, **options), seed_sequence(seed)
    proposal = Proposal(odd_starts(setup, budget, np.random.default_rng(root)))
    failures = run_paths(
        setup, float(budget), proposal, replications, substream(root, 0), executor, lambda _: None
    )
    return LogMean.of(failures.weights, replications)
