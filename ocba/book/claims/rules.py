"""The rules that turn estimates into verdicts. The book's page on verdicts states them in words.

An unknown value (NaN) passes no comparison, and so leads to "inconclusive".
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ocba.book.claims.numbers import number
from ocba.book.claims.verdict import FAILS, HOLDS, INCONCLUSIVE, Verdict
from ocba.engines.estimate import Z95, Estimate, proportion, scaled
from ocba.engines.run import Result

TOLERANCE = 0.1  # a value this near its prediction agrees with it
Z = 3.0  # standard errors
STALLED = 0.8  # a distance that keeps this much of its size is not closing
LEAST_PATHS = 50  # with fewer, a standard error is itself too uncertain
DEEP = 15  # the predicted −log PFS from which a slope of the actual PFS is judged
SHORT = "too short a run to judge this limit"


class Outcome(NamedTuple):
    """The fields of a `Verdict` that a rule decides."""

    verdict: str
    predicted: Any  # a float, or an array with no axes
    measured: Any
    stderr: Any
    evidence: str

    def about(self, claim: str, reading: str, run: Result, statement: str, over: str) -> Verdict:
        """Make the verdict. `over` says what the run covered."""
        outcome = self._replace(evidence=f"{over}: {self.evidence}")
        if run.replications < LEAST_PATHS:
            outcome = self._replace(verdict=INCONCLUSIVE, evidence="too few replications")
        if run.increment > 1:
            reading += f", Δ = {run.increment}"
        return Verdict(claim, reading, run.policy.name, statement, **outcome._asdict())


def span(e: Estimate) -> tuple[Any, Any]:
    """The 95% interval, stretched to Z standard errors."""
    return e.mean - (e.mean - e.low) * Z / Z95, e.mean + (e.high - e.mean) * Z / Z95


def excess(a: Estimate, b: Estimate) -> Any:
    """The least that a − b is likely to be, for independent estimates."""
    a_low, _ = span(a)
    _, b_high = span(b)
    return a.mean - b.mean - np.hypot(a.mean - a_low, b_high - b.mean)


def limit(
    early: Estimate, late: Estimate, predicted: Any, long_enough: bool, names: Sequence[str] = ()
) -> Outcome:
    """Does a quantity, or each of several, tend to its positive prediction?

    It holds if the late value is within tolerance, and fails if it is outside and has come
    no nearer since the early one. `long_enough` says whether the run is long enough to tell.
    """
    predicted = np.broadcast_to(predicted, np.shape(late.mean) or 1)
    early, late = scaled(early, 1 / predicted), scaled(late, 1 / predicted)
    low, high = span(late)
    within = (low >= 1 - TOLERANCE) & (high <= 1 + TOLERANCE)
    outside = (low > 1 + TOLERANCE) | (high < 1 - TOLERANCE)
    # A value that has crossed the prediction and left the band counts as moving away.
    stalled = np.where(
        low > 1, low - 1 >= STALLED * (early.mean - 1), 1 - high >= STALLED * (1 - early.mean)
    )
    failed = outside & stalled
    distance = np.nan_to_num(np.abs(late.mean - 1), nan=np.inf)
    best_to_worst = np.lexsort((distance, ~within, failed))
    at = int(best_to_worst[-1])
    now, before = (number(round(float(e.mean[at]), 3) + 0.0, 2) for e in (late, early))
    change = f"{now} times the prediction, and {before} times earlier in the run"
    if not long_enough:
        verdict, why = INCONCLUSIVE, SHORT
    elif failed.any():
        verdict, why = FAILS, f"{change}, so the gap is not closing"
    elif within.all():
        verdict, why = HOLDS, f"{low[at]:.3f} to {high[at]:.3f} times the prediction"
    elif np.isnan(late.mean[at]):
        verdict, why = INCONCLUSIVE, "no reliable estimate"
    elif outside[at]:
        verdict, why = INCONCLUSIVE, f"{change}, so the gap may be closing"
    else:
        verdict, why = INCONCLUSIVE, f"{now} times the prediction, but too noisy to judge"
    if len(names) > 1:
        why += f" (for {names[at]}, which is furthest from it)"
    shown = scaled(late, predicted)[at]
    return Outcome(verdict, predicted[at], shown.mean, shown.stderr, why)


def dies_out(early: Any, late: Any, long_enough: bool) -> Outcome:
    """Does an event, seen or not on each path at two times, stop for good?

    It holds if no path shows it at the end, or most of the early ones have recovered. It fails
    if most have not, though the run is long enough (`long_enough`) that they should have.
    """
    share = proportion(np.mean(late), late.size)
    before, still = int(early.sum()), int((early & late).sum())
    low, high = span(proportion(np.array(still / max(before, 1)), max(before, 1)))
    why = f"of the {before} paths that were wrong earlier, {still} still are"
    if not late.any():
        verdict, why = HOLDS, f"no exception among {late.size:,} paths"
    elif long_enough and low > 0.5:
        verdict = FAILS
    else:
        verdict = HOLDS if high < 0.5 and late.sum() < before / 2 else INCONCLUSIVE
    return Outcome(verdict, 0.0, float(share.mean), float(share.stderr), why)
