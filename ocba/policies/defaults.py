"""What `select_best` and `Selector` do unless they are told otherwise.

The book's chapters measure these choices against the alternatives.
"""

from ocba.goals import Best, BestFeasible, Goal, Shortlist
from ocba.policies import Policy

POLICIES: dict[type[Goal], str] = {
    Best: "cautious-kg",
    Shortlist: "knowledge-gradient",
    BestFeasible: "knowledge-gradient",
}
RESERVE = 0.4
_OWN_RESERVES = {"cautious-kg": 0.25}  # it looks again at a doubtful design by itself


def default_policy(goal: Goal) -> str:
    return POLICIES.get(type(goal), "equal")


def default_reserve(policy: Policy) -> float:
    return 0.0 if policy.rule.for_regret else _OWN_RESERVES.get(policy.name, RESERVE)
