"""Equations 2 and 4, and lemma 3.1: the optimality conditions themselves."""

import numpy as np

from ocba._checks import Floats
from ocba._numbers import number
from ocba.claims import measures, rules
from ocba.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, Verdict
from ocba.engines.estimate import Moments, normal
from ocba.engines.run import Run
from ocba.problem import Problem
from ocba.theory.limits import limits, separations

ROUNDING = 1e-6  # the tolerance where nothing is random
_STATEMENTS = {
    2: "α\\* solves the equation.",
    4: "α\\*\\* solves the equation, and no allocation has a higher rate.",
}


def residuals(problem: Problem, shares: Floats, equation: int) -> Floats:
    """How far shares (last axis) are from equation 2 or 4, as logs of ratios that should be 1.

    The first entry is for the best design's balance, and the others are for its rivals.
    """
    squares = (shares / problem.stds * problem.stds.max()) ** 2
    balance = squares[..., [problem.best]] / np.delete(squares, problem.best, -1).sum(-1)[..., None]
    levels = separations(problem, shares)
    if equation == 2:
        levels = np.delete(shares * (problem.gaps / problem.stds) ** 2, problem.best, -1)
    levels = np.log(levels)
    return np.concatenate([np.log(balance), levels - levels.mean(-1, keepdims=True)], axis=-1)


def path_residuals(run: Run) -> Floats:
    """The root mean square of equation 4's residuals, as (checkpoint, replication)."""
    return np.sqrt(np.mean(residuals(run.problem, measures.paths(run), 4) ** 2, axis=-1))


def solves(problem: Problem, shares: Floats, equation: int) -> Verdict:
    """Put an allocation back into the equation."""
    worst = max(np.abs(residuals(problem, shares, equation)).max(), abs(shares.sum() - 1))
    return Verdict(
        claim=f"equation-{equation}",
        reading="direct",
        policy="none",
        statement=_STATEMENTS[equation],
        verdict=HOLDS if worst < ROUNDING else FAILS,
        predicted=0,
        measured=worst,
        stderr=np.nan,
        evidence="largest relative residual",
    )


def is_optimal(problem: Problem, shares: Floats) -> Verdict:
    """Let a general optimiser, which knows nothing of equation 4, try to beat an allocation."""
    from scipy.optimize import minimize
    from scipy.special import softmax

    def log_rates(x: Floats) -> Floats:
        return np.log(separations(problem, softmax(x[:-1])))

    theory = limits(problem)
    start = np.log(np.append(theory.alpha_chen, theory.eta_chen))
    floor = {"type": "ineq", "fun": lambda x: log_rates(x) - x[-1]}
    fit = minimize(lambda x: -x[-1], start, method="SLSQP", constraints=floor, tol=1e-12)
    claimed = separations(problem, shares).min()
    found = np.exp(log_rates(fit.x).min())
    if found > claimed * (1 + ROUNDING):
        verdict = FAILS
    elif found > claimed * (1 - 1e-3):
        verdict = HOLDS
    else:
        verdict = INCONCLUSIVE
    return Verdict(
        claim="equation-4",
        reading="optimality",
        policy="none",
        statement=_STATEMENTS[4],
        verdict=verdict,
        predicted=claimed,
        measured=found,
        stderr=np.nan,
        evidence="the best η that a numerical search found",
    )


def residuals_vanish(run: Run) -> Verdict:
    """Lemma 3.1 is about sequences, so a run can only illustrate it: here, its part (ii)."""
    sizes = Moments.of(path_residuals(run)).estimate()
    shifted = normal(1 + sizes.mean, sizes.stderr)
    t, theory = run.samples[-1], limits(run.problem)
    ripe = t * theory.alpha_glynn_juneja.min() >= 4 * run.counts[0].min()
    ripe &= t * theory.eta_glynn_juneja >= 100
    outcome = rules.limit(shifted[measures.nearest(run, t / 10)], shifted[-1], 1.0, ripe)
    reasons = {HOLDS: "below the tolerance", FAILS: "not shrinking", INCONCLUSIVE: "not yet small"}
    why = reasons[outcome.verdict]
    outcome = outcome._replace(predicted=0.0, measured=sizes.mean[-1], evidence=why)
    statement = "Along a path, the relative residuals of equation 4 tend to 0."
    return outcome.about("lemma-3.1", "pathwise", run, statement, f"to t = {number(t)}")
