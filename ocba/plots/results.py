"""What the `plot` methods of runs and leagues draw, on any Matplotlib axes."""

import textwrap
from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ocba import _summary
from ocba.engines.estimate import Estimate
from ocba.plots.style import distinct_styles, plain, show_errors
from ocba.plots.ticks import tidy

_MARKERS, _MOST_MARKED = "osD^PX*hp<>d", 12
_NO_FAILURE = "▽ upper bound: no failure seen"
_WIDTH, _PANEL_HEIGHT, _LINE_HEIGHT = 7.0, 2.6, 0.14  # inches; the width is a journal's page
_NOTE_SIZE, _NOTE_CHARACTERS = 7.5, 118


class Curves(NamedTuple):
    """What one panel shows. Each curve has a name, and takes its look from its policy's name."""

    samples: Any
    values: Mapping[str, Estimate]
    policies: Mapping[str, str]


class _ForJournals(Figure):
    """Many journals refuse the Type 3 fonts that Matplotlib would embed."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)


def plot_panels(measure: str, panels: Mapping[str, Curves], axes: Any, note: str) -> Any:
    """Draw on these axes, or on a new figure with one legend, and this note at its foot."""
    is_new = axes is None
    axes = _new_axes(len(panels), note) if is_new else axes
    if len(axes) != len(panels):
        raise ValueError(f"ax must hold axes for each of {len(panels)} problems, got {len(axes)}")
    for ax, (title, curves) in zip(axes, panels.items(), strict=True):
        plot_measure(measure, curves, ax)
        if is_new:
            tidy(ax)
        if title:
            ax.set_title(plain(_summary.label(title)), fontsize="medium")
    if is_new and len(axes) > 1:
        _share_labels(axes)
    return axes


def _new_axes(count: int, note: str) -> Any:
    import matplotlib.pyplot as plt

    columns = 2 if count == 4 else min(count, 3)
    rows, lines = -(-count // columns), textwrap.wrap(note, _NOTE_CHARACTERS)
    height = _PANEL_HEIGHT * rows + _LINE_HEIGHT * len(lines) + (1.4 if count == 1 else 0.4)
    figure = plt.figure(figsize=(_WIDTH, height), FigureClass=_ForJournals, layout="constrained")
    figure.supxlabel(plain("\n".join(lines)), x=0.01, ha="left", fontsize=_NOTE_SIZE)
    return np.array([figure.add_subplot(rows, columns, at + 1) for at in range(count)])


def _share_labels(axes: Any) -> None:
    """Move the legends to the top of the figure, and name the measure once in each row."""
    note = max(ax.get_legend().get_title().get_text() for ax in axes)
    for ax in axes:
        ax.get_legend().remove()
        if not ax.get_subplotspec().is_first_col():
            ax.set_ylabel("")
    lines, labels = axes[0].get_legend_handles_labels()
    columns = max(100 // (sum(map(len, labels)) // len(labels) + 13), 1)
    place = {"loc": "outside upper center", "ncols": columns, "frameon": False}
    axes[0].figure.legend(lines, labels, **place, **_legend(note))


def _legend(note: str) -> dict[str, Any]:
    return {"title": note, "title_fontsize": "small", "fontsize": "small", "handlelength": 3.6}


def plot_measure(measure: str, curves: Curves, ax: Axes | None) -> Axes:
    """A line for each name, with its errors. Where no failure was seen, a triangle is the bound."""
    ax, samples = axes_or_new(ax), np.asarray(curves.samples, dtype=float)
    is_linear = measure == "pcs" or not any(np.any(v.high != 0) for v in curves.values.values())
    ax.set(xlabel="samples", ylabel=_summary.MEASURES[measure])
    ax.set_yscale("linear" if is_linear else "log")
    if samples[-1] > (4 if measure == "regret" else 1e4) * samples[0]:
        ax.set_xscale("log")
    styles, note = distinct_styles(list(curves.policies.values())), ""
    for (name, values), style, marker in zip(curves.values.items(), styles, cycle(_MARKERS)):
        seen = (values.mean > 0) | is_linear
        label = plain(_summary.label(name))
        if label.startswith("_"):  # a legend would leave it out
            label = f" {label}"
        every = max(-(-int(seen.sum()) // _MOST_MARKED), 1)
        marks: dict[str, Any] = {"marker": marker, "ms": 5.5, "mfc": "none", "markevery": every}
        (line,) = ax.plot(
            samples, np.where(seen, values.mean, np.nan), label=label, **marks, **style
        )
        show_errors(line, values, as_bars=seen.sum() <= _MOST_MARKED)
        if (unseen := ~seen & (values.high > 0) & (values.mean == 0)).any():
            bounds, colour, note = values.high[unseen], style["color"], _NO_FAILURE
            ax.scatter(samples[unseen], bounds, marker="v", facecolors="none", edgecolors=colour)
    ax.legend(**_legend(note))
    return ax


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be one of Matplotlib's Axes, got {type(ax).__name__}")
    return ax
