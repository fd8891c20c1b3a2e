"""The sampling rules, one to a file, and the table that names them."""

from dataclasses import dataclass, field
from typing import Any

from ocba import _checks
from ocba.goals import BestFeasible, Goal, Shortlist
from ocba.policies import (
    aoap,
    batch,
    cautious_kg,
    eb_tci,
    equal,
    imed,
    knowledge_gradient,
    mcei,
    ocba1,
    ocba1_among_rivals,
    ocba1_by_ratio,
    ocba2,
    ocba_co,
    ocba_m,
    sequential_halving,
    successive_rejects,
    thompson,
    ucb1_normal,
    uniform,
)
from ocba.policies.kinds import Batch, Budgeted, Greedy, Rule, Sequential
from ocba.stored import Stored


@dataclass(frozen=True)
class Policy(Stored):
    """A sampling policy. Name a built-in one by its string, or make one with `ocba.policy`.

    Attributes:
        name: The name used in code and in tables of results.
        label: The name used in figures.

    Examples:
        >>> run = ocba.simulate(ocba.INSTANCE_1, "ocba-2", budget=100)
        >>> run.policy
        Policy(name='ocba-2', label='OCBA-2')
    """

    name: str
    label: str
    rule: Rule = field(repr=False)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A built-in policy travels by name, and a user's as its function."""
        from ocba.policies import custom

        if _BUILT_IN.get(self.name) is self:
            return as_policy, (self.name,)
        return custom.restore, tuple(custom.stored(self))


_TABLE = (
    Policy(
        "equal",
        "Equal",
        Sequential(
            equal.choose, takes_increments=False, variances="unused", for_goals={Goal: equal.choose}
        ),
    ),
    Policy("ocba", "OCBA", Batch(batch.plan)),
    Policy("ocba-1", "OCBA-1", Sequential(ocba1.choose)),
    Policy(
        "ocba-2", "OCBA-2", Sequential(ocba2.choose, for_goals={Shortlist: ocba2.choose_for_top})
    ),
    Policy("ocba-1-um", "OCBA-1-UM", Greedy(ocba1.choose)),
    Policy("ocba-2-um", "OCBA-2-UM", Greedy(ocba2.choose)),
    Policy("ocba-1-um-ratio", "OCBA-1-UM-ratio (ours)", Greedy(ocba1_by_ratio.choose)),
    Policy("epsilon-greedy", "Epsilon-Greedy", Greedy(uniform.choose)),
    Policy(
        "ucb1-normal",
        "UCB1-Normal",
        Sequential(ucb1_normal.choose, takes_increments=False, variances="sample", for_regret=True),
    ),
    Policy("ocba-1-um-rivals", "OCBA-1-UM-rivals", Greedy(ocba1_among_rivals.choose)),
    Policy(
        "knowledge-gradient",
        "Knowledge gradient",
        Sequential(
            knowledge_gradient.choose,
            for_goals={
                Shortlist: knowledge_gradient.choose,
                BestFeasible: knowledge_gradient.choose_feasible,
            },
        ),
    ),
    Policy("cautious-kg", "Cautious KG", Sequential(cautious_kg.choose)),
    Policy("mcei", "mCEI", Sequential(mcei.choose)),
    Policy("aoap", "AOAP", Sequential(aoap.choose, stalls=True)),
    Policy("eb-tci", "EB-TCI", Sequential(eb_tci.choose)),
    Policy("imed", "IMED", Sequential(imed.choose, for_regret=True, floors=True)),
    Policy("thompson", "Thompson", Sequential(thompson.choose, for_regret=True, floors=True)),
    Policy("ocba-m", "OCBA-m", Sequential(ocba_m.choose, for_goals={Shortlist: ocba_m.choose})),
    Policy(
        "ocba-co", "OCBA-CO", Sequential(ocba1.choose, for_goals={BestFeasible: ocba_co.choose})
    ),
    Policy("successive-rejects", "Successive rejects", Budgeted(successive_rejects.rounds)),
    Policy("sequential-halving", "Sequential halving", Budgeted(sequential_halving.rounds)),
)
POLICIES = tuple(policy.name for policy in _TABLE if policy.rule.anytime)
BUDGETED_POLICIES = tuple(policy.name for policy in _TABLE if not policy.rule.anytime)

# Not public: the book runs it to learn which verdicts depend on how a batch is rounded.
_ROUNDED_DOWN = Policy("ocba-rounded-down", "OCBA, rounded down", Batch(batch.plan_rounded_down))
_BUILT_IN = {policy.name: policy for policy in (*_TABLE, _ROUNDED_DOWN)}


def as_policy(policy: "str | Policy") -> Policy:
    """Look up a policy by name, or pass one through."""
    return _look_up(policy, POLICIES + BUDGETED_POLICIES)


def as_anytime_policy(policy: "str | Policy") -> Policy:
    """The same, for a caller that cannot play a budgeted policy's rounds."""
    found = _look_up(policy, POLICIES)
    if not found.rule.anytime:
        raise ValueError(
            f"{found.name} plans for a fixed budget, and runs only in simulate, "
            "rare_events and compare; choose from ocba.POLICIES"
        )
    return found


def require_goal(policy: Policy, goal: Goal) -> None:
    """Refuse a policy that does not serve this goal."""
    if policy.rule.function_for(goal) is None:
        able = ", ".join(each.name for each in _TABLE if each.rule.function_for(goal))
        raise ValueError(f"{policy.name} cannot be used with {goal.argument}; use {able}")


def _look_up(policy: "str | Policy", offered: tuple[str, ...]) -> Policy:
    if isinstance(policy, Policy):
        return policy
    if callable(policy):
        raise ValueError("policy is a plain function; decorate it with @ocba.policy('its-name')")
    if not (isinstance(policy, str) and policy in _BUILT_IN):
        _checks.one_of("policy", policy, offered)
    return _BUILT_IN[policy]
