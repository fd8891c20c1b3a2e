"""Selection with a guarantee: sample the survivors in rounds, until a rule leaves only one."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ocba import _checks, _memory
from ocba._arguments import Seed, seed_sequence, substream
from ocba._checks import Bools, Floats, Ints
from ocba._progress import progress_bar
from ocba.engines.workers import as_executor
from ocba.lanes.observed import with_output
from ocba.selection import doubts, migrations, storage
from ocba.selection.betting import Betting
from ocba.selection.designs import Designs, as_designs
from ocba.selection.failures import attach
from ocba.selection.gaps import Statistics
from ocba.selection.kn import KN
from ocba.selection.outputs import Simulator, as_bounds, require_simulator
from ocba.selection.result import Selection, summarise
from ocba.selection.supply import Key, Supply
from ocba.selection.table import MOMENTS, Records

N0 = 10  # a smaller one inflates KN's h²


class Screen(Protocol):
    """When to drop a design, and the evidence so far. No method changes it.

    Its arrays go by the survivors, each of which has had `count` outputs.
    """

    def after(self, survivors: Ints, scores: Floats) -> "Screen":
        """The rule with more evidence: a row of scores for each round."""

    def screen(self, count: float, means: Floats, ranks: Ints) -> tuple[Bools, bool]:
        """Which survivors stay, and whether that is the end. Random `ranks` break ties."""

    def among(self, stays: Bools) -> "Screen":
        """The rule for the survivors that stay."""

    def safe(self, count: float, means: Floats, rounds_left: float) -> Bools:
        """Which will outlast the coming round, and so may start on the one after it."""

    def done(self, count: float) -> float:
        """Roughly, the share of the work that is done."""

    def doubts(self, survivors: Ints, seen: Statistics, designs: Designs) -> list[str]:
        """How the outputs of all the designs contradict what the rule assumes."""

    def stored(self) -> dict[str, Any]:
        """The evidence as plain values."""

    def restored(self, stored: dict[str, Any], survivors: Ints) -> "Screen":
        """The rule with that evidence."""


class Stage(NamedTuple):
    """All that a round changes. It is replaced in one step, so Ctrl-C cannot leave half of it."""

    moments: Records
    rule: Screen
    survivors: Ints
    ended: bool


class GuaranteedSelector:
    """A selection that samples until it can promise its answer.

    If the best design leads by `indifference` or more, it is selected with probability at least
    `confidence`. A design's runs must be independent and alike. The variances may be unknown and
    unequal, and common random numbers are allowed.

    Args:
        designs: The number of designs, or a sequence of them.
        confidence: The probability that is promised, above 1/k and below 1.
        indifference: The smallest lead that matters, δ, in the units of the outputs.
        bounds: The lowest and the highest output that can occur. With them, the promise holds for
            outputs of any distribution. Without them it is the KN procedure's, for Gaussian ones.
        n0: Outputs of each design before any is dropped. KN estimates the variances from them.

    The other arguments are those of `Selector`.

    Examples:
        >>> selector = ocba.GuaranteedSelector(
        ...     [0.1, 0.6], confidence=0.99, indifference=0.1, bounds=(0, 1)
        ... )
        >>> found = selector.run(lambda rate, rng: rng.random() < rate)
        >>> found.design, found.guaranteed
        (0.6, True)
    """

    _designs: Designs
    _confidence: float
    _indifference: float
    _bounds: tuple[float, float] | None
    _sign: float  # turns an output into a score, which is larger for better designs
    _n0: int
    _stage: Stage
    _supply: Supply

    def __init__(
        self,
        designs: int | Iterable[Any],
        *,
        confidence: float,
        indifference: float,
        bounds: tuple[float, float] | None = None,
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
        self._bounds = None if bounds is None else as_bounds(bounds)
        self._sign = -1.0 if _checks.flag("minimize", minimize) else 1.0
        self._n0 = _checks.whole("n0", n0, 2 if bounds is None else 1, most=_checks.LARGEST_COUNT)
        pair_bytes = 40.0 if bounds is None else 100.0
        _memory.require({"use fewer designs": pair_bytes * k * k, "lower n0": 600.0 * k * self._n0})
        common = _checks.flag("common_random_numbers", common_random_numbers)
        self._stage = Stage(np.zeros(k, MOMENTS), self._new_rule(), np.arange(k), False)
        self._supply = Supply(seed_sequence(seed), common)

    def _new_rule(self) -> Screen:
        k, alpha = len(self._designs), 1 - self._confidence
        if self._bounds is None:
            return KN.start(k, alpha, self._indifference, self._n0)
        width = self._bounds[1] - self._bounds[0]
        if self._indifference >= width:
            raise ValueError(
                f"indifference must be below the width of the bounds, {width:g}, "
                f"got {self._indifference:g}"
            )
        return Betting.start(k, alpha, self._indifference, width)

    @property
    def designs(self) -> Designs:
        """The items that were given, or else the designs' numbers."""
        return self._designs

    def run(
        self,
        simulator: Simulator,
        budget: int | None = None,
        *,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> Selection:
        """Play rounds to the end, or until the next would pass `budget` outputs in all.

        Call it again to go on, with a larger budget or after an exception. The result is the
        same with any `executor` or none.

        So that workers need not wait for a round to end, designs that are far from being dropped
        start on the next. Rarely, KN drops one all the same, and that output is not counted.
        The calls never pass `budget`.
        """
        require_simulator(simulator)
        first_round = len(self._designs) * self._n0
        cap = math.inf if budget is None else _checks.whole("budget", budget)
        if cap < first_round:
            raise ValueError(f"budget must be at least k·n0 = {first_round}, got {cap}")
        executor = as_executor(executor)
        try:
            with (
                self._supply.running(simulator, self._designs, executor, self._bounds),
                progress_bar("selecting", progress) as bar,
            ):
                self._play_rounds(cap, executor is not None, bar)
            found = self.result()
            doubts.warn(found._doubts)
        except BaseException as error:
            attach(self, error, self._moments()["count"].sum(), has_streams=True)
            raise
        return found

    def result(self) -> Selection:
        """The selection so far: the survivor with the best mean."""
        stage, supply = self._stage, self._supply
        seen = Statistics.of(self._moments(), None)
        varies = seen.variances > 0
        faults = supply.witness.dependence(bool(varies.any() or seen.counts.max() < 2))
        faults += stage.rule.doubts(stage.survivors, seen, self._designs)
        order = np.random.default_rng(substream(supply.root, 0)).permutation(stage.survivors)
        replayed = bool(faults) and not varies.any()
        found = summarise(seen, supply.pairs, order, 1, self._sign, self._designs, replayed)
        return replace(
            found,
            guaranteed=stage.ended and not faults,
            confidence=self._confidence,
            indifference=self._indifference,
            bounds=self._bounds,
            _ended=stage.ended,
            _doubts=(*faults, *supply.witness.lack_of_pairing(supply.common)),
        )

    def __getstate__(self) -> dict[str, Any]:
        stage = self._stage
        return storage.dump_shared(self, GuaranteedSelector, self._designs, self._supply) | {
            "confidence": self._confidence,
            "indifference": self._indifference,
            "bounds": self._bounds and list(self._bounds),
            "minimize": self._sign < 0,
            "n0": self._n0,
            "moments": [list(row) for row in stage.moments.tolist()],
            "evidence": stage.rule.stored(),
            "survivors": stage.survivors.tolist(),
            "ended": stage.ended,
        }

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = migrations.guaranteed(stored)
        self._designs, self._supply = storage.load_shared(self, stored)
        self._confidence, self._indifference = stored["confidence"], stored["indifference"]
        self._bounds = stored["bounds"] and tuple(stored["bounds"])
        self._sign, self._n0 = -1.0 if stored["minimize"] else 1.0, stored["n0"]
        moments = np.array([tuple(row) for row in stored["moments"]], MOMENTS)
        survivors = np.array(stored["survivors"])
        rule = self._new_rule().restored(stored["evidence"], survivors)
        self._stage = Stage(moments, rule, survivors, stored["ended"])

    def _play_rounds(self, cap: float, works_ahead: bool, bar: Any) -> None:
        if not self._stage.moments["count"].any():
            self._play(range(self._n0), [], bar)
        ties = np.random.default_rng(substream(self._supply.root, 1))
        ranks, shown = ties.permutation(len(self._designs)), 0.0
        while not self._screen(ranks):
            moments, rule, survivors, _ = self._stage
            spent, count = moments["count"].sum(), int(moments["count"][survivors[0]])
            rounds_left = (cap - spent) / survivors.size
            if rounds_left < 1:
                return
            done = max(shown, rule.done(count), spent / cap)
            bar.update(done - shown)
            shown, ahead = done, []
            if works_ahead:
                safe = survivors[rule.safe(count, moments["mean"][survivors], rounds_left)].tolist()
                ahead = [Key(design, count + 1) for design in safe] if len(safe) > 1 else []
            self._play([count], ahead, bar)

    def _play(self, numbers: Iterable[int], ahead: list[Key], bar: Any) -> None:
        """Take these outputs of every survivor, and start on those `ahead`."""
        stage = self._stage
        keys = [Key(design, number) for number in numbers for design in stage.survivors.tolist()]
        for key in (*keys, *ahead):
            self._supply.order(key)
        outputs = {}
        for key in keys:
            outputs[key] = self._supply.get(key)
            bar.update(0)
        scores = self._sign * np.array(list(outputs.values())).reshape(-1, stage.survivors.size)
        rule = stage.rule.after(stage.survivors, scores)
        self._stage = stage._replace(moments=self._moments_with(outputs), rule=rule)
        for key in keys:
            self._supply.release(key, self._sign)

    def _screen(self, ranks: Ints) -> bool:
        """Drop the designs that the rule says to, and return whether that is the end."""
        moments, rule, survivors, _ = self._stage
        count, means = moments["count"][survivors[0]], moments["mean"][survivors]
        stays, ended = rule.screen(count, means, ranks[survivors])
        self._stage = Stage(
            moments, rule if stays.all() else rule.among(stays), survivors[stays], bool(ended)
        )
        return ended

    def _moments(self) -> Records:
        """Those of the rounds that are over, with the finished outputs that later ones will use."""
        stage = self._stage
        playing = set() if stage.ended else set(stage.survivors.tolist())
        waiting = {
            key: output
            for key, output in self._supply.finished().items()
            if key.design in playing and key.number >= stage.moments["count"][key.design]
        }
        return self._moments_with(waiting)

    def _moments_with(self, outputs: dict[Key, float]) -> Records:
        moments = self._stage.moments.copy()
        for (design, _), output in outputs.items():
            count, mean, variance = moments.item(design)
            moments[design] = with_output(count, mean, variance, self._sign * output)
        return moments
