"""A second estimator of a tiny PFS, which shares no code and no routes with `rare_events`.

It is a sequential Monte Carlo sampler (Del Moral, Doucet and Jasra, JRSS B 68, 2006). A particle
is a path's outputs, and always ends in a false selection. At first the true means are all equal,
so that failures are common. They are then drawn apart in small steps. After each step the
particles are weighted by the change in their likelihood, resampled, and moved by Metropolis steps
that rerun the policy on slightly changed outputs.

It knows nothing of how a policy fails. So that no kind of failure dies out while it is a small part
of the PFS, the particles are spread over classes, by their winner and by two of their counts.
Like any such estimate, it is far more often too low than too high.
"""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from scipy.special import logsumexp

from ocba.engines.outputs import add_squares, new_world, observe
from ocba.engines.setup import checked_setup
from ocba.engines.stepper import _pointer_to
from ocba.lanes.decide import decide
from ocba.lanes.state import new_state

LANES = 128
SWEEPS = 12  # Metropolis steps after each step of the means
STRIDE = 0.3  # the length of that step, in standard deviations of the log-likelihood
LEVELLING = 0.9  # at 1, every class would get the same number of particles


def annealed_log_pfs(problem, policy, budget, particles=1024, runs=4, seed=0, **options):
    """The log of the mean of independent estimates, and its standard error."""
    setup = checked_setup(problem, policy, **options)
    with ThreadPoolExecutor(2) as pool:
        samplers = (Sampler(setup, budget, particles, (seed, run)) for run in range(runs))
        logs = np.array(list(pool.map(Sampler.anneal, samplers)))
    value = logsumexp(logs) - np.log(runs)
    return value, np.exp(logs - value).std(ddof=1) / np.sqrt(runs)


class Sampler:
    def __init__(self, setup, budget, particles, seed):
        self.setup, self.budget, self.rng = setup, budget, np.random.default_rng(seed)
        self.truth, self.stds = (each[:, 0] for each in setup.units(setup.problem._draw(1, None)))
        self.shape = particles, setup.problem.k
        rule = setup.policy.rule
        self.rule = rule.function if rule.users else _pointer_to(rule.function)
        self.frame = rule.frame(setup.increment, float(budget), setup.reserve)

    def anneal(self):
        particles, k = self.shape
        # Two rows of outputs for each particle: those that it has, and those that are proposed.
        self.outputs = np.zeros((2 * particles, k, self.budget))
        self.rows, self.counts = np.arange(particles), np.zeros(self.shape, dtype=int)
        centres = np.zeros(self.shape)
        self.rows, self.counts, self.means = self.rerun(centres, np.ones((*self.shape, 3)))
        logs = np.where(self.classes(self.counts, self.means) >= 0, -np.log(particles), -np.inf)
        apart = 0.0
        while apart < 1:
            speeds = (self.counts * ((self.truth - self.level(self.truth)) / self.stds) ** 2).sum(1)
            further = min(apart + STRIDE / np.sqrt(np.median(speeds)), 1)
            logs += self.log_likelihood(further) - self.log_likelihood(apart)
            apart = further
            logs = self.resample(logs)
            for _ in range(SWEEPS):
                self.move(apart)
        return logsumexp(logs)

    def level(self, values):
        """Each particle's mean of the values, weighted by what it knows of each design."""
        precisions = self.counts / self.stds**2
        return (precisions * values).sum(axis=1, keepdims=True) / precisions.sum(1, keepdims=True)

    def log_likelihood(self, apart):
        """No policy sees a shift of all the outputs together, so that is integrated out."""
        errors = self.means - apart * self.truth
        return -np.sum(self.counts * ((errors - self.level(errors)) / self.stds) ** 2, axis=1) / 2

    def classes(self, counts, means):
        """The class of each path that fails, and −1 for the others."""
        best, winners = self.setup.problem.best, means.argmax(axis=1)
        sizes = np.minimum(np.ceil(np.log(counts / self.setup.n0) / np.log(4)), 7).astype(int)
        found = 64 * winners + 8 * sizes[np.arange(winners.size), winners] + sizes[:, best]
        return np.where(winners == best, -1, found)

    def resample(self, logs):
        classes = self.classes(self.counts, self.means)
        masses = np.bincount(classes + 1, np.exp(logs - logs.max()))
        favour = -LEVELLING * np.log(np.maximum(masses[classes + 1], 1e-300))
        favoured = logs + favour
        total = logsumexp(favoured)
        places = (np.arange(logs.size) + self.rng.random()) / logs.size
        chosen = np.searchsorted(np.cumsum(np.exp(favoured - total))[:-1], places)
        self.rows, self.counts, self.means = (
            each[chosen] for each in (self.rows, self.counts, self.means)
        )
        return total - np.log(logs.size) - favour[chosen]

    def move(self, apart):
        """One Metropolis step of each particle, which is taken if the new path fails too."""
        rng, precision = self.rng, (self.counts / self.stds**2).sum(axis=1, keepdims=True)
        shift = self.level(self.means - apart * self.truth)
        shift += rng.standard_normal(shift.shape) / np.sqrt(precision)
        sizes = np.minimum(np.exp(rng.uniform(np.log(0.15), np.log(2), (len(shift), 1, 1))), 1)
        odds = rng.random((*self.shape, 1))
        moved = odds <= odds.min(axis=1, keepdims=True) + rng.random(sizes.shape) ** 2
        parts = np.array([[1, 1, 1], [1, 1, 1], [1, 0, 0], [0, 1, 1], [0, 0, 1]])
        steps = sizes * moved * rng.choice(parts, self.shape)
        rows, counts, means = self.rerun(apart * self.truth + shift, steps)
        taken = self.classes(counts, means) >= 0
        self.rows[taken], self.counts[taken] = rows[taken], counts[taken]
        self.means[taken] = means[taken]

    def rerun(self, centres, steps):
        """Run the policy on each particle's outputs, mixed with fresh ones in these proportions."""
        setup, (particles, k) = self.setup, self.shape
        rows = np.setdiff1d(np.arange(2 * particles), self.rows)[:particles]
        counts, means = np.zeros(self.shape, dtype=int), np.zeros(self.shape)
        for first in range(0, particles, LANES):
            part, ones = slice(first, first + LANES), np.ones((k, LANES))
            change = self.rows[part], rows[part], self.counts[part], centres[part], steps[part]
            _start(self.outputs, change, self.stds, setup.n0, self.rng)
            start = self.outputs[rows[part], :, : setup.n0].T
            w = new_world(0 * ones, ones, setup.n0, setup.estimated, self.rng)
            w.error[:], w.squares[:] = start.mean(axis=0), start.var(axis=0) * setup.n0
            variances = w.squares / (setup.n0 - 1) if setup.estimated else self.stds[:, None] ** 2
            s = new_state(w.error, setup.n0, variances, setup.initial)
            s = s._replace(estimated=setup.estimated)
            _go_on(self.rule, s, w, self.frame, self.outputs, change, self.stds, setup.n0, self.rng)
            counts[part], means[part] = s.n[:, :LANES].T, s.mean[:, :LANES].T
        return rows, counts, means


@numba.njit(inline="always")
def _next_output(outputs, change, stds, n0, lane, design, n, fresh):
    """A step of Crank and Nicolson's kind, which leaves the Gaussian law as it is."""
    old_rows, rows, counts, centres, steps = change
    if n < counts[lane, design]:
        step = steps[lane, design, (n >= n0) + (n >= 4 * n0)]
        old = (outputs[old_rows[lane], design, n] - centres[lane, design]) / stds[design]
        fresh = np.sqrt(1 - step * step) * old + step * fresh
    output = centres[lane, design] + stds[design] * fresh
    outputs[rows[lane], design, n] = output
    return output


@numba.njit(nogil=True)
def _start(outputs, change, stds, n0, rng):
    for lane in range(LANES):
        for design in range(stds.size):
            for n in range(n0):
                _next_output(outputs, change, stds, n0, lane, design, n, rng.standard_normal())


@numba.njit(nogil=True, error_model="numpy", _nrt=False)
def _go_on(rule, s, w, frame, outputs, change, stds, n0, rng):
    while s.total[0] < frame.budget:
        decide(rule, s, frame, rng)
        for lane in range(LANES):
            design = int(s.choice[lane])
            n, fresh = int(s.n[design, lane]), rng.standard_normal()
            output = _next_output(outputs, change, stds, n0, lane, design, n, fresh)
            squares = observe(s, w, design, lane, 1.0, output)
            if w.estimated:
                add_squares(s, w, design, lane, squares, frame.greedy)
