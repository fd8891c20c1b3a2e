"""The paper's six figures, with the panels that section 5 describes."""

from collections.abc import Callable, Sequence

import numpy as np

from ocba.claims.comparisons import Figure
from ocba.claims.curves import ACTUAL, AT_MEAN, DIRECT, PLUG_IN, Measure
from ocba.plots.chart import Chart, Panel
from ocba.problem import Problem
from ocba.theory.limits import limits

_TITLES = {AT_MEAN: "plug-in, mean counts", PLUG_IN: "plug-in, each path", ACTUAL: "actual"}


def increments(figure: Figure, designs: Sequence[int], name: Callable[[int], str]) -> Chart:
    """Figures 1 and 4."""
    theory = limits(_problem(figure))
    chart = Chart(len(designs), 3, 3, 1, height=2.15)
    for i in designs:
        panel = _draw(chart.panel(f"(i) {name(i)}", "share of samples"), figure, ("share", i))
        _limits(panel, theory.alpha_chen[i], theory.alpha_glynn_juneja[i])
    _rates(chart, figure, ("ii", "iii"))
    _regret_slope(chart, figure, "iv")
    return chart


def um_policies(
    figure: Figure,
    among: Sequence[tuple[int, int]],
    to_best: Sequence[tuple[int, int]],
    name: Callable[[int], str],
) -> Chart:
    """Figures 2 and 5. `among` and `to_best` list the pairs of designs whose ratio is shown."""
    theory = limits(_problem(figure))
    chen, glynn_juneja = theory.alpha_chen, theory.alpha_glynn_juneja
    ratio_rows = [len(row) for row in (among, to_best) if row]
    chart = Chart(*ratio_rows, 3, 3, 1, height=2.0)
    for numeral, pairs, log in (("i", among, "x"), ("ii", to_best, "xy")):
        for i, j in pairs:
            panel = chart.panel(f"({numeral}) {name(i)} / {name(j)}", "ratio of shares", log=log)
            _draw(panel, figure, ("ratio", i, j))
            _limits(panel, chen[i] / chen[j], glynn_juneja[i] / glynn_juneja[j])
    _rates(chart, figure, ("iii", "iv"))
    _regret_slope(chart, figure, "v")
    return chart


def bandits(figure: Figure) -> Chart:
    """Figures 3 and 6."""
    chart = Chart(3, 3, 1, height=2.4)
    run = next(iter(figure.values())).run
    for numeral, measure in (("i", "pfs"), ("ii", "eoc")):
        top = max(
            c.get((measure,), reading).high.max() for c in figure.values() for reading in _TITLES
        )
        for reading, title in _TITLES.items():
            panel = chart.panel(f"({numeral}) {title}", measure.upper(), log="xy")
            _draw(panel, figure, (measure,), reading)
            panel.axes.set_ylim(top / run.replications / 2, top * 1.5)
    panel = _draw(chart.panel("(iii) cumulative regret", "CR", log="xy"), figure, ("regret",))
    predicted = limits(run.problem).regret_constant * np.log(run.samples)
    panel.theory(predicted, "C log t (theorem 4.2)", x=run.samples)
    return chart


def _problem(figure: Figure) -> Problem:
    return next(iter(figure.values())).run.problem


def _draw(
    panel: Panel, figure: Figure, measure: Measure, reading: str = DIRECT, start: float = 0
) -> Panel:
    if reading in (AT_MEAN, PLUG_IN):
        panel.shade()
    for curves in figure.values():
        values = curves.get(measure, reading)
        known = np.isfinite(values.mean) & (curves.run.samples >= start)
        panel.curve(curves.run.samples[known], values[known], curves.run)
    return panel


def _limits(panel: Panel, chen: float, glynn_juneja: float) -> None:
    panel.theory(chen, "theory for α*", "ocba-1")
    panel.theory(glynn_juneja, "theory for α**", "ocba-2")


def _rates(chart: Chart, figure: Figure, numerals: tuple[str, str]) -> None:
    """Three readings side by side, on one scale. Early rates would dwarf the rest."""
    theory = limits(_problem(figure))
    t = next(iter(figure.values())).run.samples
    start = t[-1] / 20
    for numeral, measure in zip(numerals, ("pfs", "eoc"), strict=True):
        rate = (f"{measure} rate",)
        label = f"−log({measure.upper()}) / t"
        values = [c.get(rate, r).mean[t >= start] for c in figure.values() for r in _TITLES]
        values.append(np.array([theory.eta_chen, theory.eta_glynn_juneja]) / 2)
        low, high = np.nanmin(np.concatenate(values)), np.nanmax(np.concatenate(values))
        margin = (high - low) / 12
        for reading, title in _TITLES.items():
            leftmost = reading == AT_MEAN
            panel = chart.panel(f"({numeral}) {title}", label if leftmost else "", log="")
            _draw(panel, figure, rate, reading, start)
            _limits(panel, theory.eta_chen / 2, theory.eta_glynn_juneja / 2)
            panel.axes.set(xlim=(0, t[-1] * 1.03), ylim=(low - margin, high + margin))
            panel.axes.locator_params(axis="x", nbins=3)
            panel.axes.tick_params(labelleft=leftmost)


def _regret_slope(chart: Chart, figure: Figure, numeral: str) -> None:
    theory = limits(_problem(figure))
    panel = chart.panel(f"({numeral}) regret per sample", "CR / t", log="xy")
    _draw(panel, figure, ("regret per sample",))
    _limits(panel, theory.regret_slope_chen, theory.regret_slope_glynn_juneja)
