"""The rule for a comparison that the paper reads from a figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ocba._numbers import estimate, number
from ocba.claims import measures, rules
from ocba.claims.curves import DIRECT, READINGS, Curves, Measure
from ocba.claims.verdict import INCONCLUSIVE, Verdict, settle
from ocba.engines.estimate import Estimate, normal

Variant = tuple[str, int]  # a policy and its increment
Figure = dict[Variant, Curves]


class _Point(NamedTuple):
    a: Estimate
    b: Estimate
    height: float  # of the panel's highest curve, over the range
    label: str  # with places for the values of a and b


@dataclass(frozen=True)
class Comparison:
    """A statement that curves stand in a relation over a range of budgets.

    Attributes:
        relation: "below", "above", "same" or "apart", of each pair's first curve to its second.
        time: Compare the range's end with its start, in place of the pair's members: of the
            first "curve", of the "gap" between the two, or of their signed "difference".
        start: The range begins after this budget.
        stop: It ends before this one, or else with the run.
        early: Space the budgets logarithmically, from `start` itself.
    """

    panel: str
    statement: str
    measures: Sequence[Measure]
    pairs: Sequence[tuple[Variant, Variant]]
    relation: str
    start: float = 0
    stop: float | None = None
    early: bool = False
    time: str = ""

    def check(self, figure: Figure, figure_number: int) -> list[Verdict]:
        """One verdict for each reading."""
        statement = f"Figure {figure_number}({self.panel}): {self.statement}."
        policies = ", ".join(dict.fromkeys(name for pair in self.pairs for name, _ in pair))
        kind, *_ = self.measures[0]
        readings = READINGS if kind.startswith(measures.MEASURES) else (DIRECT,)
        verdicts = []
        for reading in readings:
            outcome = self._decide(figure, reading)
            verdicts.append(
                Verdict(
                    claim="section-5",
                    reading=reading,
                    policy=policies,
                    statement=statement,
                    **outcome._asdict(),
                )
            )
        return verdicts

    def _decide(self, figure: Figure, reading: str) -> rules.Outcome:
        by_pair = [list(self._points(figure, pair, reading)) for pair in self.pairs]
        points = [point for own in by_pair for point in own]
        if min(c.run.replications for c in figure.values()) < rules.LEAST_PATHS:
            return rules.Outcome(
                verdict=INCONCLUSIVE,
                predicted=np.nan,
                measured=np.nan,
                stderr=np.nan,
                evidence="too few replications",
            )
        over = np.array([rules.excess(p.a, p.b) for p in points])
        under = np.array([rules.excess(p.b, p.a) for p in points])
        heights = np.array([p.height or np.nan for p in points])
        differences = np.array([p.a.mean - p.b.mean for p in points]) / heights
        if self.relation == "below":
            holds, fails = under > 0, over > 0
            doubt = differences
        elif self.relation == "above":
            holds, fails = over > 0, under > 0
            doubt = -differences
        else:
            holds = np.minimum(over, under) / heights > -rules.TOLERANCE
            fails = np.maximum(over, under) / heights > rules.TOLERANCE
            doubt = np.abs(differences)
        if self.relation == "apart":  # every pair must differ somewhere
            ends = np.cumsum([len(own) for own in by_pair])[:-1]
            differs_somewhere = [any(pair) for pair in np.split(fails, ends)]
            same_throughout = [all(pair) for pair in np.split(holds, ends)]
            verdict = settle(differs_somewhere, same_throughout)
        else:
            verdict = settle(holds, fails)
        best_to_worst = np.lexsort((np.nan_to_num(doubt, nan=-np.inf), ~holds, fails))
        worst = points[best_to_worst[-1]]
        return rules.Outcome(
            verdict=verdict,
            predicted=float(worst.b.mean),
            measured=float(worst.a.mean),
            stderr=float(worst.a.stderr),
            evidence=worst.label.format(a=estimate(worst.a), b=estimate(worst.b)),
        )

    def _points(
        self, figure: Figure, pair: tuple[Variant, Variant], reading: str
    ) -> Iterator[_Point]:
        one, other = pair
        first, second = figure[one], figure[other]
        t = first.run.samples
        least_budgets = 2 if self.time else 1
        for measure in self.measures:
            name = _name(measure)
            a, b = first.get(measure, reading), second.get(measure, reading)
            at, near = self._budgets(t, np.isfinite(a.mean + b.mean))
            if len(set(at)) < least_budgets:
                yield _Point(measures.only(a[-1], False), b[-1], np.nan, "too few estimates")
                continue
            height = np.nanmax([abs(c.get(measure, reading).mean[at]) for c in figure.values()])
            if self.time:
                lead = normal(a.mean - b.mean, np.hypot(a.stderr, b.stderr))
                gap = normal(np.abs(lead.mean), lead.stderr)
                curve = {"curve": a, "gap": gap, "difference": lead}[self.time]
                of = f"{self.time} of {first.label}"
                if one != other:
                    of += f" to {second.label}"
                start, end = at[0], at[-1]
                label = f"{name}, {of}: {{b}} at t = {number(t[start])}, {{a}} at {number(t[end])}"
                yield _Point(measures.only(curve[end], near[-1]), curve[start], height, label)
                continue
            for i, known in zip(at, near, strict=True):
                label = f"{name} at t = {number(t[i])}: {first.label} {{a}}, {second.label} {{b}}"
                label = label if known else "too few estimates"
                yield _Point(measures.only(a[i], known), b[i], height, label)

    def _budgets(self, t: Any, known: Any) -> tuple[Any, Any]:
        """Up to five checkpoints across the range, and whether each is near where it was wanted."""
        top = self.stop or t[-1]
        inside = np.flatnonzero(known & (t >= self.start) & (t <= top))
        if not inside.size or top > t[-1] or top <= self.start:
            return [], []
        if self.early:
            wanted = np.geomspace(self.start, top, 5)
        else:
            wanted = np.linspace(self.start, top, 6)[1:]
        if self.stop:
            wanted = wanted[:-1]
        distances = np.abs(np.log(t[inside] / wanted[:, None]))
        return inside[distances.argmin(axis=1)], distances.min(axis=1) <= np.log(2)


def _name(measure: Measure) -> str:
    kind, *designs = measure
    if designs:
        return " / ".join(f"share {design + 1}" for design in designs)
    return kind.replace("pfs", "PFS").replace("eoc", "EOC")
