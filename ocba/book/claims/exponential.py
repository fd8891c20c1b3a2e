"""Section 3: the limits and rates of OCBA-1 and OCBA-2."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.book.claims import measures, rules
from ocba.book.claims.numbers import estimate, number
from ocba.book.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, Verdict, settle
from ocba.engines.estimate import scaled
from ocba.engines.rare import RareEvents
from ocba.engines.run import Result, Run
from ocba.problem import Problem
from ocba.theory.bounds import late_bound, local_bound, seesaw_bound, tie_bound
from ocba.theory.limits import chen_allocation, glynn_juneja_allocation, separations

_ALLOCATIONS = {"ocba-1": chen_allocation, "ocba-2": glynn_juneja_allocation}


class Prediction(NamedTuple):
    """What section 3 says of one policy on one problem."""

    number: int  # 1 for OCBA-1, 2 for OCBA-2
    allocation: Callable[[Problem], Floats]
    shares: Floats
    rate: float  # η / 2
    regret: float

    def rate_claim(self, measure: str) -> tuple[str, str]:
        """The claim about "pfs" or "eoc", and its statement."""
        statement = f"The {measure.upper()} falls at the rate η{self.escaped}/2 per sample."
        return f"theorem-3.{self.number + 2}-{measures.PARTS[measure]}", statement

    @property
    def stars(self) -> str:
        """The stars of α and η."""
        return "*" * self.number

    @property
    def escaped(self) -> str:
        """The same, for Markdown."""
        return "\\*" * self.number


@cache
def predict(problem: Problem, policy: str) -> Prediction:
    """The predictions for "ocba-1" or "ocba-2"."""
    allocation = _ALLOCATIONS[policy]
    shares = allocation(problem)
    rate = float(separations(problem, shares).min() / 2)
    return Prediction(int(policy[-1]), allocation, shares, rate, float(problem.gaps @ shares))


def long_enough(run: Run, p: Prediction) -> bool:
    """Whether the gaps are well estimated, and the initial samples are a small part of all."""
    return run.samples[-1] * p.rate >= 100 and run.samples[-1] >= 50 * run.samples[0]


def consistent(run: Run, p: Prediction) -> Verdict:
    """Theorems 3.1(i) and 3.2(i)."""
    wrong, t = run.selected != run.problem.best, run.samples[-1]
    outcome = rules.dies_out(wrong[measures.nearest(run, t / 10)], wrong[-1], long_enough(run, p))
    claim, statement = f"theorem-3.{p.number}-i", "The share of wrong paths tends to 0."
    return outcome.about(claim, "pathwise", run, statement, f"at t = {number(t)}")


def allocation_limit(run: Run, p: Prediction) -> Verdict:
    """Theorems 3.1(ii) and 3.2(ii), for the designs whose limiting count dwarfs n0 and Δ."""
    t, least = run.samples[-1], 10 * max(measures.n0(run), run.increment)
    covered = np.flatnonzero((p.shares * t >= least) | (p.shares == p.shares.max()))
    early, late = (run.allocation[at, covered] for at in (measures.nearest(run, t / 10), -1))
    names = [f"design {i + 1}" for i in covered]
    outcome = rules.limit(
        early, late, p.shares[covered], long_enough(run, p) and len(names) > 1, names
    )
    over = f"{covered.size} of {run.problem.k} designs at t = {number(t)}"
    statement = f"Each design's mean share of the samples tends to α{p.escaped}."
    return outcome.about(f"theorem-3.{p.number}-ii", "expected", run, statement, over)


def linear_regret(run: Run, p: Prediction) -> Verdict:
    """Theorems 3.3(iii) and 3.4(iii). CR / t is bounded, so its two readings share a limit."""
    t, slope = run.samples[-1], scaled(run.regret, 1 / run.samples)
    outcome = rules.limit(
        slope[measures.nearest(run, t / 10)], slope[-1], p.regret, long_enough(run, p)
    )
    claim = f"theorem-3.{p.number + 2}-iii"
    statement = f"Regret per sample tends to Σ gap · α{p.escaped}."
    return outcome.about(claim, "expected", run, statement, f"at t = {number(t)}")


def plugin_rate(run: Run, p: Prediction, measure: str) -> Verdict:
    """Parts (i) and (ii) of theorems 3.3 and 3.4, as their proofs compute them."""
    t, rate = run.samples[-1], getattr(run, f"plugin_{measure}_rate")
    outcome = rules.limit(
        rate[measures.nearest(run, t / 10)], rate[-1], p.rate, long_enough(run, p)
    )
    claim, statement = p.rate_claim(measure)
    return outcome.about(claim, "plug-in", run, statement, f"at t = {number(t)}")


@cache
def caps(problem: Problem, policy: str) -> dict[str, float]:
    """Caps on the limiting rate of the actual PFS and EOC, by the label of what proves each."""
    own = {1: ("proposition-h", seesaw_bound), 2: ("proposition-i", late_bound)}
    p = predict(problem, policy)
    label, bound = own[p.number]
    found = {"proposition-a": tie_bound(problem), label: bound(problem)}
    return found | {"lemma-2": local_bound(problem, p.allocation).rate}


def rate_bound(problem: Problem, p: Prediction) -> float:
    return min(caps(problem, f"ocba-{p.number}").values())


def bound_allows(p: Prediction, measure: str, bound: float) -> Verdict:
    """A cap can refute a rate, and cannot confirm one."""
    claim, statement = p.rate_claim(measure)
    verdict = FAILS if bound < 0.999 * p.rate else INCONCLUSIVE
    why = f"as t → ∞, at most {number(bound / p.rate, 2)} of the prediction"
    outcome = rules.Outcome(verdict, p.rate, bound, np.nan, why)
    return Verdict(claim, "bound", f"ocba-{p.number}", statement, *outcome)


def actual_rate(rare: RareEvents, p: Prediction, measure: str, bound: float) -> Verdict:
    """The slope of the log of the actual PFS or EOC, over the later half of the budgets."""
    t = rare.samples
    early, late, over = measures.halves(rare, measure, t)
    outcome = rules.limit(early, late, p.rate, t.size > 2 and t[-1] * p.rate >= rules.DEEP)
    if outcome.verdict != FAILS and bound < (1 - rules.TOLERANCE) * p.rate:
        seen = "agrees here" if outcome.verdict == HOLDS else outcome.evidence
        why = f"{seen}; but with Δ = 1 a bound shows that the limit is lower"
        outcome = outcome._replace(verdict=INCONCLUSIVE, evidence=why)
    claim, statement = p.rate_claim(measure)
    return outcome.about(claim, "actual", rare, statement, over)


def polynomial_decay(rare: Result, p: Prediction, reading: str) -> Verdict:
    """Remark 3.1. Against log t, a power of t keeps its slope and an exponential steepens.

    Of three budgets in geometric progression, the exponential's second slope is the first
    times their ratio. The rule divides at the square root of that ratio.
    """
    t = rare.samples
    early, late, over = measures.halves(rare, "pfs", np.log(t))
    ratio = (t[-1] / t[0]) ** 0.5
    divide = scaled(early, ratio**0.5)
    deep = t.size == 3 and t[-1] * p.rate >= rules.DEEP
    late_low, _ = rules.span(late)
    steep = late_low > p.rate * t[t.size // 2] / 2  # half the theorem's slope there
    verdict = settle(
        holds=deep & (rules.excess(divide, late) > 0),
        fails=deep & steep & (rules.excess(late, divide) > 0),
    )
    why = (
        f"before that it was {estimate(early)}; a power keeps its slope, an exponential's grows "
        f"{number(ratio, 2)} times, and the rule divides at {estimate(divide)}"
    )
    outcome = rules.Outcome(verdict, np.nan, late.mean, late.stderr, why if deep else rules.SHORT)
    statement = "With estimated variances the PFS may fall as a power of t."
    return outcome.about("remark-3.1", reading, rare, statement, f"log–log {over}")
