"""`compare`: run several policies on one problem, or on several."""

import warnings
import zlib
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from numbers import Integral
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ocba import _checks
from ocba._arguments import Seed, seed_sequence, substream
from ocba._checks import Floats
from ocba._progress import Portion, progress_bar
from ocba.comparison.curves import Curve, believed, is_too_rare, joined
from ocba.comparison.league import League, Leagues
from ocba.engines.rare import RareEvents, UnreliableEstimateWarning, rare_events
from ocba.engines.rare.events import checked_precision
from ocba.engines.run import Run
from ocba.engines.setup import checked_budgets, checked_setup
from ocba.engines.simulate import simulate
from ocba.engines.workers import as_executor
from ocba.policies import Policy, as_policy
from ocba.policies.defaults import default_policy, default_reserve
from ocba.policies.kinds import N0
from ocba.problem import Problem, as_problem, lack_of_theory

Entrant = str | Policy | Mapping[str, Any]
_OWN_OPTIONS = (
    "policy",
    "name",
    "n0",
    "increment",
    "variances",
    "reserve",
    "method",
    "replications",
)
_SELECT_BEST = {"n0": N0, "increment": 1, "variances": "estimated"}
_TOP_UP = 50  # times the replications, at most


class _Plan(NamedTuple):
    """One problem's checked runs. The dictionaries are by the policies' names."""

    problem: Problem
    samples: Floats
    options: dict[str, dict[str, Any]]
    settings: dict[str, str]
    replications: dict[str, int]


def compare(
    problem: Problem | Mapping[Any, Problem],
    policies: Iterable[Entrant],
    budgets: ArrayLike | Mapping[Any, ArrayLike],
    *,
    replications: int = 10_000,
    precision: float | None = 0.1,
    stop_below: float = 0.0,
    n0: int = N0,
    increment: int = 1,
    variances: str | None = None,
    reserve: float = 0.0,
    keep_paths: bool = False,
    seed: Seed = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Any:
    """Estimate the PCS, the PFS, the EOC and the regret of several policies, at the same budgets.

    Each policy gets a run of `simulate`. At a budget where that sees too few failures for
    `precision`, `rare_events` takes over. Its estimates are checked against the plain paths, and
    one that is thin or refuted gives way to theirs, which may be only a bound. Regret comes from
    the plain paths alone.

    Args:
        problem: The designs, or a dictionary of problems by name. With random means, a tie for
            best, a `top` above 1, constraints or outputs that are not Gaussian, only plain paths
            are run. The printed result then says so.
        policies: Names, results of `ocba.policy`, or dictionaries such as
            `{"policy": "ocba", "reserve": 0.4}`. A dictionary may also set `name`, `n0`,
            `increment`, `variances`, `method` and `replications` for that policy alone. The name
            "select_best" stands for that function's defaults, whatever the others' settings are.
        budgets: The numbers of samples at which to compare, or a dictionary with those of each
            problem.
        replications: Plain paths for each policy. Rare events start with as many, and may take
            fifty times that.
        precision: The relative standard error to aim for, or None for plain paths alone.
        stop_below: Stop a policy's rare events once its PFS is clearly below this.
        n0: Initial samples of each design, for the policies that take them.
        keep_paths: Keep each policy's plain run, with its paths, in the result's `runs`.

    The other arguments are those of `simulate`. A policy's random numbers depend on the seed and
    its name, and not on the other policies or problems.

    Returns:
        A `League`, or `Leagues` for a dictionary of problems.

    Warns:
        UnreliableEstimateWarning: If a rare-event estimate had to give way.

    Examples:
        >>> entrants = ["equal", {"policy": "ocba", "reserve": 0.4}]
        >>> league = ocba.compare(ocba.INSTANCE_2, entrants, [200], precision=None)
        >>> min(league.pfs, key=lambda name: league.pfs[name].mean[0])
        'ocba, reserve=0.4'
    """
    shared = {"n0": n0, "increment": increment, "variances": variances, "reserve": reserve}
    if isinstance(policies, Mapping | str) or not isinstance(policies, Iterable):
        raise ValueError("policies must be a list, such as ['ocba-2', 'knowledge-gradient']")
    policies = list(policies)
    plans = {  # all are made first, so that no refusal comes after long work
        title: _plan(each, _entrants(each, policies, shared), own_budgets, replications)
        for title, (each, own_budgets) in _by_title(problem, budgets).items()
    }
    stop_below = _checks.fraction("stop_below", stop_below)
    keep_paths = _checks.flag("keep_paths", keep_paths)
    precision = None if precision is None else checked_precision(precision)
    root, executor = seed_sequence(seed), as_executor(executor)

    def run(plan: _Plan, name: str, bar: Portion) -> tuple[Run, Curve]:
        first, second = substream(root, zlib.crc32(ascii(name).encode())).spawn(2)
        options: dict[str, Any] = plan.options[name] | {"executor": executor}
        options |= {"replications": plan.replications[name], "progress": Portion(bar, 0.25)}
        own: dict[str, Any] = {"checkpoints": plan.samples, "keep_paths": keep_paths, "seed": first}
        plain = simulate(plan.problem, budget=plan.samples[-1], **own, **options)
        options |= {"seed": second, "stop_below": stop_below, "progress": Portion(bar, 0.75)}
        rare = _go_further(plain, None if lack_of_theory(plan.problem) else precision, options)
        if rare is None:
            bar.update(0.75)
        else:
            _warn_of_doubts(name, plain, rare)
        return plain, joined(plain, rare, precision)

    leagues, number = {}, int(seed) if isinstance(seed, Integral) else None
    with progress_bar("compare", progress) as bar:
        part = Portion(bar, 1 / len(plans) / len(policies))
        for title, plan in plans.items():
            curves, runs = dict[str, Curve](), dict[str, Run]()
            for name in plan.options:
                plain, curves[name] = run(plan, name, part)
                if keep_paths:
                    runs[name] = plain
            leagues[title] = League(
                plan.problem, plain.samples, runs, curves, plan.settings, plan.replications, number
            )
    return Leagues(leagues) if isinstance(problem, Mapping) else leagues[""]


def _by_title(problems: Any, budgets: Any) -> dict[str, tuple[Problem, Any]]:
    """Each problem with its budgets. A lone one has no title."""
    if not isinstance(problems, Mapping):
        if isinstance(problems, list | tuple) and any(isinstance(p, Problem) for p in problems):
            raise ValueError("name several problems in a dictionary: {'name': problem, ...}")
        return {"": (as_problem(problems), budgets)}
    if not problems or len(set(map(str, problems))) < len(problems):
        raise ValueError("problem must hold at least one problem, and no name twice")
    if not isinstance(budgets, Mapping):
        budgets = dict.fromkeys(problems, budgets)
    if odd := set(problems) ^ set(budgets):
        raise ValueError(f"only one of problem and budgets has the name {min(odd, key=str)!r}")
    return {str(key): (as_problem(each), budgets[key]) for key, each in problems.items()}


def _plan(
    problem: Problem, entrants: dict[str, dict[str, Any]], budgets: Any, replications: int
) -> _Plan:
    paths = {
        name: _checks.whole("replications", own.pop("replications", replications), 2, most=1e11)
        for name, own in entrants.items()
    }
    setups = {name: checked_setup(problem, **options) for name, options in entrants.items()}
    for setup in setups.values():
        samples = checked_budgets(setup, "budgets", budgets)
    if not samples.size:
        raise ValueError("budgets must hold at least one budget")
    settings = {name: setup.description for name, setup in setups.items()}
    return _Plan(problem, samples, entrants, settings, paths)


def _entrants(
    problem: Problem, policies: Iterable[Entrant], shared: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """Each policy's arguments, under a name that says what is its own."""
    entrants: dict[str, dict[str, Any]] = {}
    for entrant in policies:
        own = dict(entrant) if isinstance(entrant, Mapping) else {"policy": entrant}
        for key in own:
            _checks.one_of("key in policies", key, _OWN_OPTIONS)
        if "policy" not in own:
            raise ValueError(f"a dictionary in policies needs the key 'policy', got {own}")
        policy, name = own.pop("policy"), own.pop("name", None)
        if isinstance(policy, str) and policy == "select_best":
            stem, policy = policy, as_policy(default_policy(problem.goal))
            usual = _SELECT_BEST | {"policy": policy, "reserve": default_reserve(policy)}
        else:
            policy = as_policy(policy)
            stem, usual = policy.name, shared | policy.rule.fixed_settings | {"policy": policy}
        name = str(name or ", ".join([stem, *(f"{k}={v}" for k, v in own.items())]))
        if name in entrants:
            raise ValueError(
                f"two policies are called {name!r}; pass one as {{'policy': ..., 'name': ...}}"
            )
        entrants[name] = usual | own
    if not entrants:
        raise ValueError("policies must hold at least one policy")
    return entrants


def _go_further(plain: Run, precision: float | None, options: dict[str, Any]) -> RareEvents | None:
    """Rare events from the last budget with enough plain failures, which serves as a check."""
    if precision is None:
        return None
    few = is_too_rare(plain, precision)
    if not few.any():
        return None
    budgets = plain.samples[max(few.argmax() - 1, 0) :]
    sizes: dict[str, Any] = {
        "precision": precision,
        "max_replications": _TOP_UP * plain.replications,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnreliableEstimateWarning)
        return rare_events(plain.problem, budgets=budgets, **sizes, **options)


def _warn_of_doubts(name: str, plain: Run, rare: RareEvents) -> None:
    if (doubted := rare.samples[~believed(plain, rare)]).size:
        listed = ", ".join(f"{budget:g}" for budget in doubted)
        message = (
            f"the rare-event estimates for {name} at {listed} samples cannot be trusted, so plain "
            "Monte Carlo stands there; raise replications"
        )
        warnings.warn(message, UnreliableEstimateWarning, stacklevel=4)
