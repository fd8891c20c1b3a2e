"""The samples that a policy needs to reach each PFS, and the checks behind that figure."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ocba.book.chapters import examples
from ocba.book.chapters.probe import probe
from ocba.book.chapters.ratios import Ratio, Row
from ocba.book.study import parameters, text
from ocba.book.study.case import Case
from ocba.book.study.report import in_prose
from ocba.book.study.study import Study
from ocba.comparison.league import believed, refuted
from ocba.engines.estimate import Z95, Estimate, normal
from ocba.engines.rare import RareEvents
from ocba.engines.rare.estimate import LogMean
from ocba.engines.run import Run
from ocba.policies import Policy
from ocba.problem import Problem
from ocba.theory.fixed import fixed_budget

TARGETS = (1e-2, 1e-4, 1e-8)
CAP = 3  # times what the best fixed allocation needs for the last target
_GROWTH = 1.39  # from one budget to the next: just within one rung of the estimator's ladder
_PATHS, _MORE_PATHS = 600, 1000  # to start with, at each budget of a first climb and of a second
_PLAIN_WORK = 1.5e6  # decisions in a plain run
_SEEN = 10  # failures that a plain run needs, to serve as a check
_SIGMAS = 4  # by which the probe must lie above an estimate, to refute it


class Entrant(NamedTuple):
    policy: Policy
    reserve: float = 0.0
    n0: int | None = None  # if it is not the race's own

    @property
    def label(self) -> str:
        start = f", n₀ = {self.n0}" if self.n0 else ""
        return f"{self.policy.label}{' + reserve' if self.reserve else ''}{start}"

    @property
    def in_words(self) -> str:
        """For use within a sentence of Markdown."""
        reserve = " with a reserve" if self.reserve else ""
        start = f" with n₀ = {self.n0}" if self.n0 else ""
        return text.escape(f"{in_prose(self.policy)}{reserve}{start}")

    @property
    def markdown(self) -> str:
        return text.escape(self.label)

    @property
    def uses_variances(self) -> bool:
        return self.policy.rule.variances != "unused"


class Need(NamedTuple):
    """A number of samples, or a ratio of two. If it was not `reached`, it is a lower bound."""

    value: float
    stderr: float = 0.0
    reached: bool = False

    def over(self, best: "Need") -> "Need":
        ratio = self.value / best.value
        errors = 0.0 if self is best else math.hypot(self.stderr, ratio * best.stderr)
        return Need(ratio, errors / best.value, self.reached)

    def as_ratio(self) -> str:
        if math.isnan(self.value):
            return "–"
        if not self.reached:
            return f"over {math.floor(10 * self.value) / 10:.1f}" if self.value > 1 else "unknown"
        return f"{self.value:.2f}\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{self.stderr:.2f}"

    def as_samples(self) -> str:
        if not self.reached:
            return f"not reached by {self.value:,.0f}" if self.value else "no trusted estimate"
        return text.plus_minus(self.value, self.stderr) if self.stderr else f"by {self.value:,.0f}"

    def is_close_to(self, other: "Need") -> bool:
        return abs(self.value - other.value) <= Z95 * math.hypot(self.stderr, other.stderr)


@dataclass(frozen=True)
class Lap:
    """One entrant on one problem: rare events, plain paths, and a probe at one budget."""

    rare: RareEvents
    plain: Run
    probed: int = 0
    floor: LogMean | None = None

    @property
    def is_under_floor(self) -> bool:
        if self.floor is None:
            return False
        ours, floor = self.rare.log_pfs[self.probed], self.floor
        return bool(floor.value - ours.mean > _SIGMAS * np.hypot(floor.error, ours.stderr))

    @property
    def is_refuted(self) -> bool:
        return bool(refuted(self.plain, self.rare).any())

    @property
    def usable(self) -> Any:
        """A failed probe casts doubt on every estimate that plain paths did not check."""
        checked = self.rare.samples <= self.plain.samples[-1]
        return believed(self.plain, self.rare) & (checked | (not self.is_under_floor))

    def pairs(self) -> list[tuple[Estimate, Estimate]]:
        """The plain and the rare-event PFS, at each budget where both can be relied on."""
        plain = self.plain.pfs
        is_seen = plain.mean * self.plain.replications >= _SEEN
        both = is_seen & self.rare.trusted[: is_seen.size]
        return [(plain[at], self.rare.pfs[at]) for at in np.flatnonzero(both)]

    def need(self, target: float) -> Need:
        return first_below(self.rare.samples[self.usable], self.rare.log_pfs[self.usable], target)


def first_below(samples: Any, logs: Estimate, target: float) -> Need:
    """Where log PFS, drawn straight from one budget to the next, first falls to the target."""
    below = np.flatnonzero(logs.mean <= math.log(target))
    if not below.size:
        return Need(float(samples.max(initial=0)))
    if below[0] == 0:
        return Need(float(samples[0]), 0.0, True)
    pair = [below[0] - 1, below[0]]
    (start, end), (high, low), (before, after) = samples[pair], logs.mean[pair], logs.stderr[pair]
    part = (high - math.log(target)) / (high - low)
    error = math.hypot((1 - part) * before, part * after) / (high - low)
    return Need(start + part * (end - start), error * (end - start), True)


def plain_need(samples: Any, pfs: Estimate, target: float) -> Need:
    """The same from plain paths. The checkpoints share them, so the error comes from the band."""
    floor = target / 100  # so that a checkpoint with no failure has a logarithm
    need, early, late = (
        first_below(samples, normal(np.log(np.maximum(curve, floor)), 0 * curve), target)
        for curve in (pfs.mean, pfs.low, pfs.high)
    )
    if not late.reached:  # the target may lie beyond the run, and only the band's near end is known
        return Need(early.value)
    return need._replace(stderr=(late.value - early.value) / (2 * Z95))


def cases(study: Study) -> list[Case]:
    """The problems of both races: the reader's one, or else the paper's two and six of ours."""
    if len(study.cases) == 1:
        return study.cases
    ours = {
        "slippage": examples.SLIPPAGE,
        "near ties": examples.near_tie(0.1),
        "unequal variances": Problem([0, 0.5, 1, 2], [4, 0.25, 2, 1]),
        **{f"random {number}": _random_problem(study.seed, number) for number in (1, 2, 3)},
    }
    if study.quick:
        return [study.case(key, ours[key]) for key in ("near ties", "unequal variances")]
    return study.cases + [study.case(key, each) for key, each in ours.items()]


def _random_problem(seed: int, number: int) -> Problem:
    """Six designs, with the gaps scaled so that the problem is about as hard as instance 2."""
    rng = np.random.default_rng([seed, number])
    drawn = Problem(rng.normal(size=6), rng.lognormal(0, 0.5, 6))
    needed = fixed_budget(drawn, TARGETS[-1])
    return Problem(drawn.means * np.sqrt(needed / 800), drawn.stds)


@cache
def cap(case: Case) -> int:
    """The largest budget that is tried."""
    return case.budget_near(CAP * fixed_budget(case.problem, TARGETS[-1]), most=60_000)


def increment(case: Case) -> int:
    """Long runs decide every 10 or 100 samples, to save time."""
    return 10 ** max(math.ceil(math.log10(cap(case))) - 4, 0)


@cache
def need_of_equal(case: Case, target: float) -> Need:
    """Equal allocation takes no run, since its PFS is exact after each round of the designs."""
    k = case.problem.k
    rounds = math.ceil(fixed_budget(case.problem, target, np.full(k, 1 / k)) / k)
    samples = max(k * rounds, case.initial)
    return Need(min(samples, cap(case)), 0.0, samples <= cap(case))


def heat(problems: list[Case]) -> Case:
    """The problem on which every entrant is raced to the cap: the one that starves most easily."""
    return next((case for case in problems if case.key == "slippage"), problems[0])


def run_all(
    study: Study, problems: list[Case], entrants: list[Entrant], variances: str
) -> dict[tuple[Case, Entrant], Lap]:
    """Race every entrant on every problem.

    An entrant that misses the last target in the heat cannot be the safest. Elsewhere it matters
    only if it is the quickest, so it is stopped where the quickest of the others has finished.
    """
    first = heat(problems)
    laps = {(first, e): run(study, first, e, variances) for e in entrants}
    hopeful = [e for e in entrants if laps[first, e].need(TARGETS[-1]).reached]
    for case in problems:
        if case is not first:
            laps |= {(case, e): run(study, case, e, variances) for e in hopeful}
            needs = [laps[case, e].need(TARGETS[-1]) for e in hopeful]
            finish = min([cap(case), *(math.ceil(each.value) for each in needs if each.reached)])
            others = [e for e in entrants if e not in hopeful]
            laps |= {(case, e): run(study, case, e, variances, finish) for e in others}
    return laps


def run(study: Study, case: Case, entrant: Entrant, variances: str, last: int | None = None) -> Lap:
    """Race one entrant up to the last target, or else to the `last` budget, by default the cap."""
    policy = entrant.policy
    options: dict[str, Any] = {"reserve": entrant.reserve, "n0": entrant.n0 or case.n0}
    options |= policy.rule.fixed_settings
    options["variances"] = variances if entrant.uses_variances else "known"
    options["increment"] = increment(case) if policy.rule.takes_increments else 1
    rare = _climb(study, case, policy, options, last or cap(case))
    plain = _plain(study, case, rare, options)
    crossed = np.flatnonzero(rare.pfs.mean <= TARGETS[-1])
    if entrant.reserve or not (crossed.size and entrant.uses_variances):
        return Lap(rare, plain)
    floor = study.run(probe, case, policy, rare.samples[crossed[0]], 3 * _PATHS, **options)
    return Lap(rare, plain, int(crossed[0]), floor)


def _climb(
    study: Study, case: Case, policy: Policy, options: dict[str, Any], last: int
) -> RareEvents:
    """Go up to the last target or the `last` budget.

    The step past the target can land far below it, on an estimate that is too thin. Then go again,
    with more paths and with short steps there.
    """

    def climb(budgets: Any, paths: int, most: int) -> RareEvents:
        stops = {"stop_below": TARGETS[-1], "max_replications": 4 * study.size(most // 4, case)}
        whole = np.unique(np.ceil(budgets).clip(max=last).clip(min=case.problem.k * options["n0"]))
        return study.rare_events(case, policy, whole, paths, **stops, **options)

    budgets = last / _GROWTH ** np.arange(100)
    rare = climb(budgets, _PATHS, 10 * _PATHS)
    crossing = first_below(rare.samples, rare.log_pfs, TARGETS[-1])
    if rare.trusted[-1] or study.quick or not crossing.reached:
        return rare
    near = crossing.value * np.array([1.03, 1.1, 1.2])
    return climb(np.append(budgets, near), _MORE_PATHS, 60 * _PATHS)


def _plain(study: Study, case: Case, rare: RareEvents, options: dict[str, Any]) -> Run:
    """Go to the first budget at which the work allowed would bring under ten failures."""
    paths = np.clip(_PLAIN_WORK * options["increment"] // rare.samples, _PATHS, 15 * _PATHS)
    if not rare.policy.rule.anytime:  # its cost does not grow with the budget
        paths[:] = 15 * _PATHS
    hopeless = (rare.pfs.mean * paths < _SEEN) | (paths == _PATHS)
    last = hopeless.argmax() if hopeless.any() else paths.size - 1
    at = rare.samples[: last + 1]
    return study.simulate(case, rare.policy, at[-1], int(paths[last]), checkpoints=at, **options)


def ratios(needs: dict[Entrant, Need]) -> dict[Entrant, Need]:
    """Each entrant's samples over the fewest of any. It is empty if none reached the target."""
    reached = [need for need in needs.values() if need.reached]
    if not reached:
        return {}
    best = min(reached)
    return {entrant: need.over(best) for entrant, need in needs.items()}


def worst(found: list[Need]) -> Need:
    """The largest ratio, which is only a bound if any of them is."""
    largest = max(found, default=Need(math.nan))
    return largest._replace(reached=bool(found) and all(each.reached for each in found))


def row(entrant: Entrant, found: list[Need]) -> Row:
    """The ratios as a figure draws them. One problem's lower bound is left out if it is near 1."""
    telling = [need for need in found if need.reached or need.value > 1.1]
    *each, largest = (
        Ratio(normal(max(need.value, 1), need.stderr), need.reached)
        for need in (*telling, worst(found))
    )
    return Row(entrant.label, each, largest)


def users_entrants(study: Study) -> list[Entrant]:
    """Those in the file that the parameter `policy_file` names."""
    return [Entrant(policy) for policy in parameters.policies(study.parameters["policy_file"])]
