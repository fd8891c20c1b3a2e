"""A mixture of worlds, and the likelihood ratio of a path under it.

All lengths are deviations from the true mean, in units of the design's std. For each segment, a
component draws the true mean from N(θ, τ²), and multiplies the std by s. If the segment has n
samples, with the mean x and the sum of squares Q about it, then √n x is normal with the variance
v = s² + n τ², and Q / s² is χ² with n − 1 degrees of freedom. Against the true world, that gives

    2 ln Λ = Σ over the segments of  n x² − n (x − θ)² / v − ln v + Q (1 − 1 / s²) − (n − 1) ln s².

The policy is the same in every world, so its choices cancel from the ratio. A first segment has a
fixed n, so its x is drawn directly, and its τ² may be negative.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ocba._checks import Floats, Ints
from ocba.engines.protocol import Setup
from ocba.engines.rare.worlds import NOBODY, Worlds, counts_for
from ocba.lanes.jit.compiling import kernel

WINDOWS = 3 ** np.arange(1, 7)  # how many samples before the end a surge may start
PLAIN, SURGED, NEAR = range(3)  # a failure in a world with no surge or with one, or a near failure
_LOST = np.log(np.finfo(float).eps)


def windows_for(setup: Setup, budget: float) -> Ints:
    """Those that take up at most half of the policy's samples."""
    return WINDOWS[budget - setup.initial >= 2 * WINDOWS]


class Ends(NamedTuple):
    """The final states of some paths, as (row, path) arrays.

    The rows are each design's first samples, and then each design's later ones. While a block is
    weighed, two more follow for each window: the winner's later samples before it, and those in it.
    """

    counts: Floats  # n
    deviations: Floats  # x
    squares: Floats  # Q; unused when the variances are known
    strata: Ints  # (stop, path)
    selected: Ints  # (path,)

    @classmethod
    def join(cls, parts: Iterable["Ends"]) -> "Ends":
        return cls._make(np.hstack(arrays) for arrays in zip(*parts, strict=True))

    def take(self, paths: np.ndarray) -> "Ends":
        return Ends._make(values.take(paths, axis=-1) for values in self)

    def before_surges(self, k: int, windows: Ints) -> "Ends":
        """Only the first 2k rows, less the samples of each path's own surge, if it had one."""
        rows = rows_of(k, np.where(windows == NOBODY, NOBODY, self.selected), windows)[:-1]
        counts, deviations, squares = (np.take_along_axis(each, rows, 0) for each in self[:3])
        return Ends(counts, deviations, squares, self.strata, self.selected)


class Failures(NamedTuple):
    """The paths of a run that ended in a false selection. Weights are logarithms."""

    weights: Floats
    ends: Ends
    spent: Floats  # (design, path): their samples
    kinds: Ints  # PLAIN, SURGED or NEAR
    unfinished: Floats  # the weights of the other paths that did not get to the budget

    def of_kind(self, *kinds: int) -> "Failures":
        paths = np.flatnonzero(np.isin(self.kinds, kinds))
        weights, ends, spent = self.weights[paths], self.ends.take(paths), self.spent[:, paths]
        return Failures(weights, ends, spent, self.kinds[paths], self.unfinished)

    @classmethod
    def join(cls, parts: list["Failures"]) -> "Failures":
        return cls(
            weights=np.concatenate([part.weights for part in parts]),
            ends=Ends.join([part.ends for part in parts]),
            spent=np.hstack([part.spent for part in parts]),
            kinds=np.concatenate([part.kinds for part in parts]),
            unfinished=np.concatenate([part.unfinished for part in parts]),
        )


class Mixture(NamedTuple):
    """(segment, component) arrays. With θ = τ = 0 and s = 1, a segment is left alone."""

    centres: Floats  # θ
    spreads: Floats  # τ²
    scales: Floats  # s
    shares: Floats  # π, as (component,)
    surging: Ints  # (component,): the design that has the last segment
    windows: Ints  # (component,): where that segment starts, as an index of `WINDOWS`

    @classmethod
    def of_true_worlds(cls, k: int, count: int) -> "Mixture":
        """Components with equal shares that leave every segment alone, for a route to change."""
        centres, spreads = np.zeros((2, 2 * k + 1, count))
        surging, windows = np.full((2, count), NOBODY)
        return cls(centres, spreads, centres + 1, np.full(count, 1 / count), surging, windows)

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        """Join mixtures in the given proportions."""
        weighted = (part._replace(shares=share * part.shares) for share, part in parts)
        joined = cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*weighted, strict=True)))
        return joined._replace(shares=joined.shares / joined.shares.sum())

    def take(self, components: Ints) -> "Mixture":
        return Mixture._make(values.take(components, axis=-1) for values in self)

    def widened(self) -> "Mixture":
        return self._replace(spreads=np.maximum(self.spreads, 0))

    def with_wide_twins(self, share: float) -> "Mixture":
        """Give this share of each narrowed component to a copy that is not narrowed."""
        is_narrow = (self.spreads < 0).any(axis=0)
        kept = self._replace(shares=self.shares * (1 - share * is_narrow))
        return Mixture.blend((1, kept), (share, self.take(np.flatnonzero(is_narrow)).widened()))

    def draw(self, lanes: int, n0: int, rng: np.random.Generator) -> Worlds:
        components = rng.choice(self.shares.size, lanes, p=self.shares)
        centres, spreads, scales, _, surging, windows = self.take(components)
        k = len(centres) // 2
        spreads[:k] += scales[:k] ** 2 / n0
        shifts = centres + np.sqrt(spreads) * rng.standard_normal(spreads.shape)
        return Worlds(
            shifts, scales, surging, windows, components, centres[:k], np.sqrt(spreads[:k])
        )

    def log_ratios(self, ends: Ends) -> Floats:
        """(component, path): ln(π_c Λ_c), or −∞ if the component does not count that winner."""
        counted = counts_for(self.surging[:, None], ends.selected)
        ratios = np.where(counted, np.log(self.shares)[:, None], -np.inf)
        rows = rows_of(len(self.centres) // 2, self.surging, self.windows)
        mixture = Mixture._make(map(np.ascontiguousarray, self))
        ends = Ends._make(map(np.ascontiguousarray, ends))
        _add_log_ratios(mixture, rows, ends, ratios, np.empty(ends.selected.size))
        return ratios

    def log_weights(self, ends: Ends) -> Floats:
        """For each path, −ln Σ π_c Λ_c."""
        ratios = self.log_ratios(ends)
        top, sums = ratios.max(axis=0), np.zeros(ends.selected.size)
        _add_relative(ratios, top, sums)
        return -top - np.log(sums)


def rows_of(k: int, surging: Ints, windows: Ints) -> Ints:
    """(segment, component): the row of `Ends` that holds each segment's samples."""
    rows = np.repeat(np.arange(2 * k + 1)[:, None], surging.size, axis=1)
    surges = np.flatnonzero(surging != NOBODY)
    rows[k + surging[surges], surges] = 2 * k + 2 * windows[surges]
    rows[2 * k, surges] = 2 * k + 2 * windows[surges] + 1
    return rows


@kernel
def _add_relative(logs: Floats, top: Floats, sums: Floats) -> None:
    """Add exp(logs − top) down each column. It skips the many terms that rounding would lose."""
    for c in range(len(logs)):
        for path in range(top.size):
            if logs[c, path] - top[path] > _LOST:
                sums[path] += np.exp(logs[c, path] - top[path])


@kernel
def _add_log_ratios(
    mixture: Mixture, rows: Ints, ends: Ends, ratios: Floats, products: Floats
) -> None:
    """Add ln Λ. To take few logarithms, `products` collects the segments' values of v."""
    for c in range(mixture.shares.size):
        products[:] = 1.0
        for i in range(len(mixture.centres)):
            centre, spread = mixture.centres[i, c], mixture.spreads[i, c]
            scale = mixture.scales[i, c]
            if centre == 0 and spread == 0 and scale == 1:
                continue
            row, narrowing, log_variance = rows[i, c], 1 - scale**-2, np.log(scale**2)
            for path in range(products.size):
                n, x = ends.counts[row, path], ends.deviations[row, path]
                v = scale**2 + n * spread
                of_mean = n * (x**2 - (x - centre) ** 2 / v)
                of_squares = ends.squares[row, path] * narrowing - (n - 1) * log_variance
                ratios[c, path] += (of_mean + of_squares) / 2
                products[path] *= v
            for path in range(products.size):  # apart, so that the loop above is vectorised
                if not 1e-100 < products[path] < 1e100:
                    ratios[c, path] -= np.log(products[path]) / 2
                    products[path] = 1.0
        for path in range(products.size):
            ratios[c, path] -= np.log(products[path]) / 2


def log_totals(logs: Floats, groups: Ints) -> Floats:
    """For each entry, the log of its group's total."""
    tops = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(tops, groups, logs)
    return tops[groups] + np.log(np.bincount(groups, np.exp(logs - tops[groups]))[groups])
