"""The samples that a policy needs to reach each PFS, by `ocba.compare`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.book.chapters import examples
from ocba.book.chapters.ratios import Ratio
from ocba.book.chapters.ratios import chart as ratio_chart
from ocba.book.study import parameters, text
from ocba.book.study.case import Case
from ocba.book.study.report import in_prose
from ocba.book.study.study import Study
from ocba.engines.estimate import Z95, Estimate, normal
from ocba.goals import Best, Goal
from ocba.plots.chart import Chart
from ocba.policies import Policy, as_policy
from ocba.policies.defaults import default_policy, default_reserve
from ocba.problem import Problem
from ocba.theory.fixed import fixed_budget

TARGETS = (1e-2, 1e-4)
CAP = 2  # times what the default needs for the last target
_FIRST_CAP = 6  # for the default itself, times what the best fixed allocation needs
_GROWTH = 1.39  # from one budget to the next: just within one rung of the estimator's ladder
_DECISIONS, _LARGEST_INCREMENT = 600, 10  # to save time, a long run decides less often
_WORK = 20_000_000  # paths times samples times designs, which gives a small problem more paths


class Entrant(NamedTuple):
    policy: Policy
    reserve: float = 0.0
    n0: int | None = None  # if it is not the race's own

    @property
    def label(self) -> str:
        start = f", n₀ = {self.n0}" if self.n0 else ""
        reserve = f" + reserve {self.reserve:g}" if self.reserve else ""
        return f"{self.policy.label}{reserve}{start}"

    @property
    def in_words(self) -> str:
        """For use within a sentence of Markdown."""
        reserve = f" with a reserve of {self.reserve:g}" if self.reserve else ""
        start = f" {'and' if reserve else 'with'} n₀ = {self.n0}" if self.n0 else ""
        return text.escape(f"{in_prose(self.policy)}{reserve}{start}")

    @property
    def markdown(self) -> str:
        return text.escape(self.label)

    @property
    def arguments(self) -> dict[str, Any]:
        """As `compare` takes them."""
        own = {"policy": self.policy, "name": self.label, "reserve": self.reserve}
        return own | ({"n0": self.n0} if self.n0 else {})


def default_for(goal: Goal) -> Entrant:
    """What `select_best` runs."""
    policy = as_policy(default_policy(goal))
    return Entrant(policy, default_reserve(policy))


DEFAULT = default_for(Best())


class Need(NamedTuple):
    """A number of samples, or a ratio of two. If it was not `reached`, it is a lower bound."""

    value: float
    stderr: float = 0.0
    reached: bool = False

    @classmethod
    def of(cls, found: Estimate) -> "Need":
        """From `League.samples_needed`."""
        if np.isnan(found.mean):
            return cls(float(found.low))
        return cls(float(found.mean), float(found.stderr), True)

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
            return f"over {self.value:,.0f}" if self.value else "no trusted estimate"
        return text.plus_minus(self.value, self.stderr) if self.stderr else f"{self.value:,.0f}"

    def is_close_to(self, other: "Need") -> bool:
        return abs(self.value - other.value) <= Z95 * math.hypot(self.stderr, other.stderr)


def cases(study: Study) -> list[Case]:
    """The problems of both races: the reader's one, or else the paper's two and nine of ours."""
    if len(study.cases) == 1:
        return study.cases
    ours = {
        "slippage": examples.SLIPPAGE,
        "near ties": examples.near_tie(0.1),
        "unequal variances": Problem([0, 0.5, 1, 2], [4, 0.25, 2, 1]),
        **{f"random {number}": _random_problem(study.seed, number) for number in (1, 2, 3)},
        "slippage, 50 designs": Problem.slippage(50, 0.75),
        "monotone, 50 designs": Problem.monotone(50, 0.25),
        "random, 50 designs": _random_problem(study.seed, 4, 50, 2400),
    }
    if study.quick:
        return [study.case(key, ours[key]) for key in ("near ties", "unequal variances")]
    return study.cases + [study.case(key, each) for key, each in ours.items()]


def _random_problem(seed: int, number: int, k: int = 6, samples: int = 800) -> Problem:
    """The gaps are scaled so that the optimal shares need so many samples for a PFS of 1e-8."""
    rng = np.random.default_rng([seed, number])
    drawn = Problem(rng.normal(size=k), rng.lognormal(0, 0.5, k))
    needed = fixed_budget(drawn, 1e-8)
    return Problem(drawn.means * np.sqrt(needed / samples), drawn.stds)


def run(
    study: Study,
    case: Case,
    entrants: Sequence[Entrant],
    variances: str,
    targets: Sequence[float] = TARGETS,
) -> dict[tuple[Case, float], dict[Entrant, Need]]:
    """What each entrant needs for each target. The default goes first, to set the last budget."""
    static = fixed_budget(case.problem, targets[-1])
    increment = min(math.ceil(static / _DECISIONS), _LARGEST_INCREMENT)

    def needs(entrant: Entrant, cap: int) -> list[Need]:
        """An entrant has a call of its own, so that the others' stay in the cache."""
        rule, k = entrant.policy.rule, case.problem.k
        if entrant == Entrant(as_policy("equal")):  # its PFS is known exactly
            exact = (fixed_budget(case.problem, target, np.full(k, 1 / k)) for target in targets)
            return [Need(min(max(each, case.initial), cap), 0.0, each <= cap) for each in exact]
        budgets = np.ceil(cap / _GROWTH ** np.arange(100)).clip(min=k * (entrant.n0 or case.n0))
        league = study.compare(
            case,
            [entrant.arguments],
            np.unique(budgets),
            int(np.clip(_WORK // (cap * k), 600, 3000)),
            precision=0.2,
            stop_below=targets[-1],
            variances="known" if rule.variances == "unused" else variances,
            increment=increment if rule.takes_increments else 1,
        )
        return [Need.of(league.samples_needed(target)[entrant.label]) for target in targets]

    cap = case.budget_near(_FIRST_CAP * static, most=60_000)
    found = {DEFAULT: needs(DEFAULT, cap)}
    if (pace := found[DEFAULT][-1]).reached and case.chosen_budget is None:
        cap = min(cap, math.ceil(max(CAP * pace.value, 10 * case.initial)))
    found |= {entrant: needs(entrant, cap) for entrant in entrants if entrant != DEFAULT}
    return {(case, t): {e: found[e][at] for e in entrants} for at, t in enumerate(targets)}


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


def overall(needs: Sequence[dict[Entrant, Need]]) -> dict[Entrant, Need]:
    """Each entrant's worst ratio, the smallest first. Those that missed a target come last."""
    found = [each for each in map(ratios, needs) if each]
    worsts = {entrant: worst([each[entrant] for each in found]) for entrant in needs[0]}
    return dict(sorted(worsts.items(), key=lambda item: (not item[1].reached, item[1].value)))


def chart(worsts: dict[Entrant, Need]) -> Chart:
    bars = {}
    for entrant, need in worsts.items():
        value = normal(np.fmax(need.value, 1), need.stderr if need.reached else 0)
        words = f"{need.value:.2f}" if need.reached else need.as_ratio()
        bars[entrant.label] = Ratio(value, words, need.reached)
    return ratio_chart(bars, [DEFAULT.label], "worst-case ratio")


def tables(needs: dict[tuple[Case, float], dict[Entrant, Need]]) -> str:
    """For each problem, its designs and the samples that each entrant needed."""
    parts = []
    for case in dict.fromkeys(case for case, _ in needs):
        own = {target: found for (each, target), found in needs.items() if each == case}
        rows = [
            {"Policy": entrant.markdown}
            | {f"PFS of {text.number(t)}": found[entrant].as_samples() for t, found in own.items()}
            for entrant in next(iter(own.values()))
        ]
        means, stds = _listing(case.problem.means), _listing(case.problem.stds)
        designs = f"**{case.title}.** The means are {means}, and the standard deviations {stds}."
        parts += [designs, text.table(rows)]
    return "\n\n".join(parts)


def _listing(values: Floats) -> str:
    shown = [text.number(value, 3) for value in values]
    return ", ".join(shown if len(shown) <= 10 else [*shown[:3], "…", *shown[-2:]])


def users_entrants(study: Study) -> list[Entrant]:
    """Those in the file that the parameter `policy_file` names."""
    return [Entrant(policy) for policy in parameters.policies(study.parameters["policy_file"])]
