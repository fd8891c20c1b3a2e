"""A mixture of other worlds, in which false selections are common.

Each component redraws some true means from narrow Gaussians, and may shrink some stds. It does
so for each of 2k *streams*: the k designs' first n0 samples, and then their later ones, so that a
design can start badly and recover. The policy is left alone, so its choices cancel from the
likelihood ratio, which depends on a path only through each stream's count, mean and sum of
squares. All lengths here are deviations from the true mean in units of the design's std.

No shift can force a lucky run of events, such as two poor designs that fight for the lead until
they are oversampled. So paths are also *split*: promising ones are copied in place of others.
"""

from typing import Any, NamedTuple

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.block import Block, Setup

MOST_LEAPS = 200_000  # in one path, roughly
_LEAPS = 2_000  # in one step
KINDS = 3  # for each leader: the best design has n0 samples, up to 4·n0, or more
_LEAST_KEPT = 0.4  # a path survives a split with at least this probability
_LARGEST_FACTOR = 20  # and its weight grows at most this many times over all splits


class Ends(NamedTuple):
    """The final states of some paths, as (stream, path) arrays."""

    counts: Floats
    deviations: Floats
    squares: Floats  # unused when the variances are known
    kinds: Ints  # (stop, path)
    selected: Ints  # (path,)

    def take(self, paths: np.ndarray) -> "Ends":
        return Ends._make(values[..., paths] for values in self)


class Mixture(NamedTuple):
    """(stream, component) arrays. A stream with centre 0, width 0 and scale 1 is left alone."""

    centres: Floats
    widths: Floats
    scales: Floats
    shares: Floats  # (component,)

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        """Join mixtures in the given proportions."""
        weighted = (part._replace(shares=share * part.shares) for share, part in parts)
        joined = cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*weighted, strict=True)))
        return joined._replace(shares=joined.shares / joined.shares.sum())

    def draw(self, lanes: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Each lane's shifts of the means, and factors of the stds."""
        chosen = rng.choice(self.shares.size, lanes, p=self.shares)
        noise = rng.standard_normal((len(self.centres), lanes))
        return self.centres[:, chosen] + self.widths[:, chosen] * noise, self.scales[:, chosen]

    def log_ratios(self, ends: Ends) -> Floats:
        """(component, path): the log of the share times the density, over the true density."""
        ratios = np.repeat(np.log(self.shares)[:, None], ends.selected.size, axis=1)
        moved = (self.centres != 0) | (self.widths != 0) | (self.scales != 1)
        for i in np.flatnonzero(moved.any(axis=1)):
            n, x, squares = ends.counts[i], ends.deviations[i], ends.squares[i]
            centre, width, scale = (values[i, moved[i], None] for values in self[:3])
            spread = scale**2 + n * width**2  # N times the variance of the sample mean
            of_mean = n * (x**2 - (x - centre) ** 2 / spread) - np.log(spread)
            of_squares = squares * (1 - scale**-2) - (n - 1) * np.log(scale**2)
            ratios[moved[i]] += (of_mean + of_squares) / 2
        return ratios

    def log_weights(self, ends: Ends) -> Floats:
        """The log of each path's density in the true world over its density in the mixture."""
        ratios = self.log_ratios(ends)
        top = ratios.max(axis=0)
        return -top - np.log(np.exp(ratios - top).sum(axis=0))


class Paths(Block):
    """A block drawn from a mixture. It stops to be split at times that grow geometrically.

    `guide` is a (stop, kind) array: the share of the lanes that each kind of path should have.
    With no rows, no path is copied or dropped.
    """

    def __init__(
        self,
        setup: Setup,
        budget: float,
        mixture: Mixture,
        guide: Floats,
        floor: float,
        lanes: int,
        rng: np.random.Generator,
    ) -> None:
        k, (means, stds) = setup.problem.k, (values[:, None] for values in setup.units())
        shift, scale = mixture.draw(lanes, rng)
        super().__init__(setup, np.array([budget]), lanes, rng, shift[:k], scale[:k])
        w, self._stds, self._shift, self._guide = self.world, stds, shift, guide
        self._first, self._first_squares = shift[:k] + w.error / stds, w.squares / stds**2
        w.mean[:], w.std[:] = means + shift[k:] * stds, scale[k:] * stds
        w.error[:] = (self._first - shift[k:]) * stds
        self._roots = np.arange(lanes)  # the lane in which each path began
        self._log_factors = np.zeros(lanes)  # what splitting has done to its weight
        self._kinds = np.empty((0, lanes), dtype=np.int64)
        self._mixture = mixture
        self._floor, self._leaps_spent = floor, 0
        self._unfinished: Floats | None = None  # set at the end
        self._head_for_next_stop(float(setup.initial))

    @property
    def done(self) -> float:
        return self._share_done() if self._unfinished is None else 1.0

    def step(self) -> None:
        """Advance a little, and split the paths if they have come to a stop."""
        leaps = self._setup.method == "leap"
        self.advance(_LEAPS if leaps else self._slice)
        behind = self._log_weights(self.trace.reached == 0) if leaps else np.empty(0)
        if not self.trace.reached.all() and (not leaps or self._worth_waiting(behind)):
            return
        s, n0, stop = self.state, self._setup.n0, self.trace.samples[0]
        starved = np.searchsorted([n0, 4 * n0], s.n[self._setup.problem.best, : s.lanes])
        kinds = KINDS * s.mean[:, : s.lanes].argmax(axis=0) + starved
        self._kinds = np.vstack([self._kinds, kinds])
        if stop == self._options.budget:
            self._unfinished = behind
            return
        if len(self._guide):
            self._split(kinds)
        self._head_for_next_stop(stop)

    def result(self) -> tuple[Any, ...]:
        """The log weights of unfinished paths and of failures, then the failures' ends."""
        log_weights, ends = self.failures()
        return self._unfinished, log_weights, *ends

    def _worth_waiting(self, behind: Floats) -> bool:
        """A shift can make two leaders tie, and then leaps stay short.

        A path's weight so far bounds what it can add on average, so the others do not wait for
        one that is under the floor.
        """
        self._leaps_spent += _LEAPS
        return self._leaps_spent < MOST_LEAPS and bool((behind > self._floor).any())

    def _head_for_next_stop(self, stop: float) -> None:
        growth = min(stop**0.15, 10) if self._setup.method == "leap" else 1.25
        self.trace.samples[0] = min(np.floor(max(stop * growth, stop + 100)), self._options.budget)
        self.trace.reached[:] = 0

    def ends(self) -> Ends:
        """Every lane's state so far."""
        s, w, n0, roots = self.state, self.world, self._setup.n0, self._roots
        n, first, early = s.n[:, : s.lanes], self._first[:, roots], self._first_squares[:, roots]
        overall = self._shift[s.k :, roots] + w.error / self._stds
        later = (n * overall - n0 * first) / np.maximum(n - n0, 1)
        squares = w.squares / self._stds**2 - early - (later - first) ** 2 * n0 * (1 - n0 / n)
        streams = (np.full_like(n, n0), n - n0), (first, later), (early, squares)
        return Ends._make([*map(np.vstack, streams), self._kinds, self.trace.selected[0]])

    def failures(self) -> tuple[Floats, Ends]:
        """The log weights and ends of the paths that finished with a false selection.

        Copies of a path are not independent, so one, drawn by weight, carries the weight of all.
        """
        failed = (self.trace.reached > 0) & (self.trace.selected[0] != self._setup.problem.best)
        logs, roots = self._log_weights(failed), self._roots[failed]
        order = np.argsort(-logs - self._rng.gumbel(size=logs.size))
        chosen = order[np.unique(roots[order], return_index=True)[1]]
        return log_totals(logs, roots)[chosen], self.ends().take(failed).take(chosen)

    def _log_weights(self, lanes: np.ndarray) -> Floats:
        if not lanes.any():
            return np.empty(0)
        return self._mixture.log_weights(self.ends().take(lanes)) + self._log_factors[lanes]

    def _split(self, kinds: Ints) -> None:
        """Resample the lanes. Dividing a weight by its expected copies leaves no bias."""
        # Within a kind, favour heavy lanes, by a cheap stand-in for the weight.
        s, ends, shift = self.state, self.ends(), self._shift[:, self._roots]
        logs = np.sum(ends.counts * shift * (shift / 2 - ends.deviations), axis=0)
        logs = 0.4 * logs + self._log_factors
        wanted = self._guide[: len(self._kinds)][-1, kinds]
        odds = wanted * np.exp(logs - log_totals(logs, kinds))
        least = np.clip(np.exp(self._log_factors) / _LARGEST_FACTOR, _LEAST_KEPT, 1)
        copies = least + (s.lanes - least.sum()) * odds / odds.sum()
        parents = np.searchsorted(np.cumsum(copies)[:-1], np.arange(s.lanes) + self._rng.random())
        self._log_factors -= np.log(copies)
        for values in (*s, *self.world, self._roots, self._log_factors, self._kinds):
            if isinstance(values, np.ndarray) and values is not s.spans:
                values[..., : s.lanes] = values[..., parents]


def log_totals(logs: Floats, groups: Ints) -> Floats:
    """For each entry, the log of its group's total."""
    totals = np.full(groups.max(initial=0) + 1, -np.inf)
    np.logaddexp.at(totals, groups, logs)
    return totals[groups]
