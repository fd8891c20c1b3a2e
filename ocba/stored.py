"""All that is needed to open what earlier releases stored.

A selector is stored in a numbered format, and is brought up to date one format at a time:

1. The attributes themselves.
2. Plain values.
3. The designs' items, and the outputs that run on streams of their own.
4. Bounds, each output on a common stream, planned samples, and the simulator's use of `rng`.
5. The number of designs to select.
6. The outputs' skew, their repeats and their order in time, and the evidence for Paulson's line.
7. The goal, and a guarantee's asks and the outputs that wait for their round.
8. The names of the measures, and a table for each.

Results and problems are stored as their attributes, and get those that have been added since. Every
layer uses this module, so it imports the layers only when it needs them.
"""

import io
import pickle
import sys
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

import numpy as np

from ocba.goals import goal_of

FORMAT = 8  # raise it when what a selector stores changes, and add a step below

State = dict[str, Any]


class Stored:
    """A class whose instances are stored as their attributes."""

    def __setstate__(self, state: Any) -> None:
        for kind in type(self).__mro__:
            state = _ATTRIBUTES.get(kind.__name__, lambda same: same)(state)
        vars(self).update(state)


def selector(state: State) -> State:
    """A `Selector`'s state in the current format."""
    state = _from_format_1(state) if "_table" in state else state
    steps = {2: _from_format_2, 3: _from_format_3, 5: _from_format_5, 6: _from_format_6}
    return _upgraded(state, steps)


def guaranteed_selector(state: State) -> State:
    """The same for a `GuaranteedSelector`."""
    steps = {3: _guaranteed_from_format_3, 5: _guaranteed_from_format_5}
    return _upgraded(state, steps | {6: _guaranteed_from_format_6})


def _upgraded(state: State, steps: Mapping[int, Callable[[State], State]]) -> State:
    if state["format"] > FORMAT:
        raise ValueError(
            f"this selector is stored in format {state['format']}, and this version of ocba reads "
            f"formats up to {FORMAT}; upgrade ocba"
        )
    if state["format"] <= 5 and isinstance(state.get("designs"), list):
        _restore_normals(state["designs"])
    for number, step in {**steps, 7: _from_format_7}.items():
        state = step(state) if state["format"] <= number else state
    return state


def _restore_normals(designs: list[Any]) -> None:
    """SciPy has opened each of its normals as a standard one, but has kept the parameters."""
    for design in designs:
        if type(design).__name__ == "StandardNormal" and design._original_parameters:
            design.__class__ = type(design).__base__


def _from_format_1(attributes: State) -> State:
    from ocba.selection.storage import dump_policy, dump_rng

    left = dict(attributes)
    for derived in ("_k", "_estimated", "_engine"):
        left.pop(derived, None)
    asked, scores, variances, counts = left.pop("_table").T
    return {
        "format": 2,
        "minimize": left.pop("_sign") < 0,
        "policy": dump_policy(left.pop("_policy")),
        "policy_rng": dump_rng(left.pop("_policy_rng")),
        "simulator_rng": dump_rng(left.pop("_simulator_rng")),
        **{name: left.pop(f"_{name}") for name in ("stds", "n0", "reserve", "priority")},
        "counts": counts,
        "pending": asked - counts,
        "scores": scores,
        "variances": variances,
        "users_attributes": left,
    }


def _from_format_2(state: State) -> State:
    k, root = len(state["counts"]), state["simulator_rng"]["seed"]
    supply = {"root": root, "common_random_numbers": False, "finished": []}
    return state | supply | {"designs": k, "streams": [0] * k, "queue": []}


_UNSEEN: State = {"paired": [], "used_rng": None, "copied": False}


def _from_format_3(state: State) -> State:
    """It kept no single outputs, so only later ones can be paired.

    So that those share their streams, all designs go on from the same one, unless some are queued.
    """
    state = state | {"told": np.subtract(state["counts"], state["streams"])}
    if state["common_random_numbers"] and not state["queue"]:
        state = state | {"streams": [max(state["streams"])] * len(state["streams"])}
    return state | _UNSEEN | {"plan": [], "repeats": 0}


def _from_format_5(state: State) -> State:
    """Format 4 selected one design. Both counted the repeats of all the designs together."""
    counts = np.array(state["counts"])
    table = _moments(counts, state["scores"], state["variances"], state["repeats"])
    table |= {"asked": counts + state["pending"], "streams": state["streams"]}
    table["told"] = state.get("told", counts - state["streams"])
    known = state["stds"] is not None and state["policy"] != "ucb1-normal"
    timeline = [counts.size, [], [], [], []]
    return state | {"table": table, "known": known, "timeline": timeline}


def _from_format_6(state: State) -> State:
    return state | {"goal": {"minimize": state["minimize"], "top": state.get("top", 1)}}


def _from_format_7(state: State) -> State:
    return state | {"names": [], "tables": state["table"]}


def _moments(counts: Any, means: Any, variances: Any, repeats: int) -> State:
    """The skew of these outputs is not known, and counts as none."""
    shares = np.where(np.equal(variances, 0), 1, repeats / max(sum(counts), 1))
    moments = {"count": counts, "mean": means, "variance": variances, "last": means}
    return moments | {"repeats": np.floor(shares * np.maximum(np.subtract(counts, 1), 0))}


def _guaranteed_from_format_3(state: State) -> State:
    return state | _UNSEEN | {"bounds": None, "evidence": {"first": state["first"]}}


def _guaranteed_from_format_5(state: State) -> State:
    """Without bounds, these formats held the evidence for KN, which skewed outputs mislead.

    A selection that KN ended stands, unless its first outputs repeat, as Gaussian ones cannot. In
    any other, every design comes back with its outputs, and the evidence starts afresh.
    """
    from ocba.selection.paulson import first_stage

    counts, means, variances = np.transpose(state["moments"])
    state = state | {"moments": _moments(counts, means, variances, 0), "stream": int(counts.max())}
    playing = [] if state["ended"] else state["survivors"]
    state["finished"] = [each for each in state["finished"] if each[0] in playing]
    if state["bounds"]:
        return state
    repeats = any(len(set(row)) < len(row) for row in state["evidence"]["first"])
    state["evidence"] = {}
    if state["ended"] and not repeats:
        return state
    n0 = max(state["n0"], first_stage(1 - state["confidence"]))
    return state | {"n0": n0, "survivors": list(range(counts.size)), "ended": False}


def _guaranteed_from_format_6(state: State) -> State:
    """It held only whole rounds. The finished outputs of later ones are asked for again."""
    counts, first = np.array(state["moments"]["count"]), state["stream"]
    table = state["moments"] | {"asked": counts, "streams": first}
    rounds = range(first, max([first - 1, *(number for _, number, _ in state["finished"])]) + 1)
    queue = [[design, number] for number in rounds for design in state["survivors"]]
    stage = {"used": counts[state["survivors"]].astype(int), "scores": []}
    return _from_format_6(state) | stage | {"table": table, "queue": queue, "simulator_rng": None}


def _policy(fields: State) -> State:
    """Only format 1 held a policy's attributes. Its function lies in the closures of its rule."""
    from ocba.policies.custom import build

    def enclosed(function: Any, name: str) -> Any:
        function = getattr(function, "py_func", function)
        return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents

    inner = enclosed(fields["rule"], "rule")
    compiled = inner.py_func.__qualname__ != "_interpreted.<locals>.call"
    function = inner.py_func if compiled else enclosed(enclosed(inner, "as_number"), "rule")
    return vars(build(fields["name"], fields["greedy"], function, compiled))


def _problem(state: State) -> State:
    """Up to format 6, it held the arguments of its goal."""
    state = {"_labels": None, "_sources": (), "constraints": ()} | state
    if "goal" not in state:
        state["goal"] = goal_of(state["means"].size, state.pop("minimize"), state.pop("top", 1))
    return state


def _selection(state: State) -> State:
    """Up to format 5, the summary worked out what a guarantee rests on."""
    state = state if "_posterior" in state else state | {"_posterior": _posterior(state)}
    is_kn = state.get("guaranteed") and not state.get("bounds")
    remarks = ("That is proved for Gaussian outputs.",) if is_kn else ()
    items = state.get("_items") or range(len(state["counts"]))
    top = state.get("_top") or (state["best"],)
    return {"_remarks": remarks} | state | {"_items": items, "_top": top}


def _posterior(selection: State) -> Any:
    """Up to format 6, a selection kept only its PCS. Its best design shows which way is up."""
    from ocba.selection.gaps import Pairs, Statistics, gaps_to
    from ocba.selection.posterior import Posterior

    best, means, counts = selection["best"], selection["means"], selection["counts"] + 0.0
    goal = goal_of(means.size, means[best] < np.nanmean(means), len(selection.get("_top") or [0]))
    seen = Statistics(counts, goal.sign * means, selection["stds"] ** 2, 0 * counts)
    gaps = gaps_to(seen, Pairs(), best)
    if paired := selection.get("_paired"):
        gaps = gaps._replace(sizes=paired[0], noise=paired[1] ** 2, shared=0 * counts)
    return Posterior(goal, gaps, float(seen.scores[best]), 0.0)


def _distribution(state: bytes | State) -> State:
    """Up to format 5 it was bytes, from which SciPy would make any normal a standard one."""
    return _NormalsUnpickler(io.BytesIO(state)).load() if isinstance(state, bytes) else state


class _NormalsUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module.startswith("scipy.") and name == "Normal":
            return type(name, (), {"__new__": lambda _: object.__new__(found)})
        return found


_ATTRIBUTES: dict[str, Callable[[Any], State]] = {
    "Policy": _policy,
    "Selection": _selection,
    "FromSciPy": _distribution,
    "Problem": _problem,
    "Result": lambda state: {"_settings": ""} | state,
    "RareEvents": lambda state: (
        {"paths": np.full(len(state["ess"]), state["replications"])} | state
    ),
    "League": lambda state: (
        {"_settings": {}, "runs": {}, "_replications": {}, "_seed": None} | state
    ),
}


def _moved(name: str) -> Any:
    """A class that stored data look for in a module which is gone. `Curve` had no regret there."""
    if name not in ("State", "League", "Curve"):
        raise AttributeError(name)
    from ocba.comparison.league import Curve, League
    from ocba.engines.estimate import Estimate
    from ocba.lanes import state

    def curve(_: type, policy: Any, pfs: Any, eoc: Any, rare: Any) -> Curve:
        return Curve(policy, pfs, eoc, rare, Estimate(*np.full((4, rare.size), np.nan)))

    return {"State": state.State, "League": League, "Curve": type(name, (), {"__new__": curve})}[
        name
    ]


for _name in ("ocba.engines.league", "ocba.policies.state"):
    sys.modules[_name] = ModuleType(_name)
    vars(sys.modules[_name])["__getattr__"] = _moved
