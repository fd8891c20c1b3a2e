"""Races by plain Monte Carlo, with a reserve and without, beside the bound of proposition G."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ocba._checks import Floats
from ocba.book.chapters.race import Entrant, Need
from ocba.book.chapters.shapes import Shape, gaussian
from ocba.book.claims import measures, rules
from ocba.book.study import text
from ocba.book.study.case import Case
from ocba.book.study.study import Study
from ocba.engines.estimate import Estimate
from ocba.plots.chart import Chart
from ocba.policies import as_policy
from ocba.theory.bounds import light_tail_bound

EQUAL, TARGET = Entrant(as_policy("equal")), 0.01
_LOWEST_BOUND = 1e-3  # a race ends where the bound has fallen to this, if that is affordable
_LONGEST, _WORK = 7_000, 8_000_000  # samples in one path, and in all the paths of a run
_CLEAR = 0.02  # a PFS is clearly higher if it is by this much, beyond three standard errors
_FEWEST_FAILURES = 5  # that a drawn point rests on
_BUDGETS = np.geomspace(10, 1e9, 800)  # at which the bound is worked out


@dataclass(frozen=True)
class Contest:
    """Every entrant on one problem."""

    case: Case
    shape: Shape
    reserve: float
    samples: Floats = field(default_factory=lambda: np.empty(0))
    paths: int = 0
    pfs: dict[Entrant, Estimate] = field(default_factory=dict)
    needs: dict[Entrant, Need] = field(default_factory=dict)

    def bound(self, samples: Floats) -> Floats:
        """For the entrants with a reserve. It is infinite if a tail is heavy."""
        problem, log_mgf = self.shape
        if log_mgf is None:
            return np.full(len(samples), np.inf)
        floors = np.maximum(np.floor(self.reserve * samples / problem.k), self.case.n0)
        return light_tail_bound(problem, log_mgf, floors)

    def promised_by(self, pfs: float) -> float:
        """The budget at which the bound has fallen to this PFS, or infinity."""
        return float(_BUDGETS[self.bound(_BUDGETS) <= pfs].min(initial=np.inf))

    @property
    def breaks_the_bound(self) -> bool:
        held = (pfs for entrant, pfs in self.pfs.items() if entrant.reserve)
        return any(np.any(rules.span(pfs)[0] > self.bound(self.samples)) for pfs in held)

    @property
    def behind_equal_until(self) -> float:
        """The last budget at which an entrant with a reserve is clearly worse than equal shares."""
        held = (pfs for entrant, pfs in self.pfs.items() if entrant.reserve)
        is_behind = np.any([rules.excess(pfs, self.pfs[EQUAL]) > _CLEAR for pfs in held], axis=0)
        return float(self.samples[is_behind].max(initial=0))

    @property
    def slack(self) -> float:
        """The samples that the bound asks for, over those of the slowest entrant that it covers."""
        held = [need for entrant, need in self.needs.items() if entrant.reserve]
        if not all(need.reached for need in held):
            return np.nan
        return self.promised_by(TARGET) / max(held).value


def race(
    study: Study, shapes: dict[str, Shape], policies: list[str], reserve: float
) -> dict[str, Contest]:
    """A problem with a heavy tail has no bound, and is raced as far as a Gaussian one would be."""
    entered = [
        EQUAL,
        *(Entrant(as_policy(name), kept) for name in policies for kept in (0, reserve)),
    ]
    contests = {}
    for name, shape in shapes.items():
        case = study.case(name, shape.problem)
        light = shape if shape.log_mgf else gaussian(shape.problem)
        budget = case.budget_near(
            Contest(case, light, reserve).promised_by(_LOWEST_BOUND), _LONGEST
        )
        paths, n0 = int(np.clip(_WORK // budget, 2_000, 10_000)), max(case.n0, 2)
        t = np.geomspace(shape.problem.k * n0, budget, 40).round()
        options = {"variances": "estimated", "n0": n0, "precision": None}
        league = study.compare(case, [each.arguments for each in entered], t, paths, **options)
        pfs = dict(zip(entered, league.pfs.values(), strict=True))
        needs = dict(
            zip(entered, map(Need.of, league.samples_needed(TARGET).values()), strict=True)
        )
        size = study.size(paths, case)
        contests[name] = Contest(case, shape, reserve, league.samples, size, pfs, needs)
    return contests


def entrants(contests: dict[str, Contest]) -> list[Entrant]:
    return list(next(iter(contests.values())).pfs)


def title(name: str) -> str:
    return name[0].upper() + name[1:]


def chart(contest: Contest) -> Chart:
    """Two panels on the same axes. They reach on to where the bound says something."""
    figure, t = Chart(2, height=2.9), contest.samples
    end = contest.promised_by(_LOWEST_BOUND)
    end = max(t[-1], end if np.isfinite(end) else 0)
    limits: dict[str, Any] = {
        "xlim": (0.9 * t[0], 1.2 * end),
        "ylim": (_LOWEST_BOUND / 2, 1.3),
    }
    for heading, kept in (("No reserve", 0), (f"A reserve of {contest.reserve}", contest.reserve)):
        panel = figure.panel(heading, "PFS", log="xy", **limits)
        for entrant, pfs in contest.pfs.items():
            if entrant == EQUAL or entrant.reserve == kept:
                is_seen = pfs.mean * contest.paths >= _FEWEST_FAILURES
                panel.curve(t, measures.only(pfs, is_seen), entrant.policy)
        panel.theory(TARGET, "a PFS of 1%")
    if contest.shape.log_mgf:
        samples = np.geomspace(t[0], end, 100)
        bound = np.minimum(contest.bound(samples), 1)
        panel.theory(bound, "the bound", x=samples, linewidth=1.2, linestyle="-")
    return figure


def caption(contest: Contest, policy: str) -> str:
    """What the reserve does for one policy, and how to read the rest of the chart."""
    bare = Entrant(as_policy(policy))
    entrants = bare, bare._replace(reserve=contest.reserve), EQUAL
    without, held, equal = (_samples(contest.needs[each]) for each in entrants)
    bound = "The bound is that of proposition G."
    if not contest.shape.log_mgf:
        bound = "These outputs have a heavy tail, so there is no bound."
    sentences = [
        f"To reach a PFS of 1%, {bare.label} needs {without} samples without a reserve and {held} "
        f"with one, while equal allocation needs {equal}."
    ]
    if not all(contest.needs[each].reached for each in entrants):
        sentences.append("“At least” means that the PFS is not yet clearly under 1% at the end.")
    return " ".join([*sentences, bound, "Points with fewer than five failures are left out."])


def table(contests: dict[str, Contest]) -> list[dict[str, str]]:
    return [
        {"Policy": entrant.markdown}
        | {title(name): _samples(contest.needs[entrant]) for name, contest in contests.items()}
        for entrant in entrants(contests)
    ]


def _samples(need: Need) -> str:
    return need.as_samples() if need.reached else f"at least {need.value:,.0f}"


def starved(contests: dict[str, Contest], policy: str, phrase: str) -> str:
    """Say where a policy with no reserve is clearly slower than equal allocation."""
    bare = Entrant(as_policy(policy))
    slower = [
        name
        for name, contest in contests.items()
        if (equal := contest.needs[EQUAL]).reached
        and contest.needs[bare].value > equal.value
        and not contest.needs[bare].is_close_to(equal)
    ]
    if not slower:
        return f"Without a reserve, {bare.label} was never clearly slower than equal allocation."
    places = phrase.format(text.listed(slower))
    return f"Without a reserve, {bare.label} was slower than equal allocation on {places}."
