"""A figure that remembers what it plots, so that its data can be saved beside it."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ocba.engines.estimate import Estimate
from ocba.engines.run import Result
from ocba.plots import ticks
from ocba.plots.style import NO_POLICY, RC, look_of, plain, show_errors
from ocba.policies import Policy, as_policy

_WIDTH, _NARROW = 7.6, 3.8  # inches
_LEGEND_WIDTH = 108  # characters


class Panel:
    """One pair of axes. Titles and labels are plain text.

    Examples:
        >>> run = ocba.simulate(ocba.INSTANCE_2, "ocba-2", budget=200)
        >>> panel = Chart(1).panel("Instance 2", "PFS", log="y")
        >>> panel.curve(run.samples, run.pfs, run)
        >>> panel.theory(0.05, "a target")
        >>> len(panel.axes.lines)
        2
    """

    def __init__(self, axes: Axes, title: str) -> None:
        self.axes, self.title = axes, title
        self.tables: list[pd.DataFrame] = []
        self.height_on_phone = 2.5  # inches

    def curve(
        self, x: Any, y: Any, of: Result | Policy | str | None = None, label: str = "", **style: Any
    ) -> None:
        """Draw a line, with a band if `y` is an `Estimate`.

        `of` is a run or a policy, and sets the colour, the dash, the marker and the default label.
        An increment above 1 makes the markers open. On a log scale a zero is left out.
        """
        x = np.asarray(x, dtype=float)
        mean = y.mean if isinstance(y, Estimate) else y
        drawable = np.greater(mean, 0) | (self.axes.get_yscale() != "log")
        shown = np.where(drawable, mean, np.nan)
        if of is not None:
            policy = of.policy if isinstance(of, Result) else as_policy(of)
            style = look_of(policy.name).line | style
            increment = of.increment if isinstance(of, Result) else 1
            if not label:
                label = f"{policy.label}, Δ = {increment}" if increment > 1 else policy.label
            style = self._markers(policy, increment, np.isfinite(x + shown).sum()) | style
        with mpl.rc_context(RC):
            (line,) = self.axes.plot(x, shown, label=plain(f" {label}") if label else None, **style)
            if isinstance(y, Estimate):
                show_errors(line, y, as_bars=line.get_linestyle() == "None")
        self.record(label, x, y)

    def points(
        self, x: Any, y: Any, of: Result | Policy | str | None = None, label: str = "", **style: Any
    ) -> None:
        """Draw markers, with error bars if `y` is an `Estimate`."""
        style = {"linestyle": "none", "markevery": 1} | style
        if of is None:
            style.setdefault("marker", "o")
        self.curve(x, y, of, label, **style)

    def theory(
        self, y: Any, label: str, of: Policy | str | None = None, x: Any = None, **style: Any
    ) -> None:
        """Draw a prediction as a thin line, level or through (x, y), in a policy's colour."""
        look = look_of(as_policy(of).name) if of else NO_POLICY
        thin: dict[str, Any] = {
            "color": look.colour,
            "linewidth": 0.9,
            "linestyle": (0, look.theory_dashes),
        }
        style = thin | {"zorder": 3} | style
        if x is not None:
            self.curve(x, y, label=label, **style)
            return
        self.axes.axhline(y, label=plain(f" {label}"), **style)
        self.record(label, [np.nan], [y])

    def record(self, series: str, x: Any, y: Any) -> None:
        """Add to the chart's data. Call it after drawing on `axes` directly."""
        values = {"y": y}
        if isinstance(y, Estimate):
            values = {"y": y.mean, "stderr": y.stderr, "low": y.low, "high": y.high}
        self.tables.append(pd.DataFrame({"panel": self.title, "series": series, "x": x} | values))

    def _markers(self, policy: Policy, increment: int, points: int) -> dict[str, Any]:
        """On a long curve they are spaced out, and each curve's begin at another place."""
        style: dict[str, Any] = {"marker": look_of(policy.name).marker}
        if points > 10:
            style["markevery"] = (0.045 * (len(self.tables) % 6) + 0.01, 0.27)
        if increment > 1:
            style |= {"mfc": "white", "linewidth": 1.0}
        return style


class Chart:
    """Rows of panels over one legend. `Chart(3, 2)` has three panels above two.

    Examples:
        >>> chart = Chart(1)
        >>> chart.panel("Squares", "y").curve([1, 2], [1, 4], label="t²")
        >>> chart.data()
             panel series    x  y
        0  Squares     t²  1.0  1
        1  Squares     t²  2.0  4
    """

    def __init__(self, *rows: int, height: float = 2.6) -> None:
        with mpl.rc_context(RC):
            self.figure = Figure((_WIDTH, height * len(rows) + 0.5), layout="constrained")
        columns = int(np.lcm.reduce(rows))
        grid = self.figure.add_gridspec(len(rows), columns)
        self._places = (
            grid[row, at : at + columns // count]
            for row, count in enumerate(rows)
            for at in range(0, columns, columns // count)
        )
        self._panels: list[Panel] = []
        self._rendered: dict[tuple[str, int], bytes] = {}

    def panel(
        self, title: str, ylabel: str, xlabel: str = "samples, t", log: str = "x", **limits: Any
    ) -> Panel:
        """Start the next panel. `log` names the axes with a log scale: "", "x", "y" or "xy".

        A capital X spaces budgets by log log t, so that 1e2 and 1e100 both show.
        """
        with mpl.rc_context(RC):
            axes = self.figure.add_subplot(next(self._places))
            axes.set(**{f"{axis}scale": "log" for axis in log.replace("X", "")})
            if "X" in log:
                ticks.space_by_digits(axes)
            axes.set(title=plain(title), xlabel=plain(xlabel), ylabel=plain(ylabel), **limits)
        self._panels.append(Panel(axes, title))
        return self._panels[-1]

    def data(self) -> pd.DataFrame:
        """Every plotted value: panel, series, x, y, and the error and 95% interval if any."""
        return pd.concat([table for panel in self._panels for table in panel.tables])

    def render(self, kind: str = "png", dpi: int = 170) -> bytes:
        """The figure as the bytes of a file. Draw nothing more after this."""
        if (kind, dpi) not in self._rendered:
            if not self._rendered:
                self._finish(_LEGEND_WIDTH)
            self._rendered[kind, dpi] = self._save(kind, dpi)
        return self._rendered[kind, dpi]

    def _render_narrow(self, dpi: int = 180) -> bytes:
        """A picture for a phone, with the panels in one column. It is the last thing to render."""
        heights = [panel.height_on_phone for panel in self._panels]
        grid = self.figure.add_gridspec(len(heights), 1, height_ratios=heights)
        for row, panel in enumerate(self._panels):
            panel.axes.set_subplotspec(grid[row])
            panel.axes.tick_params(labelleft=True)
            title = plain(textwrap.fill(panel.title, 32))
            panel.axes.set_title(title, loc="left", fontsize=RC["axes.titlesize"])
        for legend in self.figure.legends[:]:
            legend.remove()
        self.figure.set_layout_engine("constrained")
        rows = self._finish(_LEGEND_WIDTH * _NARROW / _WIDTH)
        self.figure.set_size_inches(_NARROW, sum(heights) + 0.22 * rows + 0.25)
        return self._save("png", dpi)

    def _repr_png_(self) -> bytes:
        return self.render(dpi=100)

    def _save(self, kind: str, dpi: int) -> bytes:
        file = io.BytesIO()
        with mpl.rc_context(RC), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive")
            metadata = {"CreationDate": None} if kind == "pdf" else None
            if engine := self.figure.get_layout_engine():
                engine.execute(self.figure)
                self.figure.set_layout_engine(None)  # with any engine, saving draws twice
            self.figure.savefig(file, format=kind, dpi=dpi, metadata=metadata)
        return file.getvalue()

    def _finish(self, characters: float) -> int:
        """Tidy the axes, add a legend that is at most this wide, and return its rows."""
        entries: dict[str, Any] = {}
        with mpl.rc_context(RC):
            for panel in self._panels:
                ticks.tidy(panel.axes)
                handles, labels = panel.axes.get_legend_handles_labels()
                for label, handle in dict(zip(labels, handles, strict=True)).items():
                    entries.setdefault(label, handle)
            if not entries:
                return 0
            columns = _columns(list(entries), characters)
            self.figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
        return math.ceil(len(entries) / columns)


def _columns(labels: Sequence[str], characters: float) -> int:
    """As few rows as fit the width."""
    widths = [len(label) + 11 for label in labels]
    for rows in range(1, len(labels)):
        columns = np.array_split(widths, math.ceil(len(labels) / rows))
        if sum(column.max() for column in columns) <= characters:
            return len(columns)
    return 1
