"""A selector's attributes as plain, versioned data, and back.

Format 2 holds only numbers, text, bytes, lists and dictionaries, so that it names none of the
library's modules. Format 1 was the attributes themselves.
"""

from typing import Any

import numpy as np

from ocba import _checks
from ocba.policies import Policy, as_policy, custom

FORMAT = 2
_OURS = {"_k", "_sign", "_policy", "_stds", "_estimated", "_n0", "_reserve", "_policy_rng"}
_OURS |= {"_simulator_rng", "_priority", "_table", "_engine"}


def dump(attributes: dict[str, Any]) -> dict[str, Any]:
    asked, scores, variances, counts = attributes["_table"].T
    stds = attributes["_stds"]
    return {
        "format": FORMAT,
        "minimize": attributes["_sign"] < 0,
        "policy": _dump_policy(attributes["_policy"]),
        "n0": attributes["_n0"],
        "reserve": attributes["_reserve"],
        "stds": None if stds is None else stds.tolist(),
        "counts": counts.tolist(),
        "pending": (asked - counts).tolist(),
        "scores": scores.tolist(),
        "variances": variances.tolist(),
        "priority": attributes["_priority"].tolist(),
        "policy_rng": _dump_rng(attributes["_policy_rng"]),
        "simulator_rng": _dump_rng(attributes["_simulator_rng"]),
        "users_attributes": {name: v for name, v in attributes.items() if name not in _OURS},
    }


def load(state: dict[str, Any]) -> dict[str, Any]:
    if "_table" in state:
        state = dump(state)  # format 1 had the same attributes as a selector has now
    if state["format"] > FORMAT:
        raise ValueError(
            f"this selector is stored in format {state['format']}, and this version of ocba reads "
            f"formats up to {FORMAT}; upgrade ocba"
        )
    counts, policy = np.array(state["counts"]), _load_policy(state["policy"])
    columns = counts + state["pending"], state["scores"], state["variances"], counts
    return state["users_attributes"] | {
        "_k": counts.size,
        "_sign": -1.0 if state["minimize"] else 1.0,
        "_policy": policy,
        "_stds": None if state["stds"] is None else _checks.vector("stds", state["stds"]),
        "_estimated": state["stds"] is None or policy.sample_variance,
        "_n0": state["n0"],
        "_reserve": state["reserve"],
        "_policy_rng": _load_rng(state["policy_rng"]),
        "_simulator_rng": _load_rng(state["simulator_rng"]),
        "_priority": np.array(state["priority"]),
        "_table": np.column_stack(columns),
        "_engine": None,
    }


def _dump_policy(policy: Policy) -> str | dict[str, Any]:
    if policy.function is None:
        return policy.name
    return custom.stored(policy)._asdict()


def _load_policy(state: str | dict[str, Any]) -> Policy:
    if isinstance(state, str):
        return as_policy(state)
    return custom.restore(**state)


def _dump_rng(rng: Any) -> dict[str, Any]:
    """The seed goes with the state, since a simulator may spawn generators from it."""
    seed = rng.bit_generator.seed_seq.state
    seed |= {name: _plain(seed[name]) for name in ("entropy", "spawn_key")}
    return {"seed": seed, "state": rng.bit_generator.state}


def _plain(numbers: Any) -> int | list[int]:
    return [int(number) for number in numbers] if np.iterable(numbers) else int(numbers)


def _load_rng(state: dict[str, Any]) -> np.random.Generator:
    bits = np.random.PCG64(np.random.SeedSequence(**state["seed"]))
    bits.state = state["state"]
    return np.random.Generator(bits)
