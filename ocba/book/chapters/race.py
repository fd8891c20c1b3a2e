"""The samples that a policy needs to reach each PFS, by `ocba.compare`."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ocba.book.chapters import examples
from ocba.book.chapters.ratios import Ratio, Row
from ocba.book.study import parameters, text
from ocba.book.study.case import Case
from ocba.book.study.report import in_prose
from ocba.book.study.study import Study
from ocba.engines.estimate import Z95, Estimate, normal
from ocba.policies import Policy
from ocba.problem import Problem
from ocba.theory.fixed import fixed_budget

TARGETS = (1e-2, 1e-4)
CAP = 4  # times what the best fixed allocation needs for the last target
_GROWTH = 1.39  # from one budget to the next: just within one rung of the estimator's ladder
_PATHS = 600  # to start with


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
    def arguments(self) -> dict[str, Any]:
        """As `compare` takes them."""
        own = {"policy": self.policy, "name": self.label, "reserve": self.reserve}
        return own | ({"n0": self.n0} if self.n0 else {})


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
            return f"not reached by {self.value:,.0f}" if self.value else "no trusted estimate"
        return text.plus_minus(self.value, self.stderr) if self.stderr else f"by {self.value:,.0f}"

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
    """The gaps are scaled so that the ideal shares need so many samples for a PFS of 1e-8."""
    rng = np.random.default_rng([seed, number])
    drawn = Problem(rng.normal(size=k), rng.lognormal(0, 0.5, k))
    needed = fixed_budget(drawn, 1e-8)
    return Problem(drawn.means * np.sqrt(needed / samples), drawn.stds)


@cache
def cap(case: Case) -> int:
    """The largest budget that is tried."""
    return case.budget_near(CAP * fixed_budget(case.problem, TARGETS[-1]), most=60_000)


def increment(case: Case) -> int:
    """Long runs decide every 10 or 100 samples, to save time."""
    return 10 ** max(math.ceil(math.log10(cap(case))) - 4, 0)


def needs(study: Study, case: Case, entrant: Entrant, variances: str) -> dict[float, Need]:
    """For each target. An entrant has a call of its own, so that the others' stay in the cache."""
    rule, least = entrant.policy.rule, case.problem.k * (entrant.n0 or case.n0)
    league = study.compare(
        case,
        [entrant.arguments],
        np.unique(np.ceil(cap(case) / _GROWTH ** np.arange(100)).clip(min=least)),
        _PATHS,
        precision=0.2,
        stop_below=TARGETS[-1],
        variances="known" if rule.variances == "unused" else variances,
        increment=increment(case) if rule.takes_increments else 1,
    )
    return {target: Need.of(league.samples_needed(target)[entrant.label]) for target in TARGETS}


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
