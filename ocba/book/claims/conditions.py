"""Equations 2 and 4, and lemma 3.1: the optimality conditions themselves."""

import numpy as np

from ocba._checks import Floats
from ocba.book.claims import exponential, measures, rules
from ocba.book.claims.numbers import number
from ocba.book.claims.verdict import FAILS, HOLDS, Verdict, settle
from ocba.engines.estimate import Moments, normal
from ocba.engines.run import Run
from ocba.problem import Problem
from ocba.theory.limits import limits, separations

ROUNDING = 1e-6  # the tolerance where nothing is random
_SOLVES = {2: "α\\* solves the equation.", 4: "α\\*\\* solves the equation."}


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
    verdict = HOLDS if worst < ROUNDING else FAILS
    outcome = rules.Outcome(verdict, 0, worst, np.nan, "the largest relative residual")
    return Verdict(f"equation-{equation}", "direct", "none", _SOLVES[equation], *outcome)


def is_optimal(problem: Problem, shares: Floats, claim: str, policy: str = "none") -> Verdict:
    """Let a general optimiser, which knows nothing of equation 4, try to beat an allocation."""
    from scipy.optimize import minimize
    from scipy.special import softmax

    def log_rates(x: Floats) -> Floats:
        return np.log(separations(problem, softmax(x[:-1])))

    theory = limits(problem)
    start = np.log(np.append(theory.alpha_chen, theory.eta_chen))
    floor = {"type": "ineq", "fun": lambda x: log_rates(x) - x[-1]}
    fit = minimize(lambda x: -x[-1], start, method="SLSQP", constraints=floor, tol=1e-12)
    own, best = separations(problem, shares).min(), np.exp(log_rates(fit.x).min())
    verdict = settle(holds=best > own * (1 - 1e-3), fails=best > own * (1 + ROUNDING))
    why = f"their η is {own / best:.1%} of the best that a numerical search found"
    statement = "Held fixed, the limiting shares have the highest rate of any allocation."
    return Verdict(claim, "optimality", policy, statement, verdict, best, own, np.nan, why)


def residuals_vanish(run: Run) -> Verdict:
    """Lemma 3.1 is about sequences, so a run can only illustrate it: here, its part (ii)."""
    sizes, t = Moments.of(path_residuals(run)).estimate(), run.samples[-1]
    early, late = sizes[measures.nearest(run, t / 10)], sizes[-1]
    p = exponential.predict(run.problem, "ocba-2")
    long_enough = exponential.long_enough(run, p) and t * p.shares.min() >= 4 * measures.n0(run)
    before, after = (normal(1 + each.mean, each.stderr) for each in (early, late))
    verdict = rules.limit(before, after, 1.0, long_enough).verdict
    why = f"{number(early.mean, 2)} at a tenth of that; under {rules.TOLERANCE} counts as 0"
    outcome = rules.Outcome(
        verdict, 0.0, late.mean, late.stderr, why if long_enough else rules.SHORT
    )
    statement = "Along a path, the relative residuals of equation 4 tend to 0."
    return outcome.about("lemma-3.1", "pathwise", run, statement, f"at t = {number(t)}")
