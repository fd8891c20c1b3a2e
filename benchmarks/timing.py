"""Time jobs side by side, so that a change in the machine's speed affects them alike."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import ocba

BUDGET, REPLICATIONS = 20_000, 512
SAMPLES = BUDGET * REPLICATIONS


def best_times(*jobs: Callable[[], object], rounds: int) -> list[float]:
    """Run the jobs in turn, and return the shortest time of each, in seconds.

    A first round is not timed, since it may compile code or load it from disk.
    """
    times = [[_seconds(job) for job in jobs] for _ in range(1 + rounds)]
    return [min(column) for column in zip(*times[1:], strict=True)]


def _seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def simulation(
    policy: str | ocba.Policy = "ocba-2", threads: int = 1, **changes: Any
) -> Callable[[], object]:
    """A job that calls `simulate` on instance 1, at the standard size unless that is changed."""
    options: dict[str, Any] = {"problem": ocba.INSTANCE_1, "policy": policy, "progress": False}
    options |= {"budget": BUDGET, "replications": REPLICATIONS, **changes}

    def job() -> object:
        with ThreadPoolExecutor(threads) as pool:
            return ocba.simulate(**options, executor=pool)

    return job
