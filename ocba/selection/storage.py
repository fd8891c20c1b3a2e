"""The parts of a selector as plain data, and back.

Apart from a user's own designs and attributes, a stored selector holds only numbers, text, bytes,
lists and dictionaries, so that it names none of the library's modules.
"""

import inspect
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from ocba.policies import Policy, as_policy, custom
from ocba.selection.designs import Designs
from ocba.selection.doubts import Witness
from ocba.selection.gaps import Pairs
from ocba.selection.supply import Key, Supply
from ocba.selection.table import TABLE, Records

FORMAT = 5  # raise it when what is stored changes, and add a step to migrations.py


def dump_shared(selector: object, kind: type, designs: Designs, supply: Supply) -> dict[str, Any]:
    """What both selectors store. An attribute that `kind` does not declare is the user's."""
    ours = inspect.get_annotations(kind)
    return {
        "format": FORMAT,
        "designs": len(designs) if isinstance(designs, range) else list(designs),
        "root": _dump_seed(supply.root),
        "common_random_numbers": supply.common,
        "finished": [[*key, output] for key, output in supply.finished().items()],
        "paired": supply.pairs.stored.tolist(),
        "used_rng": supply.witness.used_rng,
        "copied": supply.witness.copied,
        "users_attributes": {name: v for name, v in vars(selector).items() if name not in ours},
    }


def load_shared(selector: object, stored: dict[str, Any]) -> tuple[Designs, Supply]:
    """Give the selector its user's attributes back, and return the rest."""
    if stored["format"] > FORMAT:
        raise ValueError(
            f"this selector is stored in format {stored['format']}, and this version of ocba reads "
            f"formats up to {FORMAT}; upgrade ocba"
        )
    vars(selector).update(stored["users_attributes"])
    supply = Supply(SeedSequence(**stored["root"]), stored["common_random_numbers"])
    supply.held = {Key(design, number): output for design, number, output in stored["finished"]}
    supply.pairs = Pairs(stored["paired"])
    supply.witness = Witness(stored["used_rng"], stored["copied"])
    listed = stored["designs"]
    return range(listed) if isinstance(listed, int) else tuple(listed), supply


def dump_table(table: Records) -> dict[str, list[float]]:
    return {
        "counts": table["count"].tolist(),
        "scores": table["mean"].tolist(),
        "variances": table["variance"].tolist(),
        "pending": (table["asked"] - table["count"]).tolist(),
        "streams": table["streams"].tolist(),
    }


def load_table(stored: dict[str, Any]) -> Records:
    table = np.zeros(len(stored["counts"]), TABLE)
    table["count"], table["mean"] = stored["counts"], stored["scores"]
    table["variance"], table["streams"] = stored["variances"], stored["streams"]
    table["asked"] = table["count"] + stored["pending"]
    return table


def dump_policy(policy: Policy) -> str | dict[str, Any]:
    if policy.rule.users is None:
        return policy.name
    return custom.stored(policy)._asdict()


def load_policy(state: str | dict[str, Any]) -> Policy:
    if isinstance(state, str):
        return as_policy(state)
    return custom.restore(**state)


def dump_rng(rng: Any) -> dict[str, Any]:
    """The seed goes with the state, since a simulator may spawn generators from it."""
    return {"seed": _dump_seed(rng.bit_generator.seed_seq), "state": rng.bit_generator.state}


def _dump_seed(sequence: Any) -> dict[str, Any]:
    seed = sequence.state
    return seed | {name: _plain(seed[name]) for name in ("entropy", "spawn_key")}


def _plain(numbers: Any) -> int | list[int]:
    return [int(number) for number in numbers] if np.iterable(numbers) else int(numbers)


def load_rng(state: dict[str, Any]) -> np.random.Generator:
    bits = np.random.PCG64(SeedSequence(**state["seed"]))
    bits.state = state["state"]
    return np.random.Generator(bits)
