"""From the paths of each block to the estimates of a `Run`."""

from typing import Any

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.estimate import Estimate, proportion, scaled
from ocba.engines.protocol import Setup
from ocba.engines.run import Run
from ocba.engines.trace import Measures


class Tally:
    """The measures of all blocks so far, and the first `kept` paths."""

    def __init__(self, setup: Setup, checkpoints: int, kept: int) -> None:
        self._setup, self._paths = setup, 0
        self._counts: Any = np.empty((checkpoints, kept, setup.problem.k), setup.engine.count_type)
        self._selected = np.empty((checkpoints, kept, setup.problem.top), np.int64)

    def add(self, result: tuple[Measures, Floats, Ints]) -> None:
        measures, counts, selected = result
        place = np.s_[:, self._paths : self._paths + measures.loss.size]
        room = self._selected[place].shape[1]
        self._counts[place] = counts[..., :room].swapaxes(1, 2)
        self._selected[place] = selected[:, :room]
        self._totals: Measures = self._totals.merge(measures) if self._paths else measures
        self._paths += measures.loss.size

    def run(self, samples: Floats, keep_paths: bool) -> Run:
        setup, totals = self._setup, self._totals
        pfs = proportion(totals.failure.mean, self._paths)
        unit = setup.problem._largest_loss
        selected = self._selected[..., 0] if setup.problem.top == 1 else np.sort(self._selected)
        return Run(
            problem=setup.problem,
            policy=setup.policy,
            increment=setup.increment,
            method=setup.engine.method,
            replications=self._paths,
            samples=samples.astype(setup.engine.count_type),
            _settings=setup.description,
            pfs=pfs,
            eoc=scaled(_widen(totals.loss.estimate(least=0), pfs), unit),
            regret=scaled(totals.regret.estimate(least=0), unit),
            allocation=totals.shares.estimate(0, 1),
            counts=self._counts if keep_paths else None,
            selected=selected if keep_paths else None,
            _paths=self._counts,
        )


def _widen(loss: Estimate, pfs: Estimate) -> Estimate:
    """With few failures a normal interval is too short, so let the PFS's interval stretch it."""
    per_failure = np.divide(loss.mean, pfs.mean, out=np.ones_like(loss.mean), where=pfs.mean > 0)
    low, high = np.fmin(loss.low, per_failure * pfs.low), np.fmax(loss.high, per_failure * pfs.high)
    return Estimate(loss.mean, loss.stderr, low, high)
