"""A user's rule in the engine, against the same rule in a plain Numba loop."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

import ocba
from benchmarks.timing import best_times, simulation
from ocba._checks import Floats
from ocba.book.publish.pages.performance import Reading
from ocba.policies.kinds import N0

BUDGET, REPLICATIONS = 5_000, 512


def largest_deficit(means: Floats, variances: Floats, counts: Floats, rng: Any) -> Any:
    """OCBA-1, in the style of NumPy."""
    best = np.argmax(means)
    gaps = means[best] - means
    gaps[best] = np.inf
    beta = variances / gaps**2
    beta[best] = np.sqrt(variances[best] * np.sum(beta**2 / variances))
    return np.argmax(beta / beta.sum() * (1 + counts.sum()) - counts)


def against_a_loop(rounds: int) -> Iterator[Reading]:
    means, stds = ocba.INSTANCE_1.means, ocba.INSTANCE_1.stds
    policy = ocba.policy("mine")(largest_deficit)
    ours = simulation(policy, budget=BUDGET, replications=REPLICATIONS)
    loop = partial(_plain_loop(largest_deficit), means, stds, np.random.default_rng(0))
    times = best_times(ours, loop, rounds=rounds)
    engine, plain = (1e9 * seconds / (BUDGET * REPLICATIONS) for seconds in times)
    measure = "A sample of your own policy, over the same rule in a plain Numba loop"
    yield Reading(measure, engine / plain, f"{engine:.0f} ns against {plain:.0f} ns", 1.3)


def _plain_loop(rule: Any) -> Any:
    compiled = numba.njit(rule)

    @numba.njit
    def failures(means: Floats, stds: Floats, rng: np.random.Generator) -> int:
        wrong, variances = 0, stds**2
        for _ in range(REPLICATIONS):
            counts = np.full(means.size, float(N0))
            estimates = means + stds * rng.standard_normal(means.size) / np.sqrt(N0)
            for _ in range(BUDGET - N0 * means.size):
                i = compiled(estimates, variances, counts, rng)
                counts[i] += 1
                output = means[i] + stds[i] * rng.standard_normal()
                estimates[i] += (output - estimates[i]) / counts[i]
            wrong += int(np.argmax(estimates) != np.argmax(means))
        return wrong

    return failures
