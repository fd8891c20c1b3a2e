"""What a selection found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ocba import _summary
from ocba._checks import Floats, Ints
from ocba.selection.designs import Designs
from ocba.selection.gaps import Pairs, Statistics, gaps_to_best
from ocba.selection.outputs import name_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_PRINTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The design that looks best, and the statistics behind it.

    Attributes:
        best: The index of the design with the best sample mean, or under a guarantee that of the
            best survivor. A tie is broken at random. With common random numbers, it is the design
            that beats the others on the streams that they share.
        means: Each design's sample mean; NaN without a sample.
        stds: The given stds, or else the sample stds; NaN without two samples.
        counts: The outputs recorded for each design.
        approximate_pcs: A rough probability that the selection is correct. It multiplies the
            probabilities, by Student's t, that each selected design beats each other one, and so
            treats the counts as fixed and the sample means as Gaussian. It is no guarantee.
        guaranteed: Whether a guarantee was asked for, its procedure ran to the end, and the
            outputs did not plainly contradict its assumptions.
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
    approximate_pcs: float
    guaranteed: bool = False
    confidence: float | None = None
    indifference: float | None = None
    _items: Designs = ()
    bounds: tuple[float, float] | None = None
    _ended: bool = False
    _doubts: tuple[str, ...] = ()  # `run` warns of each
    _paired: tuple[Floats, ...] = ()  # on common streams: each gap to `best`, and its stderr
    _top: tuple[int, ...] = ()  # a result that an earlier release stored has none

    @property
    def top(self) -> list[int]:
        """The indices of the selected designs, the best first. By default there is only `best`."""
        return list(self._top or [self.best])

    @property
    def designs(self) -> Designs:
        """The items that were given, or else the designs' numbers."""
        return self._items or range(self.counts.size)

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
            *self._remarks(),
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
            covered = "Gaussian outputs"
            if self.bounds:
                covered = f"outputs from {self.bounds[0]:g} to {self.bounds[1]:g}"
            return (
                f"Guaranteed for {covered}: a design that leads by {self.indifference:g} "
                f"or more is selected with probability at least {self.confidence}."
            )
        if self._ended:
            return "The procedure has ended, but there is no guarantee."
        cut = "" if self.confidence is None else "The procedure has not ended. "
        pcs = "above 0.999" if self.approximate_pcs > 0.999 else f"{self.approximate_pcs:.3f}"
        return f"{cut}Approximate PCS {pcs}, which is no guarantee."

    def _remarks(self) -> Iterator[str]:
        """What the reader must know to read the table, or was taken on trust."""
        is_kn = self.guaranteed and not self.bounds
        constant = np.flatnonzero(self.stds == 0).tolist()
        if constant and is_kn:
            yield f"{self._subject(constant)} constant, and taken to be free of noise."
        elif constant and not self.guaranteed and not self._doubts:
            yield f"{self._subject(constant)} constant, but not taken to be free of noise."
        twins = np.flatnonzero((self.means == self.means[self.best]) & (self.stds > 0)).tolist()
        if is_kn and len(twins) > 1:
            yield f"{self._subject(twins)} tied, and taken to be equally good."
        if self._paired and not self.guaranteed:
            yield "Designs are compared on the streams that they share, and not by their means."

    def _subject(self, indices: list[int]) -> str:
        names = [name_of(i, self.designs[i]) for i in indices[:3]]
        if len(indices) == 1:
            return f"Design {names[0]} was"
        if len(indices) > 3:
            names.append(f"{len(indices) - 3:,} more")
        return f"Designs {', '.join(names[:-1])} and {names[-1]} were"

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
    pairs: Pairs,
    candidates: Ints,
    top: int,
    sign: float,
    designs: Designs,
    replayed: bool,
) -> Selection:
    """Select `top` of the candidates, one after another. A tie goes to the first.

    Outputs that may be one run `replayed` count for no more than the two that show no variance.
    """
    weighed = seen
    if replayed:
        weighed, pairs = seen._replace(counts=np.minimum(seen.counts, 2)), Pairs()
    if np.count_nonzero(seen.counts) < top:
        raise ValueError(f"with top={top}, there is no result until {top} designs have an output")
    ranked = []
    for _ in range(top):
        ranked.append(gaps_to_best(candidates, weighed, pairs))
        candidates = candidates[candidates != ranked[-1].leader]
    gaps, selected = ranked[0], tuple(each.leader for each in ranked)
    others = np.delete(np.arange(seen.counts.size), selected)
    return Selection(
        best=gaps.leader,
        means=sign * seen.scores + 0.0,
        stds=np.sqrt(seen.variances),
        counts=seen.counts.astype(np.int64),
        approximate_pcs=math.prod(each.chance_of_beating(others) for each in ranked),
        _top=selected,
        _items=designs,
        _paired=(gaps.sizes, np.sqrt(gaps.noise)) if pairs.stored else (),
    )
