"""The race for low regret: its runs, and what is read from each."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from ocba.book.claims import measures
from ocba.book.study import text
from ocba.book.study.case import Case
from ocba.book.study.study import Study
from ocba.engines.estimate import Estimate, Moments, normal, scaled
from ocba.engines.rare import RareEvents
from ocba.engines.run import Run
from ocba.policies import Policy

MEDIAN, MEAN, HIGH = "Median", "Mean", "99th percentile"
_PATHS, _MOST_PATHS = 384, 1500  # fewer would leave the 99th percentile with no upper limit


class Outcome(NamedTuple):
    """A policy's regret at the end of its paths, and how many of them ended wrong."""

    regret: dict[str, Estimate]  # by statistic
    wrong: int
    paths: int


def budget(case: Case) -> int:
    return case.budget_near(20_000, most=20_000)


def leaping_paths(case: Case) -> int:
    """A greedy policy's paths are cheap where it explores little, so it gets more of them."""
    return int(np.clip(round(1e4 / case.limits.h, -2), _PATHS, _MOST_PATHS))


def run_imed(study: Study, case: Case) -> Run:
    """IMED cannot leap, so its long run has few paths."""
    far = max(min(50 * budget(case), 10**6), budget(case))
    ticks = np.geomspace(case.initial, far, 12).round()
    return study.simulate(case, "imed", far, 64, checkpoints=ticks, keep_paths=True)


def race(study: Study, case: Case, policies: list[Policy], variances: str) -> dict[Policy, Outcome]:
    """A greedy policy leaps."""
    leap = {"method": "leap", "replications": study.size(leaping_paths(case), case)}
    options = {"variances": variances, "precision": None, "keep_paths": True}
    entrants = [{"policy": each} | (leap if each.rule.only_explores else {}) for each in policies]
    league = study.compare(case, entrants, [budget(case)], _PATHS, **options)
    return dict(zip(policies, map(_outcome, league.runs.values()), strict=True))


def _outcome(found: Run) -> Outcome:
    regrets = measures.regrets(found)[-1]
    regret = {
        MEDIAN: measures.median(regrets),
        MEAN: found.regret[-1],
        HIGH: measures.quantile(regrets, 0.99),
    }
    return Outcome(regret, round(found.pfs.mean[-1] * found.replications), found.replications)


def over_lowest(outcomes: Mapping[Policy, Outcome], statistic: str) -> dict[Policy, Estimate]:
    """Each policy's statistic over the lowest of any, whose own error is left out."""
    values = {policy: outcome.regret[statistic] for policy, outcome in outcomes.items()}
    lowest = min(float(value.mean) for value in values.values())
    return {policy: scaled(value, 1 / lowest) for policy, value in values.items()}


def worst(ratios: Iterable[Estimate]) -> Estimate:
    """The largest of them. Each end of its interval is the largest of theirs."""
    return Estimate(*np.max([astuple(each) for each in ratios], axis=0))


def mean_over(ours: Outcome, theirs: Outcome) -> Estimate:
    """The ratio of two mean regrets."""
    above, below = ours.regret[MEAN], theirs.regret[MEAN]
    logs = normal(
        np.log(above.mean / below.mean),
        np.hypot(above.stderr / above.mean, below.stderr / below.mean),
    )
    return measures.exp(logs)


def table(case: Case, outcomes: Mapping[Policy, Outcome]) -> str:
    """A row for each policy, under a sentence with the two constants."""
    rows = [
        {
            "Policy": text.escape(policy.label),
            MEDIAN: text.estimate(outcome.regret[MEDIAN]),
            MEAN: text.estimate(outcome.regret[MEAN]),
            HIGH: with_interval(outcome.regret[HIGH]),
            "Paths that end wrong": f"{outcome.wrong:,} of {outcome.paths:,}",
        }
        for policy, outcome in outcomes.items()
    ]
    t, theory = budget(case), case.limits
    paper, bound = np.log(t) * np.array([theory.regret_constant, theory.regret_lower_bound])
    heading = (
        rf"**{case.title}**, after {t:,} samples. The paper's $C \log t$ is {text.number(paper)}, "
        rf"and Lai and Robbins's $C^* \log t$ is {text.number(bound)}."
    )
    if min(outcome.paths for outcome in outcomes.values()) < _PATHS:
        heading += " With so few paths, the 99th percentile may lie above its interval."
    return f"{heading}\n\n{text.table(rows)}"


def with_interval(value: Estimate) -> str:
    """A high quantile's error is too lopsided for a ±."""
    return f"{text.number(value.mean)} ({text.number(value.low)} to {text.number(value.high)})"


def with_rare_paths(plain: Run, rare: RareEvents) -> Estimate:
    """Mean regret, with the paths that end right from `plain` and the others from `rare`.

    The two must share their budgets. Where `rare` is not trusted, the result is unknown.
    """
    ends_right = plain.selected == plain.problem.best
    right = Moments.of(measures.regrets(plain) * ends_right).estimate()
    wrong = measures.exp(measures.only(rare.log_failed_regret, rare.trusted))
    return normal(right.mean + wrong.mean, np.hypot(right.stderr, wrong.stderr), least=0)
