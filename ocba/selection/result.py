"""What a selection found."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ocba import _summary
from ocba._checks import Floats, Ints
from ocba.goals import Goal
from ocba.selection.designs import Designs
from ocba.selection.gaps import Comparison, Statistics, settle
from ocba.selection.outputs import name_of
from ocba.selection.posterior import Posterior
from ocba.stored import Stored

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_PRINTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Stored):
    """The design that looks best, and the statistics behind it.

    Attributes:
        best: The index of the design with the best sample mean, or under a guarantee that of the
            best survivor. A tie is broken at random. With common random numbers or a plain drift,
            it is the design that beats the others on the streams or stretches that they share.
        means: Each design's sample mean; NaN without a sample.
        stds: The given stds, or else the sample stds; NaN without two samples.
        counts: The outputs recorded for each design.
        guaranteed: Whether a guarantee was asked for, its procedure ran to the end, and the
            outputs were not plainly dependent.
        confidence: The probability that was asked for, or None.
        indifference: The smallest lead that it covers, or None.
        bounds: The bounds on the outputs that it assumes, or None.

    Examples:
        >>> found = ocba.select_best(lambda mean, rng: rng.normal(mean), [0, 5], 40)
        >>> print(found.best, found.design, found.counts.sum())
        1 5 40
    """

    best: int
    means: Floats
    stds: Floats
    counts: Ints
    _posterior: Posterior
    _top: tuple[int, ...]
    _items: Designs
    guaranteed: bool = False
    confidence: float | None = None
    indifference: float | None = None
    bounds: tuple[float, float] | None = None
    _ended: bool = False
    _doubts: tuple[str, ...] = ()  # `run` warns of each
    _paired: tuple[Floats, ...] = ()  # each gap to `best` and its stderr, unless by the means
    _remarks: tuple[str, ...] = ()

    @cached_property
    def approximate_pcs(self) -> float:
        """A rough probability that the selection is correct, and no guarantee.

        It draws the true means by Student's t, with an allowance for skew.
        """
        return self._posterior.chance_of(np.array(self._top))

    @property
    def top(self) -> list[int]:
        """The indices of the selected designs, the best first. By default there is only `best`."""
        return list(self._top)

    @property
    def designs(self) -> Designs:
        """The items that were given, or else the designs' numbers."""
        return self._items

    @property
    def design(self) -> Any:
        """The item at the index `best`."""
        return self.designs[self.best]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each design: its item, mean, std, count, standard error and selection."""
        import pandas as pd

        columns = {"design": list(self.designs), "mean": self.means, "std": self.stds}
        columns |= {"count": self.counts, "stderr": self._stderrs}
        return pd.DataFrame(columns).assign(selected=lambda frame: frame.index.isin(self.top))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each design's mean with a rough 95% interval, and return the axes."""
        from ocba.plots.results import plot_selection

        return plot_selection(self.to_frame(), ax)

    def __repr__(self) -> str:
        k = self.counts.size
        levels = self._paired[0] if self._paired else self.means
        nearest = np.argsort(np.abs(levels - levels[self.top[-1]]), kind="stable")  # to the border
        shown = sorted({self.best, *nearest[:_MOST_PRINTED].tolist()})
        labels = _summary.labels({i: self.designs[i] for i in shown})
        header = ("design", "mean", "stderr", "outputs", *["behind by"] * bool(self._paired), "")
        lines = [
            self._headline(),
            self._assurance(),
            *(f"Warning: {doubt}." for doubt in self._doubts),
            *self._remarks,
            _summary.table(header, ((labels[i], *self._row(i)) for i in shown)),
        ]
        if k > len(shown):
            lines.append(f"… and {k - len(shown):,} more in .to_frame()")
        return "\n".join(lines)

    def _headline(self) -> str:
        extent = f"of {self.counts.size:,}, after {self.counts.sum():,} outputs"
        items = _summary.label("; ".join(str(self.designs[i]) for i in self.top), 200)
        if len(self.top) == 1:
            return f"Selected design: {items} (index {self.best} {extent})"
        return f"Selected designs, best first: {items} ({len(self.top):,} {extent})"

    def _assurance(self) -> str:
        if self.guaranteed:
            covered = " for outputs from {:g} to {:g}".format(*self.bounds) if self.bounds else ""
            return (
                f"Guaranteed{covered}: a design that leads by {self.indifference:g} or more is "
                f"selected with probability at least {self.confidence}."
            )
        if self._ended:
            return "The procedure has ended, but there is no guarantee."
        cut = "" if self.confidence is None else "The procedure has not ended. "
        if math.isnan(self.approximate_pcs):
            return f"{cut}There is no approximate PCS until every design has a standard error."
        digits = 3 if self.approximate_pcs > 0.98 else 2
        pcs = (
            "above 0.999" if self.approximate_pcs > 0.999 else f"{self.approximate_pcs:.{digits}f}"
        )
        return f"{cut}Approximate PCS {pcs}, which is no guarantee."

    @property
    def _stderrs(self) -> Floats:
        return self.stds / np.sqrt(np.where(self.counts > 0, self.counts, np.nan))

    def _row(self, i: int) -> list[str]:
        mean, stderr = self.means[i], self._stderrs[i]
        digits = int(np.log10(abs(mean) / stderr)) + 3 if abs(mean) > stderr > 0 else 3
        digits = 15 if stderr == 0 else min(digits, 15)
        cells = [f"{mean:.{digits}g}", f"{stderr:.2g}", f"{self.counts[i]:,}"]
        if self._paired:
            gaps, errors = self._paired
            cells.append("" if i == self.best else f"{gaps[i]:.3g} ± {errors[i]:.2g}")
        return [*cells, "selected" if i in self.top else ""]


def summarise(
    seen: Statistics,
    compare: Comparison,
    shows_gaps: bool,
    candidates: Ints,
    goal: Goal,
    designs: Designs,
) -> Selection:
    """Select among the candidates. A tie goes to the first."""
    if np.count_nonzero(seen.counts[candidates]) < (top := goal.top):
        raise ValueError(f"with top={top}, there is no result until {top} designs have an output")
    selected, gaps = settle(goal, candidates, seen, compare)
    best = int(selected[0])
    shown = gaps if gaps.leader == best else compare(best)
    scores = goal.scores(goal.sign * (seen.scores[best] - shown.sizes))
    level, variance, count = (
        each[gaps.leader] for each in (seen.scores, seen.variances, seen.counts)
    )
    return Selection(
        best=best,
        means=goal.sign * seen.scores + 0.0,
        stds=np.sqrt(seen.variances),
        counts=seen.counts.astype(np.int64),
        _posterior=Posterior(goal, gaps, level, np.sqrt(variance / count)),
        _top=tuple(selected.tolist()),
        _items=designs,
        _paired=(scores[best] - scores, np.sqrt(shown.noise)) if shows_gaps else (),
    )


def remark_on(indices: Ints, designs: Designs, state: str) -> list[str]:
    """A sentence about these designs, if there are any."""
    names = [name_of(i, designs[i]) for i in indices[:3].tolist()]
    if indices.size > 3:
        names.append(f"{indices.size - 3:,} more")
    if indices.size > 1:
        return [f"Designs {', '.join(names[:-1])} and {names[-1]} were {state}."]
    return [f"Design {name} was {state}." for name in names]
