"""Importance sampling: the actual PFS and EOC, far below what plain Monte Carlo can see."""

from ocba.engines.rare.ladder import LEAST_ESS, RareEvents, UnreliableEstimateWarning, rare_events

__all__ = ["LEAST_ESS", "RareEvents", "UnreliableEstimateWarning", "rare_events"]
