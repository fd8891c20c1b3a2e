"""Select the best of a simulator's designs, one output at a time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks
from ocba._arguments import Seed, seed_sequence, warn_if_shuffled
from ocba._checks import Ints
from ocba.lanes.decide import Options
from ocba.policies import Policy, as_policy
from ocba.selection import storage
from ocba.selection.bridge import blank_state, choices, require_room
from ocba.selection.result import Selection, approximate_pcs

Simulator = Callable[[int, np.random.Generator], float]

# The book's chapter on the defaults measures these against the alternatives.
POLICY, N0, RESERVE = "ocba", 5, 0.4


class Selector:
    """A selection that the caller drives: `ask` for a design, simulate it, `tell` the output.

    Args:
        designs: The number of designs. They are numbered from 0.
        minimize: Whether the smallest mean is the best.
        policy: A name from `ocba.POLICIES`, or the result of `ocba.policy`.
        n0: Outputs of each design before the policy starts.
        reserve: Keep every design at or above this fraction of an equal share of the samples,
            so that a bad start cannot starve the best one. 0 gives the paper's policies.
        stds: The designs' standard deviations, if known. Otherwise they are estimated.
        seed: Seeds the policy, and the generator that `run` hands to the simulator. As in SciPy,
            it may be a number, a `SeedSequence`, a `Generator`, or None for a fresh one.
    """

    def __init__(
        self,
        designs: int,
        *,
        minimize: bool = False,
        policy: str | Policy = POLICY,
        n0: int = N0,
        reserve: float = RESERVE,
        stds: ArrayLike | None = None,
        seed: Seed = 0,
    ) -> None:
        self._k = k = _checks.whole("designs", designs, 2, most=1e12)
        require_room(k)
        warn_if_shuffled("stds", stds)
        self._sign = -1.0 if _checks.flag("minimize", minimize) else 1.0
        self._policy = as_policy(policy)
        self._stds = None if stds is None else _checks.positive("stds", stds, k)
        self._estimated = stds is None or self._policy.sample_variance
        self._n0 = _checks.whole("n0", n0, 2 if self._estimated else 1, most=1e12)
        self._reserve = _checks.fraction("reserve", reserve)
        rng = np.random.default_rng(seed_sequence(seed))
        self._policy_rng, self._simulator_rng = rng.spawn(2)
        self._priority = rng.permutation(k)
        # Columns: outputs told plus asks outstanding, mean, variance, outputs told. A row is
        # written in one step, so that Ctrl-C cannot leave half of an update.
        self._table = np.zeros((k, 4))
        if self._stds is not None and not self._estimated:
            self._table[:, 2] = self._stds**2
        self._engine: tuple[Any, ...] | None = None

    @property
    def pending(self) -> Ints:
        """The outstanding asks of each design: those neither told nor cancelled."""
        return (self._table[:, 0] - self._table[:, 3]).astype(np.int64)

    def ask(self) -> int:
        """The design to simulate next. Until its output is told, the ask counts as a sample."""
        design = self._choose()
        self._table[design, 0] += 1
        return design

    def tell(self, design: int, value: float) -> None:
        """Record an output, asked for or not. A value that is not a finite number is refused."""
        self._record(self._index(design), value, answers=True)

    def cancel(self, design: int) -> None:
        """Withdraw an ask whose output will never come."""
        row = self._table[self._index(design)]
        if row[0] == row[3]:
            raise ValueError(f"design {design} has no outstanding ask")
        row[0] -= 1
        self._engine = None

    def run(self, simulator: Simulator, budget: int) -> Selection:
        """Call `simulator(design, rng)` until `budget` outputs are recorded in all.

        After an exception or Ctrl-C, the outputs so far are kept: call `run` again to go on.
        The exception carries this selector as its attribute `selector`.

        Outstanding asks do not count here, since they may never be answered. They stay pending.
        """
        if not callable(simulator):
            raise ValueError("simulator must be a function of (design, rng)")
        budget = _checks.whole("budget", budget)
        if budget < self._k * self._n0:
            raise ValueError(f"budget must be at least k·n0 = {self._k * self._n0}, got {budget}")
        pending = self.pending
        try:
            self._set_pending(0)
            for _ in range(int(self._table[:, 3].sum()), budget):
                design = self._choose()
                self._record(design, simulator(design, self._simulator_rng), answers=False)
        except BaseException as error:
            self._attach_to(error)
            raise
        finally:
            self._set_pending(pending)
        return self.result()

    def result(self) -> Selection:
        """The selection so far."""
        _, scores, variances, counts = self._table.T
        if not counts.any():
            raise ValueError("there is no result before the first tell")
        scores = np.where(counts > 0, scores, np.nan)
        stds = np.where(counts > 1, np.sqrt(variances), np.nan)
        stds = stds if self._stds is None else self._stds
        best = int(self._priority[np.nanargmax(scores[self._priority])])
        pcs = approximate_pcs(best, scores, stds, counts, self._stds is not None)
        return Selection(best, self._sign * scores + 0.0, stds, counts.astype(np.int64), pcs)

    def __getstate__(self) -> dict[str, Any]:
        return storage.dump(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(storage.load(state))

    def _set_pending(self, pending: Ints | int) -> None:
        self._table[:, 0] = self._table[:, 3] + pending
        self._engine = None  # a design may be back under n0

    def _attach_to(self, error: BaseException) -> None:
        """Write to the exception's dictionary, which even a frozen class has. Overwrite nothing."""
        attributes = vars(error)
        is_free = isinstance(getattr(error, "selector", self), Selector)
        name = "selector" if is_free else "ocba_selector"
        attributes[name] = self
        if isinstance(notes := attributes.setdefault("__notes__", []), list):
            notes.append(
                f"{self._table[:, 3].sum():.0f} outputs are kept. To go on, call .{name}.run("
                "simulator, budget) on this exception, which at a prompt is sys.last_value."
            )

    def _index(self, design: int) -> int:
        design = _checks.whole("design", design, 0)
        if design >= self._k:
            raise ValueError(f"design must be from 0 to {self._k - 1}, got {design}")
        return design

    def _choose(self) -> int:
        if self._engine is None:
            counts, told = self._table[:, 0], self._table[:, 3]
            if counts.min() < self._n0 or told.min() < 1 + self._estimated:
                return int(counts.argmin())
            policy = self._policy
            options = Options(policy.greedy, policy.batch, 1, math.inf, self._reserve)
            state = blank_state(self._k, self._k * self._n0)
            borrowed = policy.rule, state, self._table, policy.invariant, options, self._policy_rng
            self._engine = choices()(*borrowed), borrowed
        try:
            return next(self._engine[0])
        except BaseException:
            self._engine = None
            raise

    def _record(self, design: int, value: Any, answers: bool) -> None:
        try:
            score = self._sign * (value if type(value) is float else _as_output(value))
        except (TypeError, ValueError, OverflowError):
            score = math.nan
        if not abs(score) < 1e150:
            raise ValueError(
                f"design {design} gave {value!r:.40}; an output must be a finite number below 1e150"
            )
        count, mean, variance, told = self._table[design].tolist()
        step = score - mean
        if self._estimated and told:
            variance = variance * (told - 1) / told + step * step / (told + 1)
        count = max(count, told + 1) if answers else count + 1
        self._table[design] = count, mean + step / (told + 1), variance, told + 1


def _as_output(value: Any) -> float:
    """Any real number, alone or as the one element of an array or a list."""
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    if not isinstance(value, float):
        value = _checks.single(value)
    return math.nan if isinstance(value, str | bytes) else float(value)


def select_best(simulator: Simulator, designs: int, budget: int, **options: Any) -> Selection:
    """Spend `budget` calls of `simulator(design, rng)` on finding the best design.

    This is `Selector(designs, **options).run(simulator, budget)`. The options are `minimize`,
    `policy`, `n0`, `reserve`, `stds` and `seed`.
    """
    return Selector(designs, **options).run(simulator, budget)
