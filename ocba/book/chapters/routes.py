"""Paths on outputs that are built, with no noise, to show each way in which OCBA fails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.book.chapters import draw, single
from ocba.plots.chart import Chart
from ocba.plots.style import DESIGN_STYLES
from ocba.policies.kinds import N0
from ocba.problem import Problem


class Route(NamedTuple):
    name: str
    path: single.Path  # its last design is the best
    fault: str  # a few words on where it goes wrong
    design: int  # the design that they are about
    log: str = ""  # "x" if time has a log scale


def routes() -> list[Route]:
    starved = _streams([0.03, 0.07, -0.4], [0.03, 0.07, 0.6], 600)
    late = _streams([-16.4, 0.3, 0.7], [8, 0.3, 0.7], 400)
    staircase = _streams([0.4, 0.6, -0.25, -0.6], [0.4, 0.6, 2, 3], 600)
    n = np.arange(1, 5001)
    seesaw = _streams([1, 2, 0], [1, 2, 0], n.size)
    seesaw[:, 2] = np.diff(n * np.where(n % 2, 1.98, 1.4), prepend=0)
    follow = single.follow
    return [
        Route(
            "Starved",
            follow(Problem([0, 0.1, 0.6], [1] * 3), "ocba-2", starved, 0),
            "never sampled again",
            2,
        ),
        Route(
            "Late",
            follow(Problem([-8, 0, 1], [10, 1, 1]), "ocba-2", late, 0),
            "back at the very end",
            0,
        ),
        Route(
            "Staircase",
            follow(Problem([0, 1, 2, 3], [1] * 4), "ocba-2", staircase, 0),
            "a new leader catches up",
            2,
        ),
        Route(
            "Seesaw",
            follow(Problem([1, 2, 3], [10, 9, 1]), "ocba-1", seesaw, 0),
            "one sample for each swing",
            2,
            "x",
        ),
    ]


def chart_of(shown: Sequence[Route]) -> Chart:
    """A row for each route, with the sample means and the counts."""
    chart = Chart(*[2] * len(shown), height=1.85)
    for name, path, fault, design, log in shown:
        means = chart.panel(f"{name}: what the policy sees", "sample mean", log=log)
        counts = chart.panel(f"{name}: where its samples go", "samples", log=f"{log}y")
        for i in np.roll(np.arange(path.truth.k), 1):
            is_best = i == path.truth.best
            label = "the best design" if is_best else f"design {i + 1}"
            style = DESIGN_STYLES[2 if is_best else (0, 1, 3)[i]]
            means.curve(path.samples, path.means[:, i], label=label, **style)
            counts.curve(path.samples, path.counts[:, i], label=label, **style)
        at = int(0.97 * path.samples.size)
        draw.mark(counts, fault, (path.samples[at], path.counts[at, design]), _PLACES[name])
    return chart


_PLACES = {
    "Starved": (0.6, 0.4),
    "Late": (0.55, 0.4),
    "Staircase": (0.28, 0.92),
    "Seesaw": (0.72, 0.33),
}


def _streams(first: list[float], later: list[float], budget: int) -> Floats:
    """Each design's first n0 outputs have one value, and its later ones another."""
    return np.where(np.arange(budget)[:, None] < N0, first, later).astype(float)
