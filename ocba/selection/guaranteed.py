"""The fully sequential procedure of Kim and Nelson (2001), known as KN.

After n0 outputs of each design, let S²_ij be the sample variance of the paired differences, and
h² = (n0 − 1) ((2α / (k − 1))^(−2 / (n0 − 1)) − 1). With r outputs of each survivor, drop i if its
sum trails that of some survivor j by more than max(0, h² S²_ij / (2δ) − δ r / 2).
"""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ocba import _checks, _memory
from ocba._arguments import Seed, seed_sequence, substream
from ocba._checks import Floats, Ints
from ocba.engines.parallel import as_executor
from ocba.selection import storage
from ocba.selection.designs import Designs, as_designs
from ocba.selection.outputs import Simulator, attach, require_simulator, with_output
from ocba.selection.result import Selection, summarise
from ocba.selection.supply import Key, Supply

N0 = 10  # a smaller one inflates h²
_SAFE = 5  # stds of a paired difference: one round all but never closes so wide a margin


class Stage(NamedTuple):
    """All that a round changes. It is replaced in one step, so Ctrl-C cannot leave half of it."""

    moments: Floats  # for each design: its count, mean score and variance
    first: Floats  # (design, n0) scores; empty before the first round
    survivors: Ints
    ended: bool


class GuaranteedSelector:
    """A selection by the KN procedure, which samples until it can promise its answer.

    If the best design leads by `indifference` or more, it is selected with probability at least
    `confidence`. That needs Gaussian outputs, independent from one run of a design to the next.
    The variances may be unknown and unequal, and common random numbers are allowed.

    Args:
        designs: The number of designs, or a sequence of them.
        confidence: The probability that is promised, above 1/k and below 1.
        indifference: The smallest lead that matters, δ, in the units of the outputs.
        n0: Outputs of each design in the first round, from which the variances are estimated.

    The other arguments are those of `Selector`.
    """

    def __init__(
        self,
        designs: int | Iterable[Any],
        *,
        confidence: float,
        indifference: float,
        minimize: bool = False,
        n0: int = N0,
        common_random_numbers: bool = False,
        seed: Seed = 0,
    ) -> None:
        self._designs = as_designs(designs)
        k = len(self._designs)
        self._confidence = _checks.fraction("confidence", confidence)
        if not 1 / k < self._confidence < 1:
            raise ValueError(
                f"confidence must be above 1/k = {1 / k:.3g} and below 1, got {confidence!r}"
            )
        self._indifference = _checks.above_zero("indifference", indifference)
        self._sign = -1.0 if _checks.flag("minimize", minimize) else 1.0
        self._n0 = _checks.whole("n0", n0, 2, most=1e12)
        _memory.require({"use fewer designs": 40.0 * k * k, "lower n0": 300.0 * k * self._n0})
        common = _checks.flag("common_random_numbers", common_random_numbers)
        self._supply = Supply(seed_sequence(seed), common)
        self._stage = Stage(np.zeros((k, 3)), np.empty((k, 0)), np.arange(k), False)

    @property
    def designs(self) -> Designs:
        """The items that were given, or else the designs' numbers."""
        return self._designs

    def run(
        self, simulator: Simulator, budget: int | None = None, *, executor: Executor | None = None
    ) -> Selection:
        """Play rounds to the end, or until the next would pass `budget` outputs in all.

        Call it again to go on, with a larger budget or after an exception. The result is the
        same with any `executor` or none.

        So that workers need not wait for a round to end, designs that are far from being dropped
        start on the next. Rarely, one is dropped all the same, and that output is not counted.
        The calls never pass `budget`.
        """
        require_simulator(simulator)
        first_round = len(self._designs) * self._n0
        cap = math.inf if budget is None else _checks.whole("budget", budget)
        if cap < first_round:
            raise ValueError(f"budget must be at least k·n0 = {first_round}, got {cap}")
        executor = as_executor(executor)
        try:
            with self._supply.running(simulator, self._designs, executor):
                if not self._stage.first.size:
                    self._play(range(self._n0))
                reach = self._reach(self._stage.first)
                while not self._screen(reach):
                    counts, survivors = self._stage.moments[:, 0], self._stage.survivors
                    if counts.sum() + survivors.size > cap:
                        break
                    ahead = [] if executor is None else self._safe(reach, cap)
                    self._play([int(counts.max())], ahead)
        except BaseException as error:
            attach(self, error, self._moments()[:, 0].sum())
            raise
        return self.result()

    def result(self) -> Selection:
        """The selection so far: the survivor with the best mean."""
        order = np.random.default_rng(substream(self._supply.root, 0)).permutation(
            self._stage.survivors
        )
        found = summarise(self._moments(), order, self._sign, self._designs)
        promise: dict[str, Any] = {
            "confidence": self._confidence,
            "indifference": self._indifference,
        }
        return replace(found, guaranteed=self._stage.ended, **promise)

    def __getstate__(self) -> dict[str, Any]:
        return storage.dump_guaranteed(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(storage.load_guaranteed(state))
        self._stage = Stage(*self._stage)

    def _play(self, numbers: Iterable[int], ahead: Iterable[Key] = ()) -> None:
        """Take these outputs of every survivor, and start on those `ahead`."""
        stage = self._stage
        keys = [Key(design, number) for number in numbers for design in stage.survivors.tolist()]
        for key in (*keys, *ahead):
            self._supply.order(key)
        outputs = {key: self._supply.get(key) for key in keys}
        scores = self._sign * np.array(list(outputs.values()))
        first = stage.first if stage.first.size else scores.reshape(self._n0, -1).T
        self._stage = stage._replace(moments=self._moments_with(outputs), first=first)
        for key in keys:
            del self._supply.held[key]

    def _moments(self) -> Floats:
        """Those of the rounds that are over, with the finished outputs that later ones will use."""
        stage = self._stage
        playing = set() if stage.ended else set(stage.survivors.tolist())
        waiting = {
            key: output
            for key, output in self._supply.finished().items()
            if key.design in playing and key.number >= stage.moments[key.design, 0]
        }
        return self._moments_with(waiting)

    def _moments_with(self, outputs: dict[Key, float]) -> Floats:
        moments = self._stage.moments.copy()
        for (design, _), output in outputs.items():
            count, mean, variance = moments[design].tolist()
            moments[design] = with_output(count, mean, variance, self._sign * output)
        return moments

    @property
    def _h_squared(self) -> float:
        k, freedom, alpha = len(self._designs), self._n0 - 1, 1 - self._confidence
        return freedom * ((2 * alpha / (k - 1)) ** (-2 / freedom) - 1)

    def _reach(self, first: Floats) -> Floats:
        """For each pair, h² S² / δ²: the round in which its slack comes to 0."""
        from scipy.spatial.distance import pdist, squareform

        centred = (first - first.mean(axis=1, keepdims=True)) / self._indifference
        return self._h_squared * squareform(pdist(centred, "sqeuclidean")) / (self._n0 - 1)

    def _slack(self, reach: Floats, count: float) -> Floats:
        """How far a mean of `count` outputs may trail another."""
        return self._indifference * np.maximum(reach - count, 0) / (2 * count)

    def _screen(self, reach: Floats) -> bool:
        """Drop the designs that trail too far, and return whether that is the end.

        Survivors with no slack between them have equal means, and any one of them will do.
        """
        survivors = self._stage.survivors
        counts, means, _ = self._stage.moments[survivors].T
        slack = self._slack(reach[survivors[:, None], survivors], counts[0])
        stays = (means - means[:, None] <= slack).all(axis=1)
        ended = not slack[stays][:, stays].any()
        self._stage = self._stage._replace(survivors=survivors[stays], ended=ended)
        return ended

    def _safe(self, reach: Floats, cap: float) -> list[Key]:
        """The outputs of the round after the coming one that are all but sure to be used.

        There are none while `cap` could cut the procedure short, since a spare call might pass it.
        """
        moments, survivors = self._stage.moments, self._stage.survivors
        reach = reach[survivors[:, None], survivors]
        count, means = moments[:, 0].max() + 1, moments[survivors, 1]
        if moments[:, 0].sum() + survivors.size * (reach.max() - count + 2) > cap:
            return []
        margin = count * (self._slack(reach, count) - (means - means[:, None]))
        stds = self._indifference * np.sqrt(reach / self._h_squared)
        np.fill_diagonal(margin, np.inf)
        safe = survivors[(margin > _SAFE * stds).all(axis=1)].tolist()
        return [Key(design, int(count)) for design in safe] if len(safe) > 1 else []
