"""Section 4: the limits and rates of the UM policies, on the clock log t."""

from typing import Any

import numpy as np

from ocba._checks import Floats
from ocba.book.claims import measures, rules
from ocba.book.claims.numbers import number
from ocba.book.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, Verdict, settle
from ocba.engines.estimate import Estimate, normal, scaled
from ocba.engines.rare import RareEvents
from ocba.engines.run import Run
from ocba.theory.limits import Limits

_REGRET = "Regret grows by C for each unit of log t."
_EXPONENT = "A stronger reading: the log of the {} falls by ρ\\*/2 for each unit of log t."


def consistent(run: Run, theory: Limits) -> Verdict:
    """Theorem 4.1(i)."""
    outcome = _dies_out(run, theory, run.selected != run.problem.best)
    statement = "The share of wrong paths tends to 0."
    return outcome.about("theorem-4.1-i", "pathwise", run, statement, _later_half(run))


def best_takes_all(run: Run, theory: Limits) -> Verdict:
    """Theorem 4.1(ii)."""
    shares = measures.paths(run)[..., run.problem.best] / run.samples[:, None]
    outcome = _dies_out(run, theory, shares < 1 - rules.TOLERANCE)
    statement = "The share of paths that give the best design under 90% of the samples tends to 0."
    return outcome.about("theorem-4.1-ii", "pathwise", run, statement, _later_half(run))


def count_ratios(run: Run, theory: Limits) -> Estimate:
    """The median of N / (h* α* log t), as (checkpoint, design)."""
    targets = theory.h * theory.alpha_chen * np.log(run.samples)[:, None]
    return scaled(measures.median(measures.paths(run).swapaxes(1, 2)), 1 / targets)


def rival_counts(run: Run, theory: Limits) -> Verdict:
    """Theorem 4.1(iii)."""
    outcome, over = _over_rivals(run, theory, count_ratios(run, theory))
    statement = "For each rival, N / (h\\* α\\* log t) tends to 1."
    return outcome.about("theorem-4.1-iii", "pathwise", run, statement, over)


def rival_ratios(run: Run, theory: Limits) -> Verdict:
    """Remark 4.3, which is also about OCBA-1. Every ratio follows from those to one rival."""
    relative = (measures.paths(run) / theory.alpha_chen).swapaxes(1, 2)
    busiest = np.argmax(theory.alpha_chen * (run.problem.gaps > 0))
    outcome, over = _over_rivals(run, theory, measures.median(relative / relative[:, [busiest]]), 2)
    statement = "The ratio of two rivals' counts, over that of their α\\*, tends to 1."
    over = f"against design {busiest + 1}, {over}"
    return outcome.about("remark-4.3", "pathwise", run, statement, over)


def as_defined(rare: RareEvents, theory: Limits, measure: str) -> Verdict:
    """Theorem 4.2(i) and (ii) under the paper's ≐. The rate η*/2 says what is near 0."""
    logs, t, scale = measures.actual_log(rare, measure), rare.samples, theory.eta_chen / 2
    at = np.flatnonzero(np.isfinite(logs.mean)).max(initial=0)
    rate = normal((logs.mean + theory.rho / 2 * np.log(t)) / t, logs.stderr / t)[at]
    low, high = rules.span(rate)
    near, deep = rules.TOLERANCE * scale, t[at] * scale >= 100
    verdict = settle(deep & (low > -near) & (high < near), deep & (low > near or high < -near))
    why = f"within {number(near, 2)}, a tenth of η\\*/2, counts as 0" if deep else rules.SHORT
    outcome = rules.Outcome(verdict, 0.0, rate.mean, rate.stderr, why)
    statement = f"As defined: the log of {measure.upper()} / t^(−ρ\\*/2), over t, tends to 0."
    return outcome.about(_claim(measure), "as defined", rare, statement, f"at t = {number(t[at])}")


def plugin_exponent(run: Run, theory: Limits, measure: str) -> Verdict:
    """The exponent in theorem 4.2(i) and (ii), as the proof computes it."""
    early, late = _slopes(run, -measures.plugin_log(run, measure)(measures.paths(run)))
    outcome = rules.limit(early, late, theory.rho / 2, _is_long_enough(run, theory))
    statement, over = _EXPONENT.format(measure.upper()), f"median slope {_later_half(run)}"
    return outcome.about(_claim(measure), "plug-in", run, statement, over)


def actual_exponent(rare: RareEvents, theory: Limits, measure: str) -> Verdict:
    """The same for the actual PFS or EOC."""
    clock = np.log(rare.samples)
    early, late, over = measures.halves(rare, measure, clock)
    deep = clock.size > 2 and theory.rho / 2 * clock[-1] >= rules.DEEP
    outcome = rules.limit(early, late, theory.rho / 2, deep)
    return outcome.about(_claim(measure), "actual", rare, _EXPONENT.format(measure.upper()), over)


def pathwise_regret(run: Run, theory: Limits) -> Verdict:
    """Theorem 4.2(iii) on almost every path: the median must agree, and no paths may stay wrong."""
    early, late = _slopes(run, measures.regrets(run))
    outcome = rules.limit(early, late, theory.regret_constant, _is_long_enough(run, theory))
    over = f"median slope {_later_half(run)}"
    wrong = _dies_out(run, theory, run.selected != run.problem.best)
    if wrong.verdict == FAILS or (wrong.verdict == INCONCLUSIVE and outcome.verdict == HOLDS):
        outcome, over = wrong, "the share of paths that stay wrong, and so have linear regret"
    return outcome.about("theorem-4.2-iii", "pathwise", run, _REGRET, over)


def regret_floor(rare: RareEvents) -> Estimate:
    """The expected regret from the paths that select wrongly, over log t."""
    floor = measures.exp(measures.only(rare.log_failed_regret, rare.trusted))
    return scaled(floor, 1 / np.log(rare.samples))


def expected_regret(rare: RareEvents, theory: Limits) -> Verdict:
    """Theorem 4.2(iii) in expectation. A floor under the regret can refute it, but not confirm."""
    t, floor = rare.samples, regret_floor(rare)
    known = np.flatnonzero(np.isfinite(floor.mean))
    early, late = (known[0], known[-1]) if known.size else (0, 0)
    long = t[late] >= max(theory.h, t[0]) ** 3 and early != late
    outcome = rules.limit(floor[early], floor[late], theory.regret_constant, long)
    if outcome.verdict != INCONCLUSIVE and outcome.measured < 1.1 * theory.regret_constant:
        outcome = outcome._replace(verdict=INCONCLUSIVE, evidence="too low to decide")
    over = f"a lower bound on CR / log t at t = {number(t[late])}"
    return outcome.about("theorem-4.2-iii", "expected", rare, _REGRET, over)


def _claim(measure: str) -> str:
    return f"theorem-4.2-{measures.PARTS[measure]}"


def _over_rivals(
    run: Run, theory: Limits, ratios: Estimate, least: int = 1
) -> tuple[rules.Outcome, str]:
    """Do (checkpoint, design) ratios tend to 1, for rivals with a predicted count of 2 n0?"""
    t, is_rival = run.samples[-1], run.problem.gaps > 0
    targets = (
        theory.alpha_chen
        * is_rival
        * (theory.h * np.log(t) if run.policy.rule.only_explores else t)
    )
    covered = np.flatnonzero(targets >= min(2 * measures.n0(run), targets.max()))
    if run.policy.rule.only_explores:
        earlier, long_enough = _stages(run)[0], _is_long_enough(run, theory)
    else:
        earlier, long_enough = measures.nearest(run, t / 10), t * theory.eta_chen / 2 >= 100
    long_enough = long_enough and np.sum(targets >= 2 * measures.n0(run)) >= least
    names = [f"design {i + 1}" for i in covered]
    outcome = rules.limit(ratios[earlier, covered], ratios[-1, covered], 1.0, long_enough, names)
    return outcome, f"medians of {covered.size} of {is_rival.sum()} rivals at t = {number(t)}"


def _stages(run: Run) -> list[int]:
    """The checkpoints a quarter, a half and all of the way along the clock."""
    return [measures.nearest(run, run.samples[-1] ** power) for power in (0.25, 0.5, 1)]


def _later_half(run: Run) -> str:
    _, half, _ = _stages(run)
    return f"from t = {number(run.samples[half], 1)} to {number(run.samples[-1])}"


def _slopes(run: Run, values: Floats) -> tuple[Estimate, Estimate]:
    """The median growth of (checkpoint, path) values against log t: earlier, then later."""
    stages = _stages(run)
    steps = np.diff(np.log(run.samples[stages]))
    early, late = np.diff(values[stages], axis=0) / np.where(steps > 0, steps, np.nan)[:, None]
    return measures.median(early), measures.median(late)


def _is_long_enough(run: Run, theory: Limits) -> bool:
    """Whether the predicted counts estimate every gap well: its squared z-score is ρ* log t."""
    clock = np.log(run.samples[-1])
    return theory.rho * clock >= 40 and clock >= 5 * np.log(max(theory.h, run.samples[0]))


def _dies_out(run: Run, theory: Limits, seen: Any) -> rules.Outcome:
    """By theorem 4.2, a long run's later half should clear three in four of the failures."""
    _, half, end = _stages(run)
    early, late = run.samples[half], run.samples[end]
    long = (early / late) ** (theory.rho / 2) < 0.25 and early > 1000 * max(theory.h, 1)
    return rules.dies_out(seen[half], seen[-1], long)
