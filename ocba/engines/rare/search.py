"""All that the search for failures does differently under each engine."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ocba.engines.exact import Exact
from ocba.engines.leap import Leap
from ocba.engines.parallel import Job
from ocba.engines.protocol import Setup
from ocba.engines.rare import dropped, routes
from ocba.engines.rare.leaping import LeapingSampler
from ocba.engines.rare.mixture import Mixture
from ocba.engines.rare.proposal import Proposal
from ocba.engines.rare.sampler import Sampler
from ocba.engines.rounds import Rounds

# Rungs that are further apart cost less, but each is then a worse guide to the next.
_GROWTH = 1.4
_LEAP_POWER = 1.3  # under a greedy policy the PFS falls with ln t, so it is ln t that grows


class Search(NamedTuple):
    next_rung: Callable[[float], float]
    suggest: Callable[[Setup, float, np.random.Generator], Mixture]
    start: Callable[[Setup, float, Proposal, int, np.random.Generator], Job]


_SEARCHES: dict[type, Search] = {
    Exact: Search(lambda t: t * _GROWTH, routes.when_stepping, Sampler),
    Leap: Search(lambda t: t**_LEAP_POWER, routes.when_leaping, LeapingSampler),
    Rounds: Search(lambda t: t * _GROWTH, dropped.suggested, dropped.ShiftedRounds),
}


def search_for(setup: Setup) -> Search:
    return _SEARCHES[setup.engine]
