"""Notebook parameters, as people type them and as papermill passes them."""

import re
import runpy
from contextlib import suppress
from pathlib import Path
from typing import Any

from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from ocba import _checks
from ocba._arguments import seed_sequence
from ocba._summary import MEASURES
from ocba.book.claims.instances import INSTANCES
from ocba.policies import BUDGETED_POLICIES, POLICIES, Policy
from ocba.problem import Problem

TEXT = ("problem", "policy", "policy_file", "scheduler", "output")  # never read as numbers
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None, "null": None}
_GENERATORS = (SeedSequence, Generator, BitGenerator, RandomState)
_LEAST = {"budget": 2, "replications": 2, "n0": 1, "increment": 1, "top": 1, "seed": 0}
_CHOICES = {
    "configurations": ("slippage", "monotone", "random"),
    "rivals": ("select_best", *POLICIES, *BUDGETED_POLICIES),
}


def parse(value: Any) -> Any:
    """Read text such as 1e4, 10_000, 1,2,3, [1, 2, 3] or true. Other text stays as it is."""
    if isinstance(value, list | tuple):
        return [parse(item) for item in value]
    if not isinstance(value, str):
        return value
    text = value.strip().replace("−", "-")
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    bracketed = text[:1] + text[-1:] in ("[]", "()")
    if bracketed:
        text = text[1:-1].strip()
    items = re.split(r"\s*,\s*|\s+", text.removesuffix(","))
    if bracketed or len(items) > 1:
        numbers = [parse(item) for item in items]
        if all(isinstance(number, int | float) for number in numbers):
            return numbers
    return value


def check(name: str, value: Any) -> Any:
    """Parse and check one parameter. None asks for a size that suits the problem."""
    if name in TEXT:
        return None if value is None or parse(value) is None else str(value)
    if name == "seed" and (parse(value) is None or isinstance(value, _GENERATORS)):
        return int(seed_sequence(parse(value)).generate_state(1)[0])  # a number can be recorded
    if name in _LEAST and re.fullmatch(r"\d{1,3}(,\d{3})+", str(value)):
        value = value.replace(",", "")  # these are never lists, so 10,000 is one number
    value = parse(value)
    if name in _CHOICES:
        return [_checks.one_of(name, each, _CHOICES[name]) for each in _items(name, value)]
    if name == "sizes":
        return [_checks.whole(name, each, 2) for each in _items(name, value)]
    if name == "measure":
        return _checks.one_of(name, str(value).lower(), MEASURES)
    if name in ("quick", "minimize"):
        return _checks.flag(name, value)
    if name == "variances":
        return _checks.one_of(name, value, ("known", "estimated"))
    if name in _LEAST and (value is not None or name in ("n0", "top")):
        return _checks.whole(name, value, _LEAST[name])
    return value


def _items(name: str, value: Any) -> list[Any]:
    """A list of names or numbers, each once."""
    if isinstance(value, str):
        value = parse(re.findall(r"[^\s,\[\]'\"]+", value))
    items = value if isinstance(value, list) else [value]
    if not items:
        raise ValueError(f"{name} must hold at least one item")
    return [each for at, each in enumerate(items) if each not in items[:at]]


def problems(
    problem: Any = "both", means: Any = None, stds: Any = None, minimize: Any = False
) -> dict[str, Problem]:
    """The problems that these parameters name, under the keys that verdicts use for them."""
    problem = check("problem", problem) or "both"
    minimize = check("minimize", minimize)
    if means is not None or stds is not None:
        if means is None or stds is None:
            raise ValueError("means and stds must be given together")
        if problem != "both":
            raise ValueError("give problem, or means and stds, but not both")
        found = {"custom": Problem(parse(means), parse(stds), minimize)}
    elif problem == "both" or problem in INSTANCES:
        suffix = "-minimized" if minimize else ""
        found = {
            key + suffix: Problem(instance.problem.means, instance.problem.stds, minimize)
            for key, instance in INSTANCES.items()
            if problem in (key, "both")
        }
    elif (path := Path(problem).expanduser()).exists():
        found = {"custom": Problem.from_csv(path, minimize=minimize)}
    else:
        raise ValueError(
            f"problem {problem!r} is not a file, nor one of instance-1, instance-2 and both"
        )
    for each in found.values():
        _ = each.best  # a tie for best is an error
    return found


def policy_path(policy_file: str) -> Path:
    if not (path := Path(policy_file).expanduser()).is_file():
        raise ValueError(f"policy_file {policy_file!r} is not a file")
    return path


def policies(policy_file: str | None) -> list[Policy]:
    """Run a user's Python file, and return the policies that it defines."""
    if policy_file is None:
        return []
    names = runpy.run_path(str(policy_path(policy_file)))
    found = {id(value): value for value in names.values() if isinstance(value, Policy)}
    if not found:
        raise ValueError(f"{policy_file} defines no policy; decorate a rule with @ocba.policy")
    return list(found.values())
