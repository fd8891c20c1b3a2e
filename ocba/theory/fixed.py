"""PFS and EOC when the sample counts are fixed in advance, as natural logarithms."""

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks
from ocba._checks import Floats
from ocba.problem import Problem, as_classical, by_design
from ocba.theory.limits import glynn_juneja_allocation, separations


def exact_log_pfs(problem: Problem, counts: ArrayLike) -> float:
    """The log of the exact PFS when design i gets `counts[i]` samples, whole or not.

    Examples:
        The gap here is two standard errors of the difference, so the PFS is Φ(−2).

        >>> pair = ocba.Problem([0, 1], [1, 1])
        >>> print(f"{np.exp(ocba.exact_log_pfs(pair, [8, 8])):.5f}")
        0.02275
    """
    wins = _log_wins(as_classical(problem, "exact_log_pfs"), counts)
    return float(np.logaddexp.reduce(wins))


def exact_log_eoc(problem: Problem, counts: ArrayLike) -> float:
    """The log of the exact EOC when design i gets `counts[i]` samples, whole or not.

    Examples:
        With two designs, it is the gap times the PFS, here 10 Φ(−2).

        >>> pair = ocba.Problem([0, 10], [10, 10])
        >>> print(f"{np.exp(ocba.exact_log_eoc(pair, [8, 8])):.4f}")
        0.2275
    """
    wins = _log_wins(as_classical(problem, "exact_log_eoc"), counts)
    return float(np.logaddexp.reduce(wins + np.log(problem.gaps[problem.gaps > 0])))


def fixed_budget(problem: Problem, pfs: float, shares: Floats | None = None) -> float:
    """The samples at which fixed shares, by default α**, have this PFS. It is at least 1."""
    from scipy.optimize import brentq

    alpha = glynn_juneja_allocation(problem) if shares is None else shares

    def excess(samples: float) -> float:
        return exact_log_pfs(problem, alpha * samples) - np.log(pfs)

    if excess(1.0) <= 0:
        return 1.0
    enough = 2.0
    while excess(enough) > 0:
        enough *= 100
    return float(brentq(excess, 1.0, enough))


def plugin_logs(problem: Problem, counts: Floats) -> tuple[Floats, Floats]:
    """Log PFS and log EOC as the proofs compute them, for counts along the last axis.

    Each rival beats the best design with probability p = Φ(−√separation). The proofs place
    the PFS between max p and Σ p; 1 − Π(1 − p) lies in that range and never exceeds 1.
    """
    from scipy.special import log_ndtr

    log_p = log_ndtr(-np.sqrt(separations(problem, counts)))
    top = np.maximum(log_p.max(axis=-1), np.finfo(float).min)
    relative = np.exp(log_p - top[..., None])  # it serves both sums, and never underflows whole
    total = relative.sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        union, log_none = top + np.log(total), np.log1p(-np.exp(log_p)).sum(axis=-1)
        log_pfs = np.where(union < -30, union, np.log(-np.expm1(log_none)))
        return log_pfs, log_pfs + np.log(relative @ np.delete(problem.gaps, problem.best) / total)


def _log_wins(problem: Problem, counts: ArrayLike) -> Floats:
    """log P(design j has the top sample mean), for each j that is not best.

    To win, j must beat the best design. Where even that is negligible, the result is −∞.
    """
    from scipy.special import log_ndtr

    counts = _checks.positive("counts", by_design(problem, "counts", counts), problem.k)
    errors = problem.stds / np.sqrt(counts)
    gaps, rivals = problem.gaps, np.flatnonzero(problem.gaps > 0)
    ceilings = log_ndtr(-gaps[rivals] / np.hypot(errors[rivals], errors[gaps.argmin()]))
    costs = np.log(gaps[rivals] / gaps[rivals].min(initial=np.inf))
    wins, left = np.full(problem.k, -np.inf), np.ones(rivals.size, dtype=bool)
    while (left := left & (ceilings + costs >= wins.max() - 40)).any():
        # The likeliest goes first, and then the widest, whose grid holds the most others.
        at = np.argmax(np.where(left, ceilings if left.all() else errors[rivals], -np.inf))
        found = _log_wins_near(rivals[at], (gaps - gaps[rivals[at]]) / errors, errors)
        wins = np.where(np.isfinite(wins) | np.isnan(found), wins, found)
        left &= np.isnan(found[rivals])
        left[at] = False
    return wins[rivals]


def _log_wins_near(j: int, offsets: Floats, errors: Floats) -> Floats:
    """The same for design j, and for each other whose integrand its grid holds. The rest are NaN.

    That of design i is its density, times the chance that each other design is lower.
    """
    from scipy.special import log_ndtr, logsumexp

    slopes = errors[j] / errors
    mode, u, weights = _grid(np.delete(offsets, j), np.delete(slopes, j))
    z = slopes * (u[:, None] - (-offsets / slopes - mode))
    below = log_ndtr(z)
    values = below.sum(axis=1, keepdims=True) - below - z**2 / 2
    fits = (slopes < 2) & (z[-1] > 0) & (values[[0, -1]].max(axis=0) < values.max(axis=0) - 30)
    fits[j] = True
    logs = logsumexp(values, b=weights[:, None], axis=0) + np.log(slopes / np.sqrt(2 * np.pi))
    return np.where(fits, logs, np.nan)


def _grid(offsets: Floats, slopes: Floats) -> tuple[float, Floats, Floats]:
    """The mode of φ(z) Π Φ(offset + slope · z), and the nodes and weights for its integral.

    The integrand is log-concave and falls at least as fast as φ around its mode, so ten units
    on each side hold all of it. A steep factor is nearly a step, so panels shrink
    geometrically toward the mode and toward each step. Positions are measured from the mode,
    which can be so large that adding 10 to it changes nothing.
    """
    from scipy.optimize import brentq
    from scipy.special import erfcx, log_ndtr

    def gradient(z: float) -> float:
        hazards = np.sqrt(2 / np.pi) / erfcx(-(offsets + slopes * z) / np.sqrt(2))
        return float(slopes @ hazards - z)

    steps = -offsets / slopes
    far = max(steps.max(), 0.0) * 2 + 10 + slopes.size
    mode = brentq(gradient, -1, far, xtol=1e-14, maxiter=2000)
    mode *= 1 + 4e-15  # past the rounding error, to the side where no factor is steep
    steps = steps - mode
    centres = np.append(np.sort(steps[(slopes > 3) & (steps > -10)])[-8:], 0.0)
    ladder = 2.0 ** np.arange(-np.clip(np.log2(slopes.max() * (1 + mode)), 0, 40) - 2, 1)
    edges = np.append(centres[:, None] + np.append(ladder, -ladder), np.arange(-10, 11))
    edges = np.unique(np.clip(edges, -10, 10))
    heights = log_ndtr(slopes * (edges[:, None] - steps)).sum(axis=1) - (mode + edges) ** 2 / 2
    edges = edges[max(np.argmax(heights >= heights.max() - 50) - 1, 0) :]  # the rest adds nothing
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    return mode, np.ravel(edges[:-1, None] + half * (1 + nodes)), np.ravel(half * weights)
