"""The result of `simulate`."""

from dataclasses import astuple, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ocba import _summary
from ocba._checks import Floats
from ocba.engines.estimate import Estimate, Moments, complement, decay_rate, scaled, to_frame
from ocba.policies import Policy
from ocba.problem import Problem, as_classical, lack_of_theory, remarks_on_ties
from ocba.stored import Stored
from ocba.theory.fixed import plugin_logs

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Result(Stored):
    """What `simulate` and `rare_events` both report.

    Attributes:
        problem: The problem that was run.
        policy: The policy that was run.
        increment: Its increment Δ.
        method: "exact", or "leap", which is approximate.
        replications: The number of independent paths.
        samples: The checkpoints, in samples, the initial ones included.
        pfs: The actual probability of false selection.
        eoc: The actual expected opportunity cost.
    """

    problem: Problem
    policy: Policy
    increment: int
    method: str
    replications: int
    samples: Any
    pfs: Estimate
    eoc: Estimate
    _settings: str

    @property
    def pcs(self) -> Estimate:
        """The probability of correct selection, 1 − PFS."""
        return complement(self.pfs)

    @property
    def pfs_rate(self) -> Estimate:
        """−log(PFS) / samples. With no failure seen, `low` is a bound and the rest is NaN."""
        return decay_rate(self.pfs, self.samples)

    @property
    def eoc_rate(self) -> Estimate:
        """−log(EOC) / samples. With no failure seen, `low` is a bound and the rest is NaN."""
        return decay_rate(self.eoc, self.samples)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the PFS on a log axis with its 95% interval, and return the axes.

        A rare-event estimate that is not trusted is left out.
        """
        from ocba.plots.results import Curves, plot_measure

        shown = Estimate(*np.where(self._shown, astuple(self.pfs), np.nan))
        name = self.policy.name
        return plot_measure("pfs", Curves(self.samples, {name: shown}, {name: name}), ax)

    @property
    def _shown(self) -> Any:
        return np.ones(self.samples.size, dtype=bool)

    def __repr__(self) -> str:
        title = (
            f"{type(self).__name__} of {_summary.label(self.policy.name)} on {self.problem.k:,} "
            f"designs{self.problem.goal.aim}, {self.replications:,} replications; "
            "± is one standard error"
        )
        rows = [
            (
                _summary.samples(self.samples[at]),
                _summary.estimate(self.pfs[at], self._shown[at]),
                _summary.estimate(self.eoc[at], self._shown[at]),
            )
            for at in _summary.few(self.samples.size, 6)
        ]
        settings = [f"It ran with {self._settings}."] if self._settings else []
        table = _summary.table(("samples", "PFS", "EOC"), rows)
        return "\n".join([title, *settings, *remarks_on_ties(self.problem), table])


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """Estimates from plain Monte Carlo, at each checkpoint.

    The plug-in values treat each path's counts as if they had been fixed in advance. They come
    from the first 1,024 paths (fewer if those would pass 200 MB), or from all with `keep_paths`.
    They need Gaussian outputs, `top=1` and no constraints.

    Attributes:
        regret: Cumulative regret, Σ gap · N. The gap is to the best design, whatever `top` is.
        allocation: Each design's share of the samples, as (checkpoint, design).
        counts: With `keep_paths`, the counts as (checkpoint, replication, design).
        selected: With `keep_paths`, the leader as (checkpoint, replication). With `top` above 1,
            a third axis holds the selected designs, in the order of their indices. Under
            constraints, it is −1 where no design looks feasible.

    Examples:
        >>> run = ocba.simulate(ocba.INSTANCE_1, "equal", 200, checkpoints=[100])
        >>> run.to_frame()[["samples", "regret"]]
           samples  regret
        0      100   450.0
        1      200   900.0
    """

    regret: Estimate
    allocation: Estimate
    counts: Any
    selected: Any
    _paths: Floats = field(repr=False)

    @cached_property
    def _plugin(self) -> Floats:
        """(PFS or EOC, checkpoint, path), as logarithms."""
        as_classical(self.problem, "the plug-in formula")
        rows = self._paths.reshape(-1, self.problem.k)
        parts = np.array_split(rows, 1 + rows.size // 100_000)  # to keep the temporaries small
        logs = np.hstack([np.stack(plugin_logs(self.problem, part)) for part in parts if part.size])
        return logs.reshape(2, *self._paths.shape[:2])

    @property
    def plugin_pfs(self) -> Estimate:
        """The plug-in PFS, averaged over paths. A few unlucky paths can dominate it."""
        return Moments.of(np.exp(self._plugin[0])).estimate(0, 1)

    @property
    def plugin_eoc(self) -> Estimate:
        """The plug-in EOC, averaged over paths."""
        return Moments.of(np.exp(self._plugin[1])).estimate(0)

    @property
    def plugin_pfs_rate(self) -> Estimate:
        """Each path's −log(plug-in PFS) / samples, averaged over paths. It never underflows."""
        return scaled(Moments.of(-self._plugin[0]).estimate(), 1 / self.samples)

    @property
    def plugin_eoc_rate(self) -> Estimate:
        """The same for the plug-in EOC."""
        return scaled(Moments.of(-self._plugin[1]).estimate(), 1 / self.samples)

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row for each checkpoint. `allocation_0` is the first design's share."""
        names = ["pfs", "eoc", "regret"]
        if not lack_of_theory(self.problem):
            names += ["plugin_pfs", "plugin_eoc"]
        estimates = {name: getattr(self, name) for name in names}
        estimates |= {f"allocation_{i}": self.allocation[:, i] for i in range(self.problem.k)}
        return to_frame(self.samples, estimates)
