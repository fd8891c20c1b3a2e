"""Optimal computing budget allocation: its policies, their theory, and ways to measure them.

The names listed here are the public interface. Designs are numbered from 0. The examples in the
docstrings assume `import ocba` and `import numpy as np`.
"""

from typing import Any

from ocba.comparison.compare import compare
from ocba.comparison.league import League, Leagues
from ocba.constraints import Constraint
from ocba.engines.estimate import Estimate
from ocba.engines.rare import RareEvents, UnreliableEstimateWarning, rare_events
from ocba.engines.run import Run
from ocba.engines.simulate import simulate
from ocba.policies import BUDGETED_POLICIES, POLICIES, Policy
from ocba.policies.custom import policy
from ocba.problem import INSTANCE_1, INSTANCE_2, Problem
from ocba.selection.allocate import allocate
from ocba.selection.guaranteed import GuaranteedSelector
from ocba.selection.result import Selection
from ocba.selection.select import select_best
from ocba.selection.selector import Selector
from ocba.theory.fixed import exact_log_eoc, exact_log_pfs
from ocba.theory.limits import Limits, limits

__all__ = [
    "BUDGETED_POLICIES",
    "INSTANCE_1",
    "INSTANCE_2",
    "POLICIES",
    "Constraint",
    "Estimate",
    "GuaranteedSelector",
    "League",
    "Leagues",
    "Limits",
    "Policy",
    "Problem",
    "RareEvents",
    "Run",
    "Selection",
    "Selector",
    "UnreliableEstimateWarning",
    "allocate",
    "compare",
    "exact_log_eoc",
    "exact_log_pfs",
    "limits",
    "policy",
    "rare_events",
    "select_best",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":  # on demand, to keep the import quick
        from importlib.metadata import version

        return version("ocba")
    raise AttributeError(f"module 'ocba' has no attribute {name!r}")
