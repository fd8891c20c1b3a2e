"""How the calls slow down when the designs are many."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import ocba
from benchmarks.timing import best_times, simulation
from ocba.book.publish.pages.performance import Reading
from ocba.policies.kinds import N0

FEW, MANY = 100, 50_000
SAMPLES = 50_000  # for each timing


def per_sample(rounds: int) -> Iterator[Reading]:
    cases: dict[str, tuple[dict[str, Any], float]] = {
        "`select_best`": ({}, 5),
        "The same with `top=3`": ({"top": 3}, 5),
        "The same under `equal`": ({"policy": "equal"}, 1.2),
    }
    for name, (options, target) in cases.items():
        times = best_times(_going_on(FEW, options), _going_on(MANY, options), rounds=rounds)
        few, many = (1e6 * seconds / SAMPLES for seconds in times)
        measure = f"{name}: a sample at {MANY:,} designs over one at {FEW}"
        yield Reading(measure, many / few, f"{many:.1f} µs against {few:.1f} µs", target)


def other_calls(rounds: int) -> Iterator[Reading]:
    def spaced(k: int, top: int = 1) -> ocba.Problem:
        return ocba.Problem(np.linspace(0, 10, k), np.ones(k), top=top)

    exact = [partial(ocba.exact_log_pfs, spaced(k), [10] * k) for k in (1500, 50)]
    run = partial(simulation, problem=spaced(500), replications=64)
    cases: dict[str, tuple[list[Any], float]] = {
        "`exact_log_pfs` at 1,500 designs over 50": (exact, 30),
        "`successive-rejects` over `sequential-halving`, at 500 designs": (
            [run("successive-rejects"), run("sequential-halving")],
            10,
        ),
        "`ocba-2` with `top=250` over `top=1`, at 500 designs": (
            [run(problem=spaced(500, 250)), run()],
            10,
        ),
    }
    for measure, (jobs, target) in cases.items():
        ours, base = (1e3 * seconds for seconds in best_times(*jobs, rounds=min(rounds, 5)))
        yield Reading(measure, ours / base, f"{ours:.0f} ms against {base:.0f} ms", target)


def _going_on(k: int, options: dict[str, Any]) -> Callable[[], None]:
    """A job that takes further samples. The initial ones need no decision, and are not timed."""
    selector = ocba.Selector(np.linspace(0, 10, k).tolist(), **options)
    selector.run(_normal, k * N0, progress=False)
    budget = k * N0

    def job() -> None:
        nonlocal budget
        budget += SAMPLES
        selector.run(_normal, budget, progress=False)

    return job


def _normal(mean: float, rng: np.random.Generator) -> float:
    return rng.normal(mean)
