"""Lemma 4.1, Bernstein's inequality for martingales, on a UM policy's count of explorations."""

from typing import NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.book.claims import rules
from ocba.book.claims.verdict import Verdict, settle
from ocba.engines.estimate import Estimate, proportion
from ocba.engines.exact import Exact
from ocba.engines.setup import checked_setup
from ocba.problem import Problem


class Tails(NamedTuple):
    """P(±S ≥ r, K ≤ v) as (sign, r), and the lemma's bound at each r."""

    z: Floats  # r / √v
    frequency: Estimate
    bound: Floats


def explorations(
    problem: Problem, policy: str, steps: int, paths: int, n0: int, seed: int
) -> tuple[Floats, Floats]:
    """Each path's S = Σ (ε − explored) and K = Σ ε (1 − ε), after `steps` iterations."""
    setup = checked_setup(problem, policy, n0)
    block = Exact(setup, np.array([setup.initial + steps]), paths, np.random.default_rng(seed))
    chance, explored = block.state.chance[:paths], block.state.explores[:paths]
    martingale, variance = np.zeros((2, paths))
    for _ in range(steps):
        block.advance(1)
        martingale += chance - explored
        variance += chance * (1 - chance)
    return martingale, variance


def tails(martingale: Floats, variance: Floats) -> Tails:
    """Take v as the 90th percentile of K, and r up to 3 √v."""
    v = max(float(np.quantile(variance, 0.9)), 1e-9)
    z = np.linspace(0.25, 3, 12)
    r = z * np.sqrt(v)
    beyond = np.array([martingale, -martingale])[:, None] >= r[:, None]
    frequency = proportion(np.mean(beyond & (variance <= v), axis=-1), martingale.size)
    return Tails(z, frequency, np.exp(-(r**2) / (2 * v + 2 * r / 3)))


def bound_holds(found: Tails, policy: str) -> Verdict:
    """The lemma holds if every frequency is clearly under its bound."""
    low, high = rules.span(found.frequency)
    sign, r = np.unravel_index(np.argmax(found.frequency.mean / found.bound), low.shape)
    nearest = found.frequency[sign, r]
    return Verdict(
        claim="lemma-4.1",
        reading="direct",
        policy=policy,
        statement="Both tails of the martingale lie under the bound.",
        verdict=settle(high <= found.bound, low > found.bound),
        predicted=found.bound[r],
        measured=float(nearest.mean),
        stderr=float(nearest.stderr),
        evidence=f"{low.size} tail probabilities (shown: the nearest to its bound)",
    )
