"""What a sample costs, and how the engine scales."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import ocba
from benchmarks.timing import BUDGET, REPLICATIONS, SAMPLES, best_times, simulation
from ocba.book.publish.pages.performance import Reading
from ocba.engines.parallel import cores

RARE_PROBLEMS = ocba.Problem(np.linspace(0, 1, 7), [1] * 7), ocba.Problem([0] * 9 + [0.5], [1] * 10)
RARE_BUDGETS, RARE_PATHS = (600, 1200, 2400), 10_000


def per_sample(rounds: int) -> Iterator[Reading]:
    rng, buffer = np.random.default_rng(0), np.empty(BUDGET)

    def normals() -> None:
        for _ in range(REPLICATIONS):
            rng.standard_normal(out=buffer)

    for policy in ("ocba-1", "ocba-2"):
        times = best_times(simulation(policy), normals, rounds=rounds)
        yield _of_samples(f"A sample of `{policy}`, over a NumPy normal", times, 1.5)


def choices(rounds: int) -> Iterator[Reading]:
    """The arguments that change a run's time the most."""
    cases = {
        "`knowledge-gradient`": (simulation("knowledge-gradient"), 4),
        "`imed`": (simulation("imed"), 2),
        "`thompson`": (simulation("thompson"), 4),
        "`ocba-2` with `increment=100`": (simulation(increment=100), 0.1),
    }
    for name, (job, target) in cases.items():
        times = best_times(job, simulation(), rounds=rounds)
        yield _of_samples(f"A sample of {name}, over one of `ocba-2`", times, target)


def other_outputs(rounds: int) -> Iterator[Reading]:
    """All the runs estimate their variances."""
    means, rng = ocba.INSTANCE_1.means, np.random.default_rng(0)
    kinds: dict[str, list[Any]] = {
        "0/1": [stats.bernoulli(mean / 20) for mean in means],
        "exponential": [stats.expon(scale=mean) for mean in means],
        "resampled": [rng.normal(mean, mean, 2000) for mean in means],
    }
    gaussian = simulation(variances="estimated")
    for kind, outputs in kinds.items():
        job = simulation(problem=ocba.Problem.from_outputs(outputs), variances="estimated")
        times = best_times(job, gaussian, rounds=rounds)
        yield _of_samples(f"A sample of {kind} outputs, over a Gaussian one", times, 2)


def random_problems(rounds: int) -> Iterator[Reading]:
    drawn, fixed = ocba.Problem.random(10), ocba.Problem.monotone(10, 0.3)
    times = best_times(simulation(problem=drawn), simulation(problem=fixed), rounds=rounds)
    yield _of_samples("A sample of `Problem.random`, over one of a fixed problem", times, 1.3)


def constraints(rounds: int) -> Iterator[Reading]:
    means, stds = ocba.INSTANCE_1.means, ocba.INSTANCE_1.stds
    limited = ocba.Problem(means, stds, constraints=[ocba.Constraint(means, 2, high=6.5)])
    for policy in ("ocba-co", "knowledge-gradient"):
        times = best_times(simulation(policy, problem=limited), simulation(policy), rounds=rounds)
        yield _of_samples(f"A sample of `{policy}` with a constraint, over one without", times, 2.5)


def _of_samples(measure: str, times: list[float], target: float) -> Reading:
    ours, base = (1e9 * seconds / SAMPLES for seconds in times)
    return Reading(measure, ours / base, f"{ours:.1f} ns against {base:.1f} ns", target)


def rare_events(rounds: int) -> Iterator[Reading]:
    """Each budget of `rare_events` has paths of its own, so each gets a run of `simulate`."""
    rare = partial(ocba.rare_events, replications=RARE_PATHS, progress=False)
    plain = partial(ocba.simulate, replications=RARE_PATHS, checkpoints=[], progress=False)
    ours, base = best_times(
        lambda: [rare(problem, "ocba-2", RARE_BUDGETS) for problem in RARE_PROBLEMS],
        lambda: [plain(problem, "ocba-2", t) for problem in RARE_PROBLEMS for t in RARE_BUDGETS],
        rounds=rounds,
    )
    measure = "`rare_events` over `simulate`, for the same budgets and paths"
    yield Reading(measure, ours / base, f"{ours:.2f} s against {base:.2f} s", 2.5)


def two_cores(rounds: int) -> Iterator[Reading]:
    value, detail = None, "needs two cores"
    if cores() >= 2:
        jobs = (simulation(threads=threads, replications=4 * REPLICATIONS) for threads in (1, 2))
        one, two = best_times(*jobs, rounds=rounds)
        value, detail = one / two, f"{two:.2f} s against {one:.2f} s"
    yield Reading("`simulate`: speed on two cores over one", value, detail, 1.8, at_least=True)
