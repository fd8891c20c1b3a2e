"""The ticks of a chart's axes.

Their labels are plain text. Matplotlib's own go through its parser of mathematics, which would take
a quarter of the time of a figure.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import (
    FixedLocator,
    LogFormatter,
    LogLocator,
    MaxNLocator,
    NullLocator,
    ScalarFormatter,
)

from ocba._summary import scientific, typeset


class _Linear(ScalarFormatter):
    """It writes a common factor as ×10⁻⁴, and never subtracts a common offset."""

    def __init__(self) -> None:
        super().__init__(useOffset=False, useMathText=False, useLocale=False)

    def get_offset(self) -> str:
        factor = super().get_offset().replace("−", "-")
        return f"×{_power(float(factor), None)}" if factor else ""


def _power(value: float, position: Any) -> str:
    return typeset(scientific(value))


def space_by_digits(axes: Axes) -> None:
    def forward(t: Any) -> Any:
        return np.log(np.log10(np.maximum(t, 1.5)))

    def inverse(u: Any) -> Any:
        return 10 ** np.exp(np.minimum(u, 5.7))

    axes.set_xscale("function", functions=(forward, inverse))
    axes.xaxis.set_major_locator(FixedLocator([1e2, 1e5, 1e12, 1e30, 1e100]))
    axes.xaxis.set_major_formatter(_power)


def tidy(axes: Axes) -> None:
    """Label a log axis of under two decades with plain numbers, and mend one that is empty."""
    for axis, (low, high) in (
        (axes.xaxis, axes.dataLim.intervalx),
        (axes.yaxis, axes.dataLim.intervaly),
    ):
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_Linear())
        elif isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(_power)
        if axis.get_scale() != "log":
            continue
        if not 0 < high < np.inf:
            axes.set(**{f"{axis.axis_name}lim": (0.1, 1)})  # type: ignore[attr-defined]
        low, high = axis.get_view_interval()
        if high < 60 * low and 1e-5 < low < 1e5:
            narrow = axis is axes.xaxis and axes.get_position().width < 0.3
            even = MaxNLocator(4, steps=[1, 2, 5, 10])
            steps = (1, 3) if narrow and high > 10 * low else (1, 2, 5)
            rounds = LogLocator(subs=steps)
            in_view = sum(low <= tick <= high for tick in rounds.tick_values(low, high))
            axis.set_major_locator(rounds if in_view > 2 or high > 10 * low else even)
            axis.set_major_formatter("{x:,g}")
        elif axis is axes.xaxis and high > 1e15 * low:
            powers = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*np.log10([low, high]))
            axis.set_major_locator(FixedLocator([10.0**power for power in powers]))
        axis.set_minor_locator(NullLocator())  # minor ticks are the slowest part to draw
