"""The constants in the paper's theorems."""

from dataclasses import dataclass

import numpy as np

from ocba._checks import Floats
from ocba.problem import Problem, as_classical
from ocba.theory.formulas import best_beta, divergence, rival_beta, separation


@dataclass(frozen=True, eq=False)
class Limits:
    """What the paper predicts for one problem. Rates and slopes are per sample.

    Attributes:
        alpha_chen: α*, the allocation that solves equation 2.
        alpha_glynn_juneja: α**, the allocation that solves equation 4.
        eta_chen: η*. With α* held fixed, the PFS decays as exp(−η* t / 2).
        eta_glynn_juneja: η**, the same for α**.
        regret_slope_chen: Σ gap · α*, the regret per sample.
        regret_slope_glynn_juneja: The same for α**.
        regret_constant: C = Σ gap / kl, the factor of log t in theorem 4.2.
        regret_lower_bound: Σ 2σ² / gap, Lai and Robbins's constant for known variances.
        h: h*, the factor in theorem 4.1.
        rho: ρ*, twice the exponent in theorem 4.2.

    Examples:
        The paper's rate for OCBA-2 is half of η**.

        >>> theory = ocba.limits(ocba.Problem([0, 1], [1, 1]))
        >>> print(f"{theory.eta_glynn_juneja / 2:.3f}")
        0.125
    """

    alpha_chen: Floats
    alpha_glynn_juneja: Floats
    eta_chen: float
    eta_glynn_juneja: float
    regret_slope_chen: float
    regret_slope_glynn_juneja: float
    regret_constant: float
    regret_lower_bound: float
    h: float
    rho: float


def limits(problem: Problem) -> Limits:
    """Compute the constants of the paper's theorems. The best design must be unique.

    Examples:
        With two designs, the optimal shares are in the ratio of the stds.

        >>> ocba.limits(ocba.Problem([0, 1], [1, 3])).alpha_glynn_juneja
        array([0.25, 0.75])
    """
    best = as_classical(problem, "limits").best
    rivals = np.arange(problem.k) != best
    unit = problem.stds.max()  # in this unit no square overflows
    gaps, variances = problem.gaps[rivals] / unit, (problem.stds / unit) ** 2
    log_ratios = np.log(problem.stds[best] / problem.stds[rivals])
    kl = divergence(gaps, variances[rivals], 1 / variances[best], log_ratios)
    chen, glynn_juneja = chen_allocation(problem), glynn_juneja_allocation(problem)
    constant = float(unit * np.sum(gaps / kl))
    h = constant / float(problem.gaps @ chen)
    return Limits(
        alpha_chen=chen,
        alpha_glynn_juneja=glynn_juneja,
        eta_chen=float(separations(problem, chen).min()),
        eta_glynn_juneja=float(separations(problem, glynn_juneja).min()),
        regret_slope_chen=float(problem.gaps @ chen),
        regret_slope_glynn_juneja=float(problem.gaps @ glynn_juneja),
        regret_constant=constant,
        regret_lower_bound=float(unit * np.sum(2 * variances[rivals] / gaps)),
        h=h,
        rho=h / float(_weights(problem, 0.0).sum()),
    )


def separations(problem: Problem, counts: Floats) -> Floats:
    """Squared z-scores of the best design against each other one, along the last axis."""
    unit, best = problem.stds.max(), as_classical(problem, "a formula with z-scores").best
    noise = (problem.stds / unit) ** 2 / counts
    return np.delete(separation(problem.gaps / unit, noise, noise[..., [best]]), best, axis=-1)


def chen_allocation(problem: Problem) -> Floats:
    """α*, from the closed form β."""
    beta = _weights(problem, 0.0)
    return beta / beta.sum()


def glynn_juneja_allocation(problem: Problem) -> Floats:
    """α**, from a search for one root.

    Scale the weights so that every separation is 1, and write x for the best design's σ² / w.
    Each rival's weight is then σ² / (gap² − x), and the first condition fixes x.
    """
    from scipy.optimize import brentq

    unit, best = problem.stds.max(), problem.best
    variance = (problem.stds[best] / unit) ** 2
    nearest = np.delete(problem.gaps / unit, best).min() ** 2

    def imbalance(share: float) -> float:
        return share * nearest * _weights(problem, share * nearest)[best] / variance - 1

    edge = 1 - 1e-15
    share = brentq(imbalance, 0, edge, xtol=1e-300) if imbalance(edge) > 0 else edge
    weights = _weights(problem, share * nearest)
    weights[best] = variance / (share * nearest)
    return weights / weights.sum()


def _weights(problem: Problem, best_noise: float) -> Floats:
    """Weights that meet the first condition. With no noise in the best design they are β."""
    unit, best = problem.stds.max(), as_classical(problem, "an ideal allocation").best
    variances = (problem.stds / unit) ** 2
    squared_gaps = (problem.gaps / unit) ** 2
    squared_gaps[best] = np.inf
    weights = rival_beta(variances, np.sqrt(squared_gaps - best_noise))
    weights[best] = best_beta(variances[best], np.sum(weights**2 / variances))
    return weights
