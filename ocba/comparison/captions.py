"""The words and numbers that a league's summary, figure and table share. They are plain text."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ocba import _summary
from ocba.problem import remarks_on_ties

if TYPE_CHECKING:
    from ocba.comparison.league import League

_LAST_PLACE = 1e-4  # of a PCS; one that is known more precisely is written as 1 less the PFS


def entry(league: "League", measure: str, name: str, at: int) -> str:
    """A policy's estimate at one budget with its standard error, or else its bound."""
    value, pfs = getattr(league, measure)[name][at], league.pfs[name][at]
    if measure == "regret":
        return _summary.plus_minus(value.mean, value.stderr)
    if measure != "pcs":
        return _summary.estimate(value)
    if pfs.mean == 0 and pfs.high >= _LAST_PLACE:
        return f"above {math.floor(value.low / _LAST_PLACE) * _LAST_PLACE:.4f}"
    if pfs.mean == 0:
        return f"above 1 - {_summary.estimate(pfs).removeprefix('below ')}"
    if pfs.stderr < _LAST_PLACE / 2 and pfs.mean < 0.01:
        return f"1 - {_summary.estimate(pfs)}"
    return f"{value.mean:.4f} ± {value.stderr:.4f}"


def settings(league: "League") -> Iterator[str]:
    """How the policies were run."""
    for who, how in _grouped(league._settings):
        yield f"{who} ran with {how}."
    for name, curve in league._curves.items():
        if curve.policy.name not in name and curve.policy.label not in name:
            yield f"{_summary.label(name)} is the policy {curve.policy.name}."


def sentences(leagues: Mapping[str, "League"]) -> list[str]:
    """All that a reader needs to repeat the experiment."""
    from ocba import __version__

    problems, runs = list[str](), list[str]()
    for name, league in leagues.items():
        problem = league.problem
        start = f"{_summary.label(name)}: " if name else ""
        aim = problem.goal.aim + ", minimised" * problem.minimize
        size = f"{problem.k:,} designs"
        size = "" if size in name and not aim else f"{size}{aim}; "
        problems.append(f"{start}{size}{problem._in_words}.")
        problems += remarks_on_ties(problem)
        runs += settings(league)
    for who, count in _grouped({name: f"{n:,}" for name, n in league._replications.items()}):
        runs.append(f"{who} had {count} replications.")
    seed = "" if league._seed is None else f", with the seed {league._seed}"
    return [*problems, *dict.fromkeys(runs), f"Made by ocba {__version__}{seed}."]


def _grouped(values: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each value, after the names of the policies that have it."""
    for value in dict.fromkeys(values.values()):
        names = [_summary.label(name) for name, own in values.items() if own == value]
        yield "All" if len(names) == len(values) > 1 else _summary.listed(names), value
