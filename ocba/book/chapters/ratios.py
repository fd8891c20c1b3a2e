"""Ratios as labelled bars, which start at 1."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple

import numpy as np

from ocba.engines.estimate import Estimate
from ocba.plots.chart import Chart
from ocba.plots.style import INK, plain

_CHOSEN, _OTHER = "#0072B2", "#BBBBBB"


class Ratio(NamedTuple):
    """If it was not `reached`, it is only a lower bound."""

    value: Estimate
    words: str
    reached: bool = True


def chart(ratios: Mapping[str, Ratio], chosen: Container[str], xlabel: str, log: str = "") -> Chart:
    """The bars keep their order, and those with the `chosen` labels stand out."""
    figure = Chart(1, height=0.3 + 0.24 * len(ratios))
    panel = figure.panel("", "", xlabel, log)
    axes, panel.height_on_phone = panel.axes, 0.8 + 0.28 * len(ratios)
    for at, (label, (value, words, reached)) in enumerate(ratios.items()):
        colour = _CHOSEN if label in chosen else _OTHER
        outline: dict[str, Any] = {"edgecolor": colour, "facecolor": colour if reached else "white"}
        axes.barh(at, value.mean - 1, 0.7, 1, hatch="" if reached else "////", **outline)
        axes.hlines(at, value.low, value.high, color=INK, linewidth=1)
        place: dict[str, Any] = {"textcoords": "offset points", "va": "center"}
        axes.annotate(words, (np.fmax(value.high, 1), at), (4, 0), fontsize=9, color=INK, **place)
        panel.record(label if reached else f"{label}, at least", [at], value)
    axes.set_yticks(range(len(ratios)), [plain(label) for label in ratios])
    axes.grid(visible=False, axis="y")
    axes.axvline(1, color=INK, linewidth=0.8)
    axes.margins(x=0.12)
    axes.set_ylim(len(ratios) - 0.4, -0.6)
    return figure
