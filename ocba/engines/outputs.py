"""How Gaussian outputs are drawn. A sum of any number of them takes one draw."""

from typing import Any, NamedTuple

import numba
import numpy as np

from ocba._checks import Floats, Ints
from ocba.lanes import State, inlined
from ocba.lanes.jit.normals import fill_normals
from ocba.lanes.state import cell_of, set_variance


class World(NamedTuple):
    """What the policy cannot see. Rare-event runs give every lane its own truth."""

    # (design, lane)
    mean: Floats
    std: Floats
    error: Floats  # sample mean − true mean, kept apart so that 1e-50 is not rounded away
    squares: Floats  # Σ (x − sample mean)², when the variances are estimated
    # (lane,)
    normals: Floats  # the standard normal behind the latest single sample
    new_squares: Floats  # what that sample adds to `squares`
    estimated: bool

    def take(self, lanes: Ints) -> "World":
        *arrays, estimated = self
        return World._make([*(np.take(values, lanes, axis=-1) for values in arrays), estimated])


def new_world(
    means: Floats, stds: Floats, n0: int, estimated: bool, rng: np.random.Generator
) -> World:
    """Draw the first n0 samples of each design, whose truths are (design, lane) arrays."""
    error = stds * rng.standard_normal(means.shape) / np.sqrt(n0)
    squares = np.zeros(means.shape)
    if estimated:
        squares = stds**2 * rng.chisquare(n0 - 1, means.shape)
    normals, new_squares = np.zeros((2, means.shape[1]))
    return World(means, stds, error, squares, normals, new_squares, estimated)


WORLD = numba.typeof(
    new_world(np.ones((1, 1)), np.ones((1, 1)), 1, False, np.random.default_rng(0))
)


@inlined
def observe(s: State, w: World, i: Any, r: int, size: float, z: float) -> float:
    """Add `size` samples of design i whose mean lies z standard errors from the truth.

    Returns what their mean adds to the design's sum of squares.
    """
    cell, hidden = cell_of(s.n, i, r), cell_of(w.error, i, r)
    before = s.n.flat[cell]
    share = 1.0 / (before + size)
    surprise = w.std.flat[hidden] * z / np.sqrt(size) - w.error.flat[hidden]
    error = w.error.flat[hidden] + surprise * size * share
    w.error.flat[hidden] = error
    s.mean.flat[cell] = w.mean.flat[hidden] + error
    s.n.flat[cell] = before + size
    s.noise.flat[cell] = s.variance.flat[cell] * share
    s.total[r] += size
    return surprise * surprise * before * size * share


@inlined
def add_squares(s: State, w: World, i: Any, r: int, squares: float, greedy: bool) -> None:
    """Update an estimated variance after `observe`."""
    hidden = cell_of(w.squares, i, r)
    squares += w.squares.flat[hidden]
    w.squares.flat[hidden] = squares
    set_variance(s, i, r, squares / (s.n.flat[cell_of(s.n, i, r)] - 1.0), greedy)


@inlined
def sample(
    s: State, w: World, i: int, r: int, size: float, greedy: bool, rng: np.random.Generator
) -> None:
    """Take `size` samples of design i at once.

    Their mean is normal, and their sum of squares about it is an independent σ² χ²(size − 1).
    """
    squares = observe(s, w, i, r, size, rng.standard_normal())
    if w.estimated:
        if size > 1.0:
            squares += w.std[i, r] ** 2 * rng.chisquare(size - 1.0)
        add_squares(s, w, i, r, squares, greedy)


@inlined
def sample_once(s: State, w: World, greedy: bool, rng: np.random.Generator) -> None:
    """Take one sample of each lane's choice. Short separate loops run faster than one long one."""
    fill_normals(rng, w.normals, s.lanes)
    if not w.estimated:
        for r in range(s.lanes):
            observe(s, w, int(s.choice[r]), r, 1.0, w.normals[r])
        return
    for r in range(s.lanes):
        w.new_squares[r] = observe(s, w, int(s.choice[r]), r, 1.0, w.normals[r])
    for r in range(s.lanes):
        add_squares(s, w, int(s.choice[r]), r, w.new_squares[r], greedy)


def deviations(samples: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Sums of so many outputs' deviations from their true mean, in stds. Rounds need no more."""
    return np.sqrt(samples) * rng.standard_normal(shape)
