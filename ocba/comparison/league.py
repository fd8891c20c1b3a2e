"""The results of `compare`, on one problem and on several."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks, _summary
from ocba.comparison import captions, latex
from ocba.comparison.curves import Curve, samples_needed
from ocba.engines.estimate import Estimate, complement, to_frame
from ocba.engines.run import Run
from ocba.goals import Best
from ocba.problem import Problem, lack_of_theory, remarks_on_ties
from ocba.stored import Stored

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class League(Stored):
    """Several policies on one problem, at the same budgets.

    Attributes:
        problem: The problem that was run.
        samples: The budgets.
        runs: With `keep_paths`, each policy's plain run, by name.

    Examples:
        >>> league = ocba.compare(ocba.Problem([0, 1], [1, 1]), ["equal"], [10, 200])
        >>> np.log10(league.pfs["equal"].mean).round()
        array([ -1., -12.])
    """

    problem: Problem
    samples: Any
    runs: dict[str, Run]
    _curves: dict[str, Curve]
    _settings: dict[str, str]
    _replications: dict[str, int]
    _seed: int | None  # if it was a number

    @property
    def pcs(self) -> dict[str, Estimate]:
        """Each policy's probability of correct selection, by name."""
        return {name: complement(pfs) for name, pfs in self.pfs.items()}

    @property
    def pfs(self) -> dict[str, Estimate]:
        """Each policy's probability of false selection, by name."""
        return {name: curve.pfs for name, curve in self._curves.items()}

    @property
    def eoc(self) -> dict[str, Estimate]:
        """Each policy's expected opportunity cost, by name."""
        return {name: curve.eoc for name, curve in self._curves.items()}

    @property
    def regret(self) -> dict[str, Estimate]:
        """Each policy's mean cumulative regret over the plain paths, by name.

        Paths that stay with a wrong design can rule the mean and yet be too rare to be among them.
        The estimate is then too low, and its error does not show it. Such paths can add about the
        budget times the EOC, so look at that too.
        """
        return {name: curve.regret for name, curve in self._curves.items()}

    def samples_needed(self, pfs: float) -> dict[str, Estimate]:
        """The budget at which each policy's PFS first falls to this, by name.

        The logarithm of the PFS is drawn straight from one budget to the next, and so are the ends
        of its interval. Where the PFS is not clearly that low by the last budget, only `low` is
        known. A PFS that is that low at the first budget needs that budget.
        """
        if not 0 < (target := _checks.fraction("pfs", pfs)) < 1:
            raise ValueError(f"pfs must be above 0 and below 1, got {pfs!r}")
        return {name: samples_needed(self.samples, each, target) for name, each in self.pfs.items()}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each policy and budget.

        `estimator` says where the PFS, the PCS and the EOC come from: "plain" or "rare events".
        """
        import pandas as pd

        frames = []
        for name, curve in self._curves.items():
            frame = to_frame(self.samples, {"pfs": curve.pfs, "eoc": curve.eoc})
            frame.insert(0, "policy", name)
            frame["estimator"] = np.where(curve.rare, "rare events", "plain")
            rest = to_frame(self.samples, {"regret": curve.regret, "pcs": complement(curve.pfs)})
            frames.append(frame.merge(rest))
        return pd.concat(frames, ignore_index=True)

    def plot(self, ax: "Axes | None" = None, *, measure: str = "pfs") -> "Axes":
        """Draw each policy's curve with its 95% interval, and return the axes.

        The curves differ in their markers and dashes, so the figure can be printed in grey.

        Args:
            ax: The axes to draw on, or None for a new figure, with the settings written under it.
                `figure.supxlabel("")` removes those.
            measure: "pfs", "eoc" or "regret", on a log axis, or "pcs".
        """
        return _plot({"": self}, None if ax is None else [ax], measure)[0]

    def to_latex(self, *, measure: str = "pfs", budgets: ArrayLike | None = None) -> str:
        r"""A table with standard errors, whose caption states the problem and the settings.

        It needs `\usepackage{booktabs}`. Columns that do not fit the page go on below, and rows
        in a further table.

        Args:
            measure: "pfs", "pcs", "eoc" or "regret".
            budgets: The budgets to show, if not all of them.
        """
        return latex.table({"": self}, measure, budgets)

    def __repr__(self) -> str:
        title = f"PFS ± one standard error on {self.problem.k:,} designs{self.problem.goal.aim}"
        parts = [[title, self._ranked("pfs")]]
        if isinstance(self.problem.goal, Best):
            title = "Mean regret of the plain paths, which can miss rare costly ones"
            parts.append([title, self._ranked("regret")])
        parts.append([*remarks_on_ties(self.problem), *captions.settings(self)])
        if need := lack_of_theory(self.problem):
            parts[-1].append(f"These come from plain paths alone, since rare_events needs\n{need}.")
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def _ranked(self, measure: str) -> str:
        """The best at the last budget comes first."""
        shown, values = _summary.few(self.samples.size, 4), getattr(self, measure)
        header = "samples", *(_summary.samples(self.samples[at]) for at in shown)
        rows = [
            (_summary.label(name), *(captions.entry(self, measure, name, at) for at in shown))
            for name in sorted(values, key=lambda name: values[name].mean[::-1].tolist())
        ]
        return _summary.table(header, rows)


@dataclass(frozen=True, eq=False, repr=False)
class Leagues(Mapping[str, League]):
    """The same policies on several problems. It maps each problem's name to its `League`.

    Its measures are those of a `League`, by problem: `leagues.pcs["slippage"]["equal"]`.

    Examples:
        >>> problems = {k: ocba.Problem.slippage(k, 1.0) for k in (2, 10)}
        >>> leagues = ocba.compare(problems, ["equal"], [50], precision=None)
        >>> leagues.to_frame()[["problem", "policy", "pcs"]].round(1)
          problem policy  pcs
        0       2  equal  1.0
        1      10  equal  0.7
    """

    _leagues: dict[str, League]

    def __getitem__(self, name: str) -> League:
        return self._leagues[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._leagues)

    def __len__(self) -> int:
        return len(self._leagues)

    @property
    def pcs(self) -> dict[str, dict[str, Estimate]]:
        return {name: league.pcs for name, league in self.items()}

    @property
    def pfs(self) -> dict[str, dict[str, Estimate]]:
        return {name: league.pfs for name, league in self.items()}

    @property
    def eoc(self) -> dict[str, dict[str, Estimate]]:
        return {name: league.eoc for name, league in self.items()}

    @property
    def regret(self) -> dict[str, dict[str, Estimate]]:
        return {name: league.regret for name, league in self.items()}

    def samples_needed(self, pfs: float) -> dict[str, dict[str, Estimate]]:
        """What `League.samples_needed` gives, by problem."""
        return {name: league.samples_needed(pfs) for name, league in self.items()}

    def to_frame(self) -> "pd.DataFrame":
        """The rows of every league, with the problem's name in the first column."""
        import pandas as pd

        frames = {name: league.to_frame() for name, league in self.items()}
        return pd.concat(frames, names=["problem"]).reset_index(0).reset_index(drop=True)

    def plot(self, ax: "Iterable[Axes] | None" = None, *, measure: str = "pfs") -> Any:
        """Draw a panel for each problem, as `League.plot` does, and return the array of axes.

        `ax` is None for a new figure, or else holds axes for each problem.
        """
        return _plot(self, None if ax is None else np.ravel(np.array(ax)), measure)

    def to_latex(
        self, *, measure: str = "pfs", budgets: ArrayLike | Mapping[Any, ArrayLike] | None = None
    ) -> str:
        """One table for all the problems, as `League.to_latex` writes it.

        `budgets` may also be a dictionary of the problems to show, with the budgets of each.
        """
        return latex.table(self, measure, budgets)

    def __repr__(self) -> str:
        return "\n\n".join(f"[{_summary.label(name)}]\n{league}" for name, league in self.items())


def _plot(leagues: Mapping[str, League], axes: Any, measure: str) -> Any:
    from ocba.plots.results import Curves, plot_panels

    measure, panels = _checks.one_of("measure", measure, _summary.MEASURES), {}
    for title, league in leagues.items():
        names = {name: curve.policy.name for name, curve in league._curves.items()}
        panels[title] = Curves(league.samples, getattr(league, measure), names)
    note = " ".join(["Bars and bands are 95% intervals.", *captions.sentences(leagues)])
    return plot_panels(measure, panels, axes, note)
