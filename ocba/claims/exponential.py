"""Section 3: the limits and rates of OCBA-1 and OCBA-2."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba._numbers import number
from ocba.claims import measures, rules
from ocba.claims.conditions import ROUNDING
from ocba.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, Verdict, settle
from ocba.engines.estimate import scaled
from ocba.engines.rare import RareEvents
from ocba.engines.run import Result, Run
from ocba.problem import Problem
from ocba.theory.bounds import local_bound, tie_bound
from ocba.theory.limits import chen_allocation, glynn_juneja_allocation, separations


class Prediction(NamedTuple):
    """What section 3 says of one policy on one problem."""

    limit_theorem: str
    rate_theorem: str
    stars: str
    allocation: Callable[[Problem], Floats]
    shares: Floats
    rate: float  # η / 2
    regret: float

    def rate_claim(self, measure: str) -> tuple[str, str]:
        """The claim about "pfs" or "eoc", and its statement."""
        statement = f"The {measure.upper()} falls at the rate η{self.escaped}/2 per sample."
        return f"{self.rate_theorem}-{'i' if measure == 'pfs' else 'ii'}", statement

    @property
    def escaped(self) -> str:
        """The stars, for Markdown."""
        return self.stars.replace("*", "\\*")


class _Theory(NamedTuple):
    limit_theorem: str
    rate_theorem: str
    stars: str
    allocation: Callable[[Problem], Floats]


_THEORIES = {
    "ocba-1": _Theory(
        limit_theorem="theorem-3.1",
        rate_theorem="theorem-3.3",
        stars="*",
        allocation=chen_allocation,
    ),
    "ocba-2": _Theory(
        limit_theorem="theorem-3.2",
        rate_theorem="theorem-3.4",
        stars="**",
        allocation=glynn_juneja_allocation,
    ),
}


def predict(problem: Problem, policy: str) -> Prediction:
    """The predictions for "ocba-1" or "ocba-2"."""
    theory = _THEORIES[policy]
    shares = theory.allocation(problem)
    return Prediction(
        limit_theorem=theory.limit_theorem,
        rate_theorem=theory.rate_theorem,
        stars=theory.stars,
        allocation=theory.allocation,
        shares=shares,
        rate=float(separations(problem, shares).min() / 2),
        regret=float(problem.gaps @ shares),
    )


def consistent(run: Run, p: Prediction) -> Verdict:
    """Theorems 3.1(i) and 3.2(i)."""
    wrong, t = run.selected != run.problem.best, run.samples[-1]
    early = measures.nearest(run, t / 100)
    ripe = run.samples[early] * p.rate >= 5 and run.samples[early] <= t / 50
    outcome = rules.dies_out(wrong[early], wrong[-1], ripe)
    statement = "The share of paths that select a wrong design tends to 0."
    return outcome.about(f"{p.limit_theorem}-i", "pathwise", run, statement, f"to t = {number(t)}")


def allocation_limit(run: Run, p: Prediction, n0: int) -> Verdict:
    """Theorems 3.1(ii) and 3.2(ii), for the designs whose limiting count is at least 10 n0."""
    t = run.samples[-1]
    covered = np.flatnonzero((p.shares * t >= 10 * n0) | (p.shares == p.shares.max()))
    early = run.allocation[measures.nearest(run, t / 10), covered]
    late = run.allocation[-1, covered]
    ripe = _settled(run, p, n0) and covered.size > 1
    outcome = rules.limit(
        early, late, p.shares[covered], ripe, [f"design {i + 1}" for i in covered]
    )
    over = f"{covered.size} of {run.problem.k} designs at t = {number(t)}"
    statement = f"Each design's mean share of the samples tends to α{p.escaped}."
    return outcome.about(f"{p.limit_theorem}-ii", "expected", run, statement, over)


def linear_regret(run: Run, p: Prediction, n0: int) -> Verdict:
    """Theorems 3.3(iii) and 3.4(iii). CR / t is bounded, so its two readings share a limit."""
    t, slope = run.samples[-1], scaled(run.regret, 1 / run.samples)
    early = slope[measures.nearest(run, t / 10)]
    ripe = _settled(run, p, n0) and n0 * run.problem.gaps.sum() < p.regret * t / 10
    outcome = rules.limit(early, slope[-1], p.regret, ripe)
    statement = f"Regret per sample tends to Σ gap · α{p.escaped}."
    return outcome.about(f"{p.rate_theorem}-iii", "expected", run, statement, f"at t = {number(t)}")


def plugin_rate(run: Run, p: Prediction, measure: str, n0: int) -> Verdict:
    """Parts (i) and (ii) of theorems 3.3 and 3.4, as their proofs compute them."""
    t, rate = run.samples[-1], getattr(run, f"plugin_{measure}_rate")
    early = rate[measures.nearest(run, t / 10)]
    outcome = rules.limit(early, rate[-1], p.rate, _settled(run, p, n0) and t * p.rate >= 200)
    claim, statement = p.rate_claim(measure)
    return outcome.about(claim, "plug-in", run, statement, f"at t = {number(t)}")


def rate_bound(problem: Problem, p: Prediction) -> float:
    """The change-of-measure bound on the rate of the actual PFS, and of the actual EOC."""
    return min(local_bound(problem, p.allocation).rate, tie_bound(problem))


def bound_allows(policy: str, p: Prediction, measure: str, bound: float) -> Verdict:
    """A bound can refute a rate, and cannot confirm one."""
    claim, statement = p.rate_claim(measure)
    verdict, why = INCONCLUSIVE, "the bound allows the predicted rate"
    if bound < p.rate * (1 - 1000 * ROUNDING):
        verdict, why = FAILS, f"as t → ∞, at most {number(bound / p.rate, 2)} of the prediction"
    return Verdict(
        claim=claim,
        reading="bound",
        policy=policy,
        statement=statement,
        verdict=verdict,
        predicted=p.rate,
        measured=bound,
        stderr=np.nan,
        evidence=why,
    )


def actual_rate(rare: RareEvents, p: Prediction, measure: str, bound: float) -> Verdict:
    """The slope of the log of the actual PFS or EOC, over the later half of the budgets."""
    t = rare.samples
    early, late, over = measures.halves(rare, measure, t)
    outcome = rules.limit(early, late, p.rate, t.size > 2 and t[-1] * p.rate >= 15)
    if outcome.verdict == HOLDS and bound < (1 - rules.TOLERANCE) * p.rate:
        why = "agrees here, but the bound shows that it cannot last"
        outcome = outcome._replace(verdict=INCONCLUSIVE, evidence=why)
    claim, statement = p.rate_claim(measure)
    return outcome.about(claim, "actual", rare, statement, over)


def polynomial_decay(rare: Result, p: Prediction, reading: str) -> Verdict:
    """Remark 3.1. Against log t, a power of t keeps its slope and an exponential steepens.

    Of three budgets in geometric progression, the exponential's second slope is the first
    times their ratio. The rule divides at the square root of that ratio.
    """
    logs, t = measures.actual_log(rare, "pfs"), rare.samples
    early = measures.fall(logs, np.log(t), 0, t.size // 2)
    late = measures.fall(logs, np.log(t), t.size // 2, -1)
    divide = scaled(early, (t[-1] / t[0]) ** 0.25)
    ripe = t.size == 3 and t[-1] * p.rate >= 20
    late_low, _ = rules.span(late)
    steep = late_low > p.rate * t[t.size // 2] / 2  # half the theorem's slope there
    verdict = settle(
        holds=ripe & (rules.excess(divide, late) > 0),
        fails=ripe & steep & (rules.excess(late, divide) > 0),
    )
    reasons = {
        HOLDS: "not steepening, as for a power",
        FAILS: "steepening, as for an exponential",
        INCONCLUSIVE: "the shape is unclear",
    }
    outcome = rules.Outcome(
        verdict=verdict,
        predicted=early.mean,
        measured=late.mean,
        stderr=late.stderr,
        evidence=reasons[verdict],
    )
    statement = (
        "With estimated variances the PFS may fall as a power of t, so that its earlier log–log "
        "slope (predicted) lasts into the later one (measured)."
    )
    over = f"from t = {number(t[0])} to {number(t[-1])}"
    return outcome.about("remark-3.1", reading, rare, statement, over)


def _settled(run: Run, p: Prediction, n0: int) -> bool:
    """Whether the gaps are well estimated, and the initial samples are a small part of all."""
    return run.samples[-1] * p.rate >= 50 and run.samples[-1] >= 50 * n0 * run.problem.k
