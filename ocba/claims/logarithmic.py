"""Section 4: the limits and rates of the UM policies, on the clock log t."""

from typing import Any

import numpy as np

from ocba._checks import Floats
from ocba._numbers import number
from ocba.claims import measures, rules
from ocba.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, Verdict
from ocba.engines.estimate import Estimate, scaled
from ocba.engines.rare import RareEvents
from ocba.engines.run import Run
from ocba.theory.limits import Limits

_REGRET = "Regret grows by C for each unit of log t."


def consistent(run: Run, theory: Limits) -> Verdict:
    """Theorem 4.1(i)."""
    outcome = _dies_out(run, theory, run.selected != run.problem.best)
    statement = "The share of paths that select a wrong design tends to 0."
    return outcome.about("theorem-4.1-i", "pathwise", run, statement, _later_half(run))


def best_takes_all(run: Run, theory: Limits) -> Verdict:
    """Theorem 4.1(ii)."""
    shares = measures.paths(run)[..., run.problem.best] / run.samples[:, None]
    outcome = _dies_out(run, theory, shares < 1 - rules.TOLERANCE)
    if run.samples[-1] < 100 * max(theory.h * np.log(run.samples[-1]), run.samples[0]):
        outcome = outcome._replace(verdict=INCONCLUSIVE, evidence="too short a run")
    statement = (
        "The share of paths on which the best design has under 90% of the samples tends to 0."
    )
    return outcome.about("theorem-4.1-ii", "pathwise", run, statement, _later_half(run))


def count_ratios(run: Run, theory: Limits) -> Estimate:
    """The median of N / (h* α* log t), as (checkpoint, design)."""
    targets = theory.h * theory.alpha_chen * np.log(run.samples)[:, None]
    return scaled(measures.median(measures.paths(run).swapaxes(1, 2)), 1 / targets)


def rival_counts(run: Run, theory: Limits, n0: int) -> Verdict:
    """Theorem 4.1(iii), for the rivals whose predicted count is at least 2 n0.

    Counts of a few dozen are rough, so for these only a miss by a factor of 2 is a failure.
    """
    ratios, t = count_ratios(run, theory), run.samples[-1]
    targets = np.where(run.problem.gaps > 0, theory.h * theory.alpha_chen * np.log(t), 0)
    covered = np.flatnonzero(targets >= min(2 * n0, targets.max()))
    quarter, _, _ = _stages(run)
    early, late = ratios[quarter, covered], ratios[-1, covered]
    ripe = targets.max() >= 2 * n0 and np.log(t) >= 5 * np.log(max(theory.h, n0 * run.problem.k))
    outcome = rules.limit(early, late, 1.0, ripe, [f"design {i + 1}" for i in covered])
    if outcome.verdict == FAILS and 0.5 < outcome.measured < 2 and theory.rho * np.log(t) < 40:
        outcome = outcome._replace(verdict=INCONCLUSIVE, evidence="the counts are still small")
    statement = "For each rival, N / (h\\* α\\* log t) tends to 1."
    over = f"medians of {covered.size} of {run.problem.k - 1} rivals at t = {number(t)}"
    return outcome.about("theorem-4.1-iii", "pathwise", run, statement, over)


def plugin_exponent(run: Run, theory: Limits, measure: str) -> Verdict:
    """Theorem 4.2(i) and (ii), as the proof computes them."""
    logs = measures.plugin_log(run, measure)(measures.paths(run))
    early, late = _slopes(run, -logs)
    outcome = rules.limit(early, late, theory.rho / 2, _ripe(run, theory))
    claim, statement = _exponent_claim(measure)
    return outcome.about(claim, "plug-in", run, statement, f"median slope {_later_half(run)}")


def actual_exponent(rare: RareEvents, theory: Limits, measure: str) -> Verdict:
    """The same for the actual PFS or EOC."""
    clock = np.log(rare.samples)
    early, late, over = measures.halves(rare, measure, clock)
    ripe = clock.size > 2 and theory.rho / 2 * clock[-1] >= 15
    outcome = rules.limit(early, late, theory.rho / 2, ripe)
    claim, statement = _exponent_claim(measure)
    return outcome.about(claim, "actual", rare, statement, over)


def pathwise_regret(run: Run, theory: Limits) -> Verdict:
    """Theorem 4.2(iii) on almost every path: the median must agree, and no paths may run away."""
    regret = measures.paths(run) @ run.problem.gaps
    early_slope, late_slope = _slopes(run, regret)
    outcome = rules.limit(early_slope, late_slope, theory.regret_constant, _ripe(run, theory))
    stages = _stages(run)
    allowed = 10 * theory.regret_constant * np.diff(np.log(run.samples[stages]))[:, None]
    early, late = np.diff(regret[stages], axis=0) > allowed + 10 * run.problem.gaps.max()
    runaway = rules.dies_out(early, late, _should_clear(run, theory))
    if runaway.verdict == FAILS or (runaway.verdict == INCONCLUSIVE and outcome.verdict == HOLDS):
        why = f"{runaway.measured:.1%} of paths keep growing over ten times as fast"
        outcome = outcome._replace(verdict=runaway.verdict, evidence=why)
    over = f"median slope {_later_half(run)}"
    return outcome.about("theorem-4.2-iii", "pathwise", run, _REGRET, over)


def regret_floor(rare: RareEvents) -> Estimate:
    """The expected regret from the paths that select wrongly, over log t."""
    floor = measures.exp(measures.only(rare.log_failed_regret, rare.trusted))
    return scaled(floor, 1 / np.log(rare.samples))


def expected_regret(run: Run, rare: RareEvents, theory: Limits) -> Verdict:
    """Theorem 4.2(iii) in expectation, where paths too rare for `run` to see can rule.

    The regret of the paths that select wrongly is a floor under the expected regret. If that
    floor is negligible, the plain average decides.
    """
    clock, constant = np.log(rare.samples), theory.regret_constant
    floor = regret_floor(rare)
    known = np.flatnonzero(np.isfinite(floor.mean))
    early, late = (known[0], known[-1]) if known.size else (0, -1)
    long = clock[late] >= 3 * np.log(max(theory.h, run.samples[0])) and early != late
    outcome = rules.limit(floor[early], floor[late], constant, long)
    over = f"a floor under CR / log t at t = {number(rare.samples[late])}"
    _, floor_high = rules.span(floor[late])
    if outcome.verdict == FAILS and outcome.measured > constant:
        outcome = outcome._replace(evidence="above the prediction, and rising")
    elif long and floor_high < constant * rules.TOLERANCE:
        mean = scaled(run.regret, 1 / np.log(run.samples))
        quarter, _, _ = _stages(run)
        outcome = rules.limit(mean[quarter], mean[-1], constant, _ripe(run, theory))
        over = f"mean CR / log t at t = {number(run.samples[-1])}"
    else:
        outcome = outcome._replace(verdict=INCONCLUSIVE, evidence="it does not decide")
    return outcome.about("theorem-4.2-iii", "expected", rare, _REGRET, over)


def _exponent_claim(measure: str) -> tuple[str, str]:
    statement = f"The log of the {measure.upper()} falls by ρ\\*/2 for each unit of log t."
    return "theorem-4.2-" + ("i" if measure == "pfs" else "ii"), statement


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


def _ripe(run: Run, theory: Limits) -> bool:
    """Whether the predicted counts estimate every gap well: its squared z-score is ρ* log t."""
    clock = np.log(run.samples[-1])
    return theory.rho * clock >= 40 and clock >= 5 * np.log(max(theory.h, run.samples[0]))


def _dies_out(run: Run, theory: Limits, seen: Any) -> rules.Outcome:
    _, half, _ = _stages(run)
    return rules.dies_out(seen[half], seen[-1], _should_clear(run, theory))


def _should_clear(run: Run, theory: Limits) -> bool:
    """Whether, by theorem 4.2, under a quarter of the failures outlast the run's later half."""
    _, half, end = _stages(run)
    early, late = run.samples[half], run.samples[end]
    return (early / late) ** (theory.rho / 2) < 0.25 and early > 1000 * max(theory.h, 1)
