"""Importance sampling: the actual PFS and EOC, far below what plain Monte Carlo can see."""

from ocba.engines.rare.estimate import LEAST_ESS, RareEvents, UnreliableEstimateWarning
from ocba.engines.rare.events import rare_events

__all__ = ["LEAST_ESS", "RareEvents", "UnreliableEstimateWarning", "rare_events"]
