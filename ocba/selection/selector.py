"""Select the best of a simulator's designs, one output at a time."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks
from ocba._arguments import Seed, labels_of, seed_sequence
from ocba._checks import Floats, Ints
from ocba._progress import progress_bar
from ocba.engines.workers import as_executor
from ocba.lanes.observed import with_output
from ocba.policies import Policy, as_anytime_policy, require_top
from ocba.problem import checked_top
from ocba.selection import doubts, migrations, storage
from ocba.selection.designs import Designs, as_designs, known_stds
from ocba.selection.failures import attach
from ocba.selection.gaps import Statistics
from ocba.selection.outputs import Simulator, as_output, require_simulator
from ocba.selection.planner import Planner
from ocba.selection.result import Selection, summarise
from ocba.selection.supply import Key, Supply
from ocba.selection.table import MOMENTS, TABLE, Records, require_room


class _Default(str):
    """A policy's name that can be told from the same name when a caller gives it."""


# The book's chapters measure these against the alternatives.
POLICY, POLICY_FOR_TOP, N0, RESERVE = _Default("ocba"), "knowledge-gradient", 5, 0.4
_LEAST_AHEAD, _MOST_AHEAD = 8, 1024


class Selector:
    """A selection that the caller drives: `ask` for a design, simulate it, `tell` the output.

    Args:
        designs: The number of designs, or a sequence of them. `run` hands the simulator the item.
            `ask`, `tell` and `cancel` go by its index, from 0.
        minimize: Whether the smallest mean is the best.
        top: How many designs to select.
        policy: A name from `ocba.POLICIES`, or the result of `ocba.policy`. With `top` above 1,
            the default is "knowledge-gradient"; "ocba-2", "ocba-m" and "equal" work too.
        n0: Outputs of each design before the policy starts.
        reserve: Keep every design at or above this fraction of an equal share of the samples,
            so that a bad start cannot starve the best one. 0 gives the paper's policies. Any
            reserve makes regret linear, so a live experiment wants 0, with the policy "imed".
        stds: The designs' standard deviations, if known. Otherwise they are estimated.
        common_random_numbers: In `run`, give the r-th output of every design the same stream,
            and compare designs on the streams that they share.
        seed: Seeds the policy, and the generator that `run` hands to the simulator. As in SciPy,
            it may be a number, a `SeedSequence`, a `Generator`, or None for a fresh one.

    Examples:
        >>> selector, rng = ocba.Selector(3), np.random.default_rng(0)
        >>> for _ in range(200):
        ...     design = selector.ask()
        ...     selector.tell(design, rng.normal([0, 2, 1][design]))
        >>> selector.result().best
        1
    """

    _designs: Designs
    _sign: float  # turns an output into a score, which is larger for better designs
    _top: int
    _policy: Policy
    _stds: Floats | None
    _n0: int
    _reserve: float
    _priority: Ints  # the order in which designs win a tie
    _policy_rng: np.random.Generator
    _simulator_rng: np.random.Generator
    _table: Records  # a row is written in one step, so that Ctrl-C cannot leave half of an update
    _varies: bool  # whether two outputs of one design have differed
    _last: float  # the latest output
    _repeats: int  # how many outputs have equalled the one before
    _shuffles: bool  # whether `_priority` decides the policy's ties too, once outputs repeat
    _supply: Supply
    _queue: deque[Key]  # the outputs that `run` has ordered and not yet recorded
    _plan: deque[int]  # the designs that are to be asked for next
    _planner: Planner

    def __init__(
        self,
        designs: int | Iterable[Any],
        *,
        minimize: bool = False,
        top: int = 1,
        policy: str | Policy = POLICY,
        n0: int = N0,
        reserve: float = RESERVE,
        stds: ArrayLike | None = None,
        common_random_numbers: bool = False,
        seed: Seed = 0,
    ) -> None:
        self._designs = as_designs(designs)
        k = len(self._designs)
        require_room(k)
        self._sign = -1.0 if _checks.flag("minimize", minimize) else 1.0
        self._top = checked_top(top, k)
        if policy is POLICY and self._top > 1:
            policy = POLICY_FOR_TOP
        self._policy = as_anytime_policy(policy)
        require_top(self._policy, self._top)
        self._stds = None if stds is None else known_stds(stds, self._designs, labels_of(designs))
        self._n0 = _checks.whole("n0", n0, 2 if self._estimated else 1, most=_checks.LARGEST_COUNT)
        self._reserve = _checks.fraction("reserve", reserve)
        common = _checks.flag("common_random_numbers", common_random_numbers)
        root = seed_sequence(seed)
        self._supply, self._queue = Supply(root, common), deque()
        rng = np.random.default_rng(root)
        self._policy_rng, self._simulator_rng = rng.spawn(2)
        self._priority = rng.permutation(k)
        self._table = np.zeros(k, TABLE)
        if self._stds is not None and not self._estimated:
            self._table["variance"] = self._stds**2
        self._varies, self._last, self._repeats = False, np.nan, 0
        self._shuffles = True
        self._plan = deque()
        self._planner = self._new_planner()

    def _new_planner(self) -> Planner:
        settings = self._n0, self._reserve, self._top, not self._estimated
        planner = Planner(self._table, self._policy, *settings, self._policy_rng)
        if self._shuffles and self._repeats:
            planner.shuffle(self._priority)
        return planner

    @property
    def designs(self) -> Designs:
        """The items that were given, or else the designs' numbers."""
        return self._designs

    @property
    def pending(self) -> Ints:
        """For each design, the asks that are neither told nor cancelled."""
        return (self._table["asked"] - self._table["count"]).astype(np.int64)

    def ask(self) -> int:
        """The design to simulate next. Until its output is told, the ask counts as a sample."""
        design = self._choose()
        self._table["asked"][design] += 1
        return self._plan.popleft()

    def tell(self, design: int, value: float) -> None:
        """Record an output, asked for or not. A value that is not a finite number is refused."""
        design = self._index(design)
        self._record(design, as_output(design, self._designs[design], value), answers=True)

    def cancel(self, design: int) -> None:
        """Withdraw an ask whose output will never come."""
        row = self._table[self._index(design)]
        if row["asked"] == row["count"]:
            raise ValueError(f"design {design} has no outstanding ask")
        row["asked"] -= 1
        self._plan.clear()
        self._planner.restart()

    def run(
        self,
        simulator: Simulator,
        budget: int,
        *,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> Selection:
        """Call `simulator(design, rng)` until `budget` outputs are recorded in all.

        After an exception or Ctrl-C, every finished output is kept: call `run` again to go on.
        The exception carries this selector as its attribute `selector`.

        Outstanding asks do not count here, since they may never be answered. They stay pending.

        With an `executor` or common random numbers, each output has a stream of its own, and the
        policy decides ahead: by a tenth of the outputs so far, and from 8 to 1,024. The result is
        then the same on any number of workers.
        """
        require_simulator(simulator)
        budget, executor = _checks.whole("budget", budget), as_executor(executor)
        if budget < self._k * self._n0:
            raise ValueError(f"budget must be at least k·n0 = {self._k * self._n0}, got {budget}")
        has_used_streams = bool(self._queue or self._table["streams"].any())
        has_streams = executor is not None or self._supply.common or has_used_streams
        pending, step = self.pending, 1 / max(budget - self._told, 1)
        try:
            with progress_bar("selecting", progress) as bar:
                if has_streams:
                    with self._supply.running(simulator, self._designs, executor):
                        self._run_ahead(budget, partial(bar.update, step))
                else:
                    self._run_in_turn(simulator, budget, partial(bar.update, step))
            found = self.result()
            doubts.warn(found._doubts)
        except BaseException as error:
            attach(self, error, self._moments()["count"].sum(), has_streams)
            raise
        finally:
            self._set_pending(pending)
        return found

    def result(self) -> Selection:
        """The selection so far."""
        seen = Statistics.of(self._moments(), self._stds, sparse=2 * self._repeats > self._told)
        supply = self._supply
        varies = self._varies or self._table["count"].max() < 2
        faults = supply.witness.dependence(varies) + supply.witness.lack_of_noise(varies)
        replayed = bool(faults) and not varies
        aim = self._priority, self._top, self._sign
        found = summarise(seen, supply.pairs, *aim, self._designs, replayed)
        return replace(found, _doubts=(*faults, *supply.witness.lack_of_pairing(supply.common)))

    def __getstate__(self) -> dict[str, Any]:
        return storage.dump_shared(self, Selector, self._designs, self._supply) | {
            "minimize": self._sign < 0,
            "top": self._top,
            "policy": storage.dump_policy(self._policy),
            "stds": None if self._stds is None else self._stds.tolist(),
            "n0": self._n0,
            "reserve": self._reserve,
            "priority": self._priority.tolist(),
            "policy_rng": storage.dump_rng(self._policy_rng),
            "simulator_rng": storage.dump_rng(self._simulator_rng),
            **storage.dump_table(self._table),
            "varies": self._varies,
            "last": self._last,
            "repeats": self._repeats,
            "shuffles": self._shuffles,
            "queue": [list(key) for key in self._queue],
            "plan": list(self._plan),
        }

    def __setstate__(self, stored: dict[str, Any]) -> None:
        stored = migrations.selector(stored)
        self._designs, self._supply = storage.load_shared(self, stored)
        self._sign = -1.0 if stored["minimize"] else 1.0
        self._top = stored["top"]
        self._policy = storage.load_policy(stored["policy"])
        self._stds = None if stored["stds"] is None else _checks.vector("stds", stored["stds"])
        self._n0, self._reserve = stored["n0"], stored["reserve"]
        self._priority = np.array(stored["priority"])
        self._policy_rng = storage.load_rng(stored["policy_rng"])
        self._simulator_rng = storage.load_rng(stored["simulator_rng"])
        self._table = storage.load_table(stored)
        self._varies = stored["varies"]
        self._last, self._repeats = stored["last"], stored["repeats"]
        self._shuffles = stored["shuffles"]
        self._queue = deque(Key(*key) for key in stored["queue"])
        self._plan = deque(stored["plan"])
        self._planner = self._new_planner()

    def _set_pending(self, pending: Ints | int) -> None:
        self._table["asked"] = self._table["count"] + pending
        self._planner.restart()

    def _run_in_turn(self, simulator: Simulator, budget: int, tick: Callable[[], object]) -> None:
        """One output at a time, all from one generator."""
        self._set_pending(0)
        start, told = doubts.position(self._simulator_rng), self._told
        try:
            for _ in range(told, budget):
                design = self._choose()
                item = self._designs[design]
                output = as_output(design, item, simulator(item, self._simulator_rng))
                self._record(design, output, answers=False)
                self._plan.popleft()
                tick()
        finally:
            if self._told > told:
                self._supply.witness.saw_call(doubts.position(self._simulator_rng) != start)

    def _run_ahead(self, budget: int, tick: Callable[[], object]) -> None:
        """Keep a queue of asks, and record them in that order, whichever is finished first."""
        supply, used = self._supply, self._table["streams"]
        self._queue = queue = deque(key for key in self._queue if key.number >= used[key.design])
        queued = np.bincount([key.design for key in queue], minlength=self._k)
        self._set_pending(queued)
        for key in islice(queue, max(budget - self._told, 0)):
            supply.order(key)
        for told in range(self._told, budget):
            ahead = max(_LEAST_AHEAD, told // 10, self._k * self._n0 - told)
            while len(queue) < min(ahead, _MOST_AHEAD, budget - told):
                design = self.ask()
                queue.append(Key(design, int(used[design] + queued[design])))
                queued[design] += 1
                supply.order(queue[-1])
            key = queue[0]
            self._record(key.design, supply.get(key), answers=True, streams=1)
            queued[key.design] -= 1
            supply.release(queue.popleft(), self._sign)
            tick()

    @property
    def _told(self) -> int:
        return int(self._table["count"].sum())

    @property
    def _k(self) -> int:
        return len(self._designs)

    @property
    def _estimated(self) -> bool:
        return self._stds is None or self._policy.rule.variances == "sample"

    def _moments(self) -> Records:
        """They include the outputs that wait in the queue."""
        moments = self._table[["count", "mean", "variance"]].astype(MOMENTS)
        for (design, number), output in self._supply.finished().items():
            if number >= self._table["streams"][design]:
                count, mean, variance = moments.item(design)
                moments[design] = with_output(count, mean, variance, self._sign * output)
        return moments

    def _index(self, design: int) -> int:
        design = _checks.whole("design", design, 0)
        if design >= self._k:
            raise ValueError(f"design must be from 0 to {self._k - 1}, got {design}")
        return design

    def _choose(self) -> int:
        """The first design of the plan."""
        if not self._plan:
            self._plan.extend(self._planner.plan(self._supply.pairs))
        return self._plan[0]

    def _record(self, design: int, output: float, answers: bool, streams: int = 0) -> None:
        count, mean, before, asked, used = self._table.item(design)
        if count and self._sign * output != mean:
            self._varies = True
        if output == self._last:
            self._repeats += 1
            if self._shuffles and self._repeats == 1:  # such outputs can tie
                self._planner.shuffle(self._priority)
        self._last = output
        count, mean, variance = with_output(count, mean, before, self._sign * output)
        variance = variance if self._estimated else before
        asked = max(asked, count) if answers else asked + 1
        self._table[design] = count, mean, variance, asked, used + streams
