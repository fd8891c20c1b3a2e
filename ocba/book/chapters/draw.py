"""Curves and marks that several chapters draw."""

from typing import Any

import numpy as np

from ocba._checks import Floats
from ocba.book.claims import measures
from ocba.comparison.league import League
from ocba.engines.rare import RareEvents
from ocba.plots.chart import Panel
from ocba.plots.style import DESIGN_STYLES, INK, plain
from ocba.problem import Problem

FIXED = "optimal shares, held fixed"  # the one name of the curve that has the paper's rate


def mark(panel: Panel, words: str, point: tuple[Any, Any], place: tuple[float, float]) -> None:
    """Point at the data with an arrow from some words, whose `place` is in fractions of the panel.

    A point that is unknown, or outside the panel, gets no mark.
    """
    panel.axes.annotate(
        plain(words),
        point,
        xytext=place,
        textcoords="axes fraction",
        ha="center",
        va="center",
        color=INK,
        fontsize=8.5,
        in_layout=False,
        visible=bool(np.isfinite(point).all()),
        arrowprops={"arrowstyle": "->", "color": INK, "linewidth": 0.7, "shrinkB": 4},
    )


def trusted(panel: Panel, rare: RareEvents, label: str = "", **style: Any) -> None:
    """The PFS, without the points that rest on too few failures."""
    panel.curve(rare.samples, measures.actual_pfs(rare), rare, label, **style)


def equal(panel: Panel, problem: Problem, samples: Any) -> Floats:
    """Draw the exact PFS of equal allocation, and return it."""
    pfs = measures.fixed_pfs(problem, np.full(problem.k, 1 / problem.k), samples)
    panel.curve(samples, pfs, "equal", "equal allocation")
    return pfs


def league(panel: Panel, found: League, measure: str = "pfs") -> None:
    """What `League.plot` draws, with its data kept and its legend left to the chart."""
    if legend := found.plot(panel.axes, measure=measure).get_legend():
        legend.remove()
    for name, values in getattr(found, measure).items():
        panel.record(name, found.samples, values)


def three_designs(panel: Panel, samples: Any, values: Any) -> None:
    """(sample, design) values along one path of a problem whose third design is the best."""
    for design, label in enumerate(("design 1", "design 2", "design 3, the best")):
        panel.curve(samples, values[:, design], label=label, **DESIGN_STYLES[design])
