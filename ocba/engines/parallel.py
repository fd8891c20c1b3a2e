"""Spread blocks over threads or over any executor, with results that do not depend on which."""

import os
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np
from tqdm import tqdm

from ocba._arguments import substream
from ocba.lanes.normals import new_rng

_TURN = {"thread": 0.1, "process": 1.0}  # seconds that a worker runs a block before it reports
_MOST_IN_FLIGHT = 256
_ROOM_IN_FLIGHT = 256e6  # bytes


class Job(Protocol):
    """A block's work, cut into short slices. Between them it can be pickled."""

    @property
    def done(self) -> float:
        """The share of the work that is done: 1 at the end, and only then."""

    def step(self) -> None: ...

    def result(self) -> Any: ...


Start = Callable[[], Job]


def as_executor(executor: Any) -> Executor | None:
    """Check the argument. A Dask client stands for its executor."""
    if executor is None:
        return None
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise ValueError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, got {executor!r}"
        )
    return executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor


class Portion(NamedTuple):
    """A share of a larger job's bar. Pass it as `progress`."""

    bar: Any
    share: float

    def update(self, done: float) -> None:
        self.bar.update(done * self.share)


def progress_bar(label: str, show: bool | Portion | None) -> Any:
    """A bar from 0 to 1 that appears after two seconds. By default only people see it."""
    if isinstance(show, Portion):
        return nullcontext(show)
    if show is None:
        watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        show = watched and not os.environ.get("TQDM_DISABLE")
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    return tqdm(total=1.0001, desc=label, delay=2, leave=False, disable=not show, bar_format=layout)


def in_flight(executor: Executor | None, block_bytes: float) -> int:
    """How many blocks to have under way: enough to keep the workers busy, if they fit."""
    wanted = _MOST_IN_FLIGHT if executor else 4 * cores()
    return int(min(max(_ROOM_IN_FLIGHT // block_bytes, cores()), wanted))


def blocks_of(
    job: Callable[[int, np.random.Generator], Job],
    paths: int,
    lanes: int,
    seed: np.random.SeedSequence,
) -> Iterable[Start]:
    """Cut paths into blocks, whose random numbers depend on the seed and their position alone."""
    for position, first in enumerate(range(0, paths, lanes)):
        yield partial(_start, job, min(lanes, paths - first), substream(seed, position))


def _start(job: Callable[..., Job], lanes: int, seed: np.random.SeedSequence) -> Job:
    return job(lanes, new_rng(seed))


@dataclass
class _Block:
    future: Future[tuple[float, Any]]
    done: float = 0.0
    result: Any = None


def run_blocks(
    starts: Iterable[Start],
    executor: Executor | None,
    window: int,
    collect: Callable[[Any], object],
    report: Callable[[float], object],
) -> None:
    """Pass each block's result to `collect`, in order, and each share of a block to `report`.

    A worker hands a block back after a short turn, and gets it again if it is unfinished. So
    after Ctrl-C or an error, every worker is free within a turn, whatever the executor.
    """
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(cores()))
        place = "thread" if isinstance(pool, ThreadPoolExecutor) else "process"
        turn = partial(_take_turn, place)
        waiting, blocks = iter(starts), deque[_Block]()
        try:
            while True:
                for start in islice(waiting, window - len(blocks)):
                    blocks.append(_Block(pool.submit(turn, start)))
                if not blocks:
                    return
                running = {block.future: block for block in blocks if block.done < 1}
                # On Windows, Ctrl-C cannot end a wait that has no timeout.
                for future in wait(running, 0.2, FIRST_COMPLETED).done:
                    block, (done, outcome) = running[future], future.result()
                    report(done - block.done)
                    block.done = done
                    if done < 1:
                        block.future = pool.submit(turn, outcome)
                    else:
                        block.result = outcome
                while blocks and blocks[0].done == 1:
                    collect(blocks.popleft().result)
        finally:
            for block in blocks:
                block.future.cancel()


def _take_turn(place: str, start: Start) -> tuple[float, Any]:
    """Return the share that is done, with the result or else the means to go on."""
    job, deadline = start(), time.monotonic() + _TURN[place]
    while job.done < 1:
        if time.monotonic() > deadline:
            if place == "thread":
                return job.done, lambda: job
            # As bytes, so that a retry finds it unchanged and its arrays stay writable.
            return job.done, partial(pickle.loads, pickle.dumps(job))
        job.step()
    return 1.0, job.result()


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
