"""What a selection found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ocba import _summary
from ocba._checks import Floats, Ints
from ocba.selection.designs import Designs

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_PRINTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The design that looks best, and the statistics behind it.

    Attributes:
        best: The index of the design with the best sample mean, or under a guarantee that of the
            best survivor. A tie is broken at random.
        means: Each design's sample mean; NaN without a sample.
        stds: The given stds, or else the sample stds; NaN without two samples.
        counts: The outputs recorded for each design.
        approximate_pcs: A rough probability that `best` is the best design. It multiplies the
            Welch probabilities of beating each rival, and so treats the counts as fixed and
            the sample means as Gaussian and independent. It is no guarantee.
        guaranteed: Whether the KN procedure ran to its end.
        confidence: The probability that was asked for, or None.
        indifference: The smallest lead that it covers, or None.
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

    @property
    def designs(self) -> Designs:
        """The items that were given, or else the designs' numbers."""
        return self._items or range(self.counts.size)

    @property
    def design(self) -> Any:
        """The selected item."""
        return self.designs[self.best]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each design: its item, mean, std, count, standard error and selection."""
        import pandas as pd

        columns = {"design": list(self.designs), "mean": self.means, "std": self.stds}
        columns |= {"count": self.counts, "stderr": self._stderrs}
        return pd.DataFrame(columns).assign(selected=lambda frame: frame.index == self.best)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each design's mean with a rough 95% interval, and return the axes."""
        from ocba.plots.results import plot_selection

        return plot_selection(self.to_frame(), ax)

    def __repr__(self) -> str:
        total, k = self.counts.sum(), self.counts.size
        lines = [
            f"Selected design: {_summary.label(self.design, 200)} "
            f"(index {self.best} of {k:,}, after {total:,} outputs)"
        ]
        if self.guaranteed:
            lines.append(
                f"Guaranteed for Gaussian outputs: a design that leads by {self.indifference:g} "
                f"or more is selected with probability at least {self.confidence}."
            )
        else:
            cut = "" if self.confidence is None else "The KN procedure has not ended. "
            lines.append(f"{cut}Approximate PCS {self.approximate_pcs:.3f}, which is no guarantee.")
        nearest = np.argsort(np.abs(self.means - self.means[self.best]), kind="stable")
        shown = sorted({self.best, *nearest[:_MOST_PRINTED].tolist()})
        lines.append(
            _summary.table(("design", "mean", "stderr", "outputs", ""), map(self._row, shown))
        )
        if k > len(shown):
            lines.append(f"… and {k - len(shown):,} more in .to_frame()")
        return "\n".join(lines)

    @property
    def _stderrs(self) -> Floats:
        return self.stds / np.sqrt(np.where(self.counts > 0, self.counts, np.nan))

    def _row(self, i: int) -> tuple[str, ...]:
        mean, stderr = self.means[i], self._stderrs[i]
        digits = int(np.log10(abs(mean) / stderr)) + 3 if abs(mean) > stderr > 0 else 3
        digits = 15 if stderr == 0 else min(digits, 15)
        numbers = f"{mean:.{digits}g}", f"{stderr:.2g}", f"{self.counts[i]:,}"
        return _summary.label(self.designs[i]), *numbers, "selected" if i == self.best else ""


def summarise(
    moments: Floats, candidates: Ints, sign: float, designs: Designs, known: Floats | None = None
) -> Selection:
    """From each design's count, mean score and variance. A tie goes to the first candidate."""
    counts, scores, variances = moments.T
    if not counts.any():
        raise ValueError("there is no result before the first tell or output")
    scores = np.where(counts > 0, scores, np.nan)
    stds = np.where(counts > 1, np.sqrt(variances), np.nan) if known is None else known
    best = int(candidates[np.nanargmax(scores[candidates])])
    pcs = approximate_pcs(best, scores, stds, counts, known is not None)
    return Selection(best, sign * scores + 0.0, stds, counts.astype(np.int64), pcs, _items=designs)


def approximate_pcs(best: int, means: Floats, stds: Floats, counts: Floats, known: bool) -> float:
    """Π P(best beats rival), by Student's t with Welch's degrees of freedom."""
    from scipy.special import stdtr

    with np.errstate(all="ignore"):
        noise = stds**2 / counts
        both = noise + noise[best]
        inverse = (noise / both) ** 2 / (counts - 1) + (noise[best] / both) ** 2 / (
            counts[best] - 1
        )
        gaps = means[best] - means
        beats = stdtr(np.inf if known else 1 / inverse, gaps / np.sqrt(both))
    beats = np.where(both == 0, np.where(gaps > 0, 1.0, 0.5), beats)
    return float(np.delete(beats, best).prod())
