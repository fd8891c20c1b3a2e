"""Outputs that have a random stream each, so that it does not matter when or where they run."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from ocba._arguments import substream
from ocba.selection.designs import Designs
from ocba.selection.outputs import Simulator, as_output

_BRANCH = 2**31  # of the root seed, far from any that a simulator spawns


class Key(NamedTuple):
    """A design's index, and which of its outputs is meant, from 0."""

    design: int
    number: int


class Supply:
    """Holds each output from the time it is finished until its user drops it."""

    def __init__(self, root: SeedSequence, common: bool) -> None:
        self.root, self.common = root, common
        self.held: dict[Key, float] = {}
        self._futures: dict[Key, Future[float]] = {}
        self._job: Callable[[Key], tuple[Any, ...]]
        self._executor: Executor | None = None

    @contextmanager
    def running(
        self, simulator: Simulator, designs: Designs, executor: Executor | None
    ) -> Iterator[None]:
        """Within this, `order` and `get` call the simulator."""
        self._job, self._executor = partial(self._arguments, simulator, designs), executor
        self.finished()
        self._futures.clear()  # a call that is left from an earlier run may hang, or be doomed
        try:
            yield
        except BaseException as error:
            self._wind_down(waits=isinstance(error, Exception))
            raise
        finally:
            del self._job
            self._executor = None

    def order(self, key: Key) -> None:
        """Start on an output, if there are workers and it is not under way."""
        if self._executor is not None and key not in self.held and key not in self._futures:
            self._futures[key] = self._executor.submit(_simulate, *self._job(key))

    def get(self, key: Key) -> float:
        """Wait for an output that was ordered."""
        if key in self._futures:
            _wait_for([self._futures[key]])
            self.held[key] = self._futures[key].result()
            del self._futures[key]
        if key not in self.held:
            self.held[key] = _simulate(*self._job(key))
        return self.held[key]

    def finished(self) -> dict[Key, float]:
        """Every output that is held or that a worker has finished. Failures are let go."""
        for key, future in list(self._futures.items()):
            if future.done():
                if not _failed(future):
                    self.held[key] = future.result()
                del self._futures[key]
        return dict(sorted(self.held.items()))

    def _arguments(self, simulator: Simulator, designs: Designs, key: Key) -> tuple[Any, ...]:
        seed = substream(self.root, _BRANCH, 0 if self.common else 1 + key.design, key.number)
        return simulator, designs[key.design], key.design, seed

    def _wind_down(self, waits: bool) -> None:
        """Withdraw what has not begun. After an error, wait for the rest.

        Ctrl-C does not wait: an output that is under way is collected when next it is looked for.
        """
        futures = list(self._futures.values())
        # Another kind of executor, such as Dask's, may discard a task that is running.
        spares_running = isinstance(self._executor, ThreadPoolExecutor | ProcessPoolExecutor)
        if spares_running or not waits:
            for future in futures:
                future.cancel()
        if waits:
            _wait_for(futures)


def _simulate(simulator: Simulator, item: Any, design: int, seed: SeedSequence) -> float:
    return as_output(design, item, simulator(item, np.random.default_rng(seed)))


def _failed(future: Future[float]) -> bool:
    return future.cancelled() or future.exception() is not None


def _wait_for(futures: list[Future[float]]) -> None:
    """On Windows, Ctrl-C cannot end a wait that has no timeout."""
    while running := [future for future in futures if not future.done()]:
        wait(running, 0.2)
