"""Select the best of a simulator's designs within a budget, one output at a time."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks, _summary, stored
from ocba._arguments import Seed, labels_of, seed_sequence
from ocba._checks import Floats, Ints
from ocba.goals import goal_of
from ocba.policies import Policy, as_anytime_policy, require_goal
from ocba.policies.defaults import default_policy, default_reserve
from ocba.policies.kinds import N0
from ocba.selection import doubts, storage
from ocba.selection.designs import as_designs, as_indices, known_stds
from ocba.selection.drift import Timeline
from ocba.selection.driver import Driver, Run
from ocba.selection.gaps import Comparison, Pairs, Statistics, gaps_to
from ocba.selection.outputs import Simulator, named_measures
from ocba.selection.planner import Planner, Settings
from ocba.selection.procedure import Procedure
from ocba.selection.result import Selection, remark_on, summarise
from ocba.selection.table import require_room, varies, with_score

if TYPE_CHECKING:
    import pandas as pd

_LEAST_AHEAD, _MOST_AHEAD = 8, 1024
_LEAP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # draws; the golden section of the generator's period
_DRIFTED = "The outputs drifted, so designs are compared within the same stretches of the run."
_PAIRED = "Designs are compared on the streams that they share, and not by their means."


class Selector(Procedure):
    """A selection that the caller drives: `ask` for a design, simulate it, `tell` the output.

    Several threads may ask and tell, as those of a web server do.

    Args:
        designs: The number of designs, or a sequence of them. `run` hands the simulator the item.
            `ask`, `tell` and `cancel` go by its index, from 0.
        objective: If an output is a mapping of several measures, the one to compare.
        constraints: Limits on the means of measures, as in `{"fill": (0.95, None)}`, where None is
            no limit. The best design that seems to meet them all is selected.
        minimize: Whether the smallest mean is the best.
        top: How many designs to select.
        policy: A name from `ocba.POLICIES`, or the result of `ocba.policy`. The default is
            "cautious-kg", or "knowledge-gradient" with `top` or `constraints`. For a live
            experiment, use "imed".
        n0: Outputs of each design before the policy starts.
        reserve: Keep every design at or above this fraction of an equal share of the samples,
            so that a bad start cannot starve the best one. The default is 0.25 for "cautious-kg"
            and 0.4 for the others, but 0 for a policy that aims at low regret, which any reserve
            would make linear.
        stds: The objective's standard deviations, if known. Otherwise they are estimated.
        common_random_numbers: Compare designs on the random numbers that they share. `run` gives
            the r-th output of every design the same stream, and `tell` takes it to have had it.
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

    _settings: Settings
    _stds: Floats | None
    _priority: Ints  # the order in which designs win a tie
    _policy_rng: np.random.Generator
    _timeline: Timeline
    _plan: deque[int]  # the designs that are to be asked for next
    _planner: Planner

    def __init__(
        self,
        designs: int | Iterable[Any],
        *,
        objective: str | None = None,
        constraints: Mapping[str, tuple[float | None, float | None]] | None = None,
        minimize: bool = False,
        top: int = 1,
        policy: str | Policy | None = None,
        n0: int = N0,
        reserve: float | None = None,
        stds: ArrayLike | None = None,
        common_random_numbers: bool = False,
        seed: Seed = 0,
    ) -> None:
        items = as_designs(designs)
        require_room(k := len(items))
        names, limits = named_measures(objective, constraints)
        goal = goal_of(k, minimize, top, limits)
        policy = as_anytime_policy(default_policy(goal) if policy is None else policy)
        require_goal(policy, goal)
        self._stds = None if stds is None else known_stds(stds, items, labels_of(designs))
        known = stds is not None and policy.rule.variances != "sample"
        n0 = _checks.whole("n0", n0, 1 if known and not limits else 2, most=_checks.LARGEST_COUNT)
        reserve = default_reserve(policy) if reserve is None else reserve
        self._settings = Settings(policy, n0, _checks.fraction("reserve", reserve), known)
        common = _checks.flag("common_random_numbers", common_random_numbers)
        rng = np.random.default_rng(root := seed_sequence(seed))
        self._policy_rng, simulator_rng = rng.spawn(2)
        super().__init__(items, goal, names, Driver(root, common, simulator_rng))
        if self._stds is not None and known:
            self._table["variance"] = self._stds**2
        self._priority, self._timeline, self._plan = rng.permutation(k), Timeline.start(k), deque()
        self._planner = Planner(self._tables, goal, self._settings, self._policy_rng)

    @classmethod
    def from_runs(
        cls,
        frame: "pd.DataFrame",
        design: str | Sequence[str],
        objective: str,
        replication: str | None = None,
        **options: Any,
    ) -> Self:
        """A selector that has been told the runs in a table. Call `result`, or go on with `run`.

        Args:
            frame: A DataFrame with a row for each run. The designs may have unequal numbers.
            design: The column that names the designs, or a list of columns. A design is then the
                tuple of its values in them. The designs are put in sorted order.
            objective: The column to compare. `constraints` names columns too.
            replication: A column that numbers the random streams. Rows with the same number are
                paired, and `run` then goes on with common random numbers.
            options: Any other arguments of `Selector`.

        Examples:
            >>> import pandas as pd
            >>> runs = pd.DataFrame({"servers": [1, 1, 2, 2], "wait": [9, 7, 3, 4]})
            >>> selector = ocba.Selector.from_runs(runs, "servers", "wait", minimize=True)
            >>> selector.result().design
            2
        """
        from ocba.selection.runs import Runs

        names, _ = named_measures(objective, options.get("constraints"))
        runs = Runs.read(frame, design, names, replication)
        options = {"common_random_numbers": replication is not None} | options
        selector = cls(runs.designs, objective=objective, **options)
        runs.measures[0] *= selector._goal.sign
        tables = runs.tables()
        if selector._settings.known:
            tables["variance"][0] = selector._table["variance"]
        selector._tables[:] = tables
        if selector._driver.common:
            selector._pairs = runs.pairs()
        if selector._table["repeats"].any():
            selector._planner.shuffle(selector._priority)
        return selector

    def ask(self, among: Iterable[int] | None = None) -> int:
        """The design to simulate next. Until its output is told, the ask counts as a sample.

        Args:
            among: The indices of the designs that are available, if not all are. The policy then
                decides as if there were no others, so a rule of your own sees only these.
        """
        k = len(self._designs)
        available = None if among is None else as_indices("among", among, k)
        with self._lock:
            if available is not None and available.size < k:
                self._plan = deque([self._planner.choose_among(available, self._pairs)])
            self._table["asked"][self._choose()] += 1
            return self._plan.popleft()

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

        Outstanding asks do not count here, and stay pending.

        With an `executor` or common random numbers, each output has a stream of its own, and the
        policy decides ahead: by a tenth of the outputs so far, and from 8 to 1,024. The result is
        then the same on any number of workers.
        """
        budget = _checks.whole("budget", budget)
        if budget < self._initial:
            raise ValueError(f"budget must be at least k·n0 = {self._initial}, got {budget}")
        if self.pending.any():  # the plan allowed for them
            self._plan.clear()
        return self._driver.run(self, simulator, budget, executor, progress)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return self._dump(Selector) | {
                **self._settings._asdict(),
                "policy": storage.dump_policy(self._settings.policy),
                "stds": None if self._stds is None else self._stds.tolist(),
                "priority": self._priority.tolist(),
                "policy_rng": storage.dump_rng(self._policy_rng),
                "timeline": storage.dump_timeline(self._timeline),
                "plan": list(self._plan),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._load(state := stored.selector(state))
        settings = Settings._make(state[name] for name in Settings._fields)
        self._settings = settings._replace(policy=storage.load_policy(state["policy"]))
        self._stds = None if state["stds"] is None else _checks.vector("stds", state["stds"])
        self._priority, self._plan = np.array(state["priority"]), deque(state["plan"])
        self._policy_rng = storage.load_rng(state["policy_rng"])
        self._timeline = storage.load_timeline(state["timeline"], len(self._designs))
        self._planner = Planner(self._tables, self._goal, self._settings, self._policy_rng)
        if self._table["repeats"].any():
            self._planner.shuffle(self._priority)

    def _asks(self, run: Run) -> Iterator[int | None]:
        budget, queue = int(run.budget), self._driver.queue
        share = 1 / max(budget - self._told, 1)
        for told in range(self._told, budget):
            if run.has_streams:
                ahead = max(_LEAST_AHEAD, told // 10, self._initial - told)
                while len(queue) < min(ahead, _MOST_AHEAD, budget - told):
                    yield self.ask()
                yield None
            else:
                yield self._choose()
                self._plan.popleft()
            run.report(share)

    def _record(self, design: int, output: Any, streams: int = 0, told: int = 0) -> None:
        levels = ()
        if self._goal.limits:
            output, levels = output[0], output[1:]
        row, score = self._table.item(design), self._goal.sign * output
        moments = with_score(row, score)
        if self._settings.known:
            moments = *moments[:2], row[2], *moments[3:]
        if moments[5] == 1 and not row[5]:  # the first repeat; such outputs can tie
            self._planner.shuffle(self._priority)
        self._write(design, row, moments, streams, told, levels)
        waiting = row[6] - moments[0]
        if waiting >= 0 or not told:  # one that was never asked for may be from any time
            self._timeline.add(design, score, told * waiting)
        else:  # copies of this selector may do the asking, and must not all ask alike
            cast(np.random.PCG64, self._policy_rng.bit_generator).advance(_LEAP)
            self._plan.clear()

    def _result(self) -> Selection:
        moments, driver, settings = self._moments(), self._driver, self._settings
        seen, *levels = map(Statistics.of, moments, [self._stds, *[None] * len(self._goal.limits)])
        noisy = varies(moments)
        faults = driver.doubts.faults(noisy, needs_noise=bool(driver.doubts.used_rng))
        how = _summary.settings(settings.n0, 1, not settings.known, settings.reserve)
        remarks = [f"Policy {_summary.label(settings.policy.name)}: {how}."]
        remarks += remark_on(seen.counts == 0, self._designs, "never heard from")
        remarks += remark_on(
            np.isnan(seen.variances) & (seen.counts == 1), self._designs, "run only once"
        )
        basis: list[str] = []
        if faults and not noisy:
            compare = doubts.as_one_run(seen)
        elif levels and not varies(moments[0]) and not seen.known:
            compare = partial(gaps_to, seen._replace(known=True), Pairs())
            remarks.append(f"No design's {self._names[0]} has varied, so it is taken to be exact.")
        else:
            compare, basis = self._basis(seen)
            constant = (seen.variances == 0) & (not faults)
            remarks += remark_on(
                constant, self._designs, "constant, but not taken to be free of noise"
            )
        return replace(
            summarise(
                seen, compare, bool(basis), self._priority, self._goal, self._designs, levels
            ),
            _names=self._names,
            _doubts=(*faults, *driver.doubts.lack_of_pairing(driver.common)),
            _remarks=(*remarks, *basis),
        )

    def _basis(self, seen: Statistics) -> tuple[Comparison, list[str]]:
        """How to compare the designs, and what to say of that unless it is by their means."""
        compare = partial(gaps_to, seen, self._pairs)
        stretches = self._timeline.stretches()
        if stretches.drift_is_plain(self._driver.common):
            return partial(stretches.without_jumps().gaps_to, compare), [_DRIFTED]
        return compare, [_PAIRED] if self._pairs.stored else []

    def _replan(self) -> None:
        self._plan.clear()
        self._planner.restart()

    def _set_pending(self, pending: Ints | int) -> None:
        super()._set_pending(pending)
        self._planner.restart()

    @property
    def _initial(self) -> int:
        return len(self._designs) * self._settings.n0

    def _choose(self) -> int:
        """The first design of the plan."""
        if not self._plan:
            self._plan.extend(self._planner.plan(self._pairs))
        return self._plan[0]
