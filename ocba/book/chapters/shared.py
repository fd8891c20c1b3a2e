"""Runs that several chapters ask for. Since they ask alike, the cache computes each once."""

import numpy as np

from ocba.book.study.case import Case
from ocba.book.study.study import Study
from ocba.engines.rare import RareEvents
from ocba.engines.run import Run

UM_POLICIES = ("ocba-1-um", "ocba-1-um-rivals", "ocba-2-um")
INCREMENTS = (1, 10)


def run_long(study: Study, case: Case, policy: str, increment: int = 1) -> Run:
    """Go on until the smallest share has outgrown n0, and the gaps are well estimated."""
    theory = case.limits
    smallest = min(theory.alpha_chen.min(), theory.alpha_glynn_juneja.min())
    samples = case.budget_near(max(12 * case.n0 / smallest, 4000 / theory.eta_chen), most=2e6)
    return study.simulate(case, policy, samples, 128, increment=increment, keep_paths=True)


def run_rare(study: Study, case: Case, policy: str, increment: int = 1) -> RareEvents:
    """Rare events at five budgets, up to that of the paper's figures.

    OCBA-1 fails in more varied ways than the others, so it starts with more paths. A few heavy
    paths can thin the last estimate of any policy, which then gets many more.
    """
    paths = 9000 if policy == "ocba-1" else 3000
    options = {"increment": increment, "max_replications": 11 * study.size(paths, case)}
    return study.rare_events(case, policy, case.spread(case.budget, 5), paths, **options)


def run_far(study: Study, case: Case, policy: str, most: int = 2_000) -> Run:
    """Leap to the case's horizon, with up to `most` paths where each is cheap."""
    horizon = float(case.horizon)
    ticks = 10 ** np.geomspace(np.log10(case.initial), np.log10(horizon), 24)
    ticks = np.clip(np.rint([*ticks[:-1], horizon**0.25, horizon**0.5]), case.initial, horizon)
    paths = int(np.clip(round(5e4 / case.limits.h, -2), 500, most))
    options = {"method": "leap", "checkpoints": ticks, "keep_paths": True}
    return study.simulate(case, policy, horizon, paths, **options)


def run_deep(study: Study, case: Case, policy: str) -> RareEvents:
    """Rare events at three budgets, up to where the paper has the PFS fall to about 1e-7."""
    top = min(13 / case.limits.rho, 30, np.log10(float(case.horizon)))
    budgets = np.clip(10 ** np.ceil(top * np.arange(1, 4) / 3), case.initial, float(case.horizon))
    paths = 2500 if policy == "ocba-1-um" else 7000
    return study.rare_events(case, policy, np.unique(budgets), paths, method="leap")
