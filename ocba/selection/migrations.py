"""Bring a stored selector of any earlier format up to the current one, a format at a time.

Format 1 was the attributes themselves, and format 2 turned them into plain values. Format 3 added
the designs' items, and the outputs that run on streams of their own. Format 4 added bounds, each
output on a common stream, planned samples, and what was seen of the simulator's use of `rng`.
Format 5 added the number of designs to select, and the random order in which a policy breaks ties.
"""

from typing import Any

import numpy as np

from ocba.selection.storage import dump_policy, dump_rng

_UNSEEN: dict[str, Any] = {"paired": [], "used_rng": None, "copied": False}


def selector(state: dict[str, Any]) -> dict[str, Any]:
    if "_table" in state:
        state = _from_format_1(state)
    if state["format"] == 2:
        state = _from_format_2(state)
    if state["format"] <= 3:
        state = _from_format_3(state)
    if state["format"] <= 4:
        state = state | {"top": 1, "shuffles": False}  # so it goes on as it would have
    return state


def guaranteed(state: dict[str, Any]) -> dict[str, Any]:
    return _guaranteed_from_format_3(state) if state["format"] == 3 else state


def _from_format_1(attributes: dict[str, Any]) -> dict[str, Any]:
    left = dict(attributes)
    for derived in ("_k", "_estimated", "_engine"):
        left.pop(derived, None)
    asked, scores, variances, counts = left.pop("_table").T
    return {
        "format": 2,
        "minimize": left.pop("_sign") < 0,
        "policy": dump_policy(left.pop("_policy")),
        "stds": left.pop("_stds"),
        "n0": left.pop("_n0"),
        "reserve": left.pop("_reserve"),
        "priority": left.pop("_priority"),
        "policy_rng": dump_rng(left.pop("_policy_rng")),
        "simulator_rng": dump_rng(left.pop("_simulator_rng")),
        "counts": counts,
        "pending": asked - counts,
        "scores": scores,
        "variances": variances,
        "users_attributes": left,
    }


def _from_format_2(state: dict[str, Any]) -> dict[str, Any]:
    k, root = len(state["counts"]), state["simulator_rng"]["seed"]
    supply = {"root": root, "common_random_numbers": False, "finished": []}
    return state | supply | {"designs": k, "streams": [0] * k, "queue": []}


def _from_format_3(state: dict[str, Any]) -> dict[str, Any]:
    """It kept no single outputs, so only later ones can be paired.

    So that those share their streams, all designs go on from the same one, unless some are queued.
    """
    if state["common_random_numbers"] and not state["queue"]:
        state = state | {"streams": [max(state["streams"])] * len(state["streams"])}
    added = {"plan": [], "varies": any(state["variances"]), "last": np.nan, "repeats": 0}
    return state | _UNSEEN | added


def _guaranteed_from_format_3(state: dict[str, Any]) -> dict[str, Any]:
    """Of the values that each design has taken, it kept those of the first round."""
    values = [[design, set(row)] for design, row in enumerate(state["first"]) if len(set(row)) < 3]
    evidence = {"first": state["first"], "values": values}
    return state | _UNSEEN | {"bounds": None, "evidence": evidence}
