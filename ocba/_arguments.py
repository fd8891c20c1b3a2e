"""SciPy's and pandas' conventions for arguments: seeds, and Series that carry labels."""

import sys
import warnings
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from ocba import _checks

Seed = int | SeedSequence | Generator | BitGenerator | RandomState | None


def seed_sequence(seed: Any) -> SeedSequence:
    """The root of a job's random numbers. A generator is advanced, and nothing else is changed."""
    if seed is None:
        return SeedSequence()
    if isinstance(seed, SeedSequence):
        return substream(seed)
    if isinstance(seed, Generator | BitGenerator | RandomState):
        source = Generator(seed) if isinstance(seed, BitGenerator) else seed
        return SeedSequence(int.from_bytes(source.bytes(16)))
    if isinstance(seed, list | tuple | np.ndarray) and np.size(seed) > 1:
        return SeedSequence([_checks.whole("seed", part, 0) for part in seed])
    return SeedSequence(_checks.whole("seed", seed, 0))


def substream(root: SeedSequence, *key: int) -> SeedSequence:
    """The descendant of `root` at this position. Unlike `spawn`, it is the same at every call."""
    return SeedSequence(root.entropy, spawn_key=(*root.spawn_key, *key), pool_size=root.pool_size)


def labels_of(values: Any) -> list[Any] | None:
    """The index of a Series, or None for anything else."""
    pandas = sys.modules.get("pandas")  # slow to import, and loaded if there is a Series
    return values.index.tolist() if pandas and isinstance(values, pandas.Series) else None


def aligned(**arguments: Any) -> list[Any]:
    """The arguments in the order of the first one's designs, with each Series matched by label."""
    labelled = {name: labels_of(values) for name, values in arguments.items()}
    series = [name for name, labels in labelled.items() if labels is not None]
    first = next(iter(arguments))
    for name in series[1:]:
        if labelled[name] != labelled[series[0]] and series[0] != first:
            raise ValueError(
                f"{series[0]} and {name} are Series with different labels or orders, and {first} "
                "has no labels to match them to; make it a Series too"
            )
        arguments[name] = in_order(name, arguments[name], first, labelled[series[0]] or [])
    return list(arguments.values())


def in_order(name: str, series: Any, owner: str, wanted: list[Any]) -> Any:
    """Reorder a Series to the labels of `owner`, or say why that cannot be done."""
    labels = series.index.tolist()
    if labels == wanted:
        return series
    places = {label: at for at, label in enumerate(labels)}
    if odd := set(wanted).symmetric_difference(places):
        listed = ", ".join(sorted(map(repr, odd))[:5])
        raise ValueError(
            f"{name} and {owner} must have the same labels, but only one of them has {listed}; "
            f"to pair them by position, pass {name}.to_numpy()"
        )
    if not len(places) == len(labels) == len(wanted):
        raise ValueError(f"{name} and {owner} are in different orders, and their labels repeat")
    return series.iloc[[places[label] for label in wanted]]


def warn_if_shuffled(name: str, values: Any, level: int = 3) -> None:
    """A Series that meets no other is read by position, which its index may seem to contradict."""
    labels = labels_of(values)
    numbers = list(range(len(labels or ())))
    if labels and labels != numbers and set(labels) == set(numbers):
        warnings.warn(
            f"{name} is read by position, but its index holds the designs' numbers in another "
            f"order; pass {name}.sort_index() or {name}.to_numpy() to say which is meant",
            stacklevel=level,
        )
