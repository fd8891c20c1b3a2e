"""Signs that a simulator's outputs are not the independent draws that a selection assumes."""

import inspect
import warnings
from collections.abc import Iterable
from typing import Any

_SEED_IT = "give the model the seed int(rng.integers(2**32)), or draw from rng itself"
_REPLAYS = (
    "no output varies, and the simulator did not use rng, so it may be replaying one run, as a "
    f"model does that seeds itself or is sent to workers with a copy of its generator; {_SEED_IT}"
)
_SILENT = (
    "no output varies, so nothing shows how noisy the designs are; the model may be ignoring its "
    "seed, or its other outcomes may be rare"
)
_COPIED = (
    "the workers repeat each other's outputs, so these are not independent: the simulator did not "
    f"use rng, and each worker seems to have a copy of one generator; {_SEED_IT}"
)
_NOT_COMMON = (
    "the simulator did not use rng, so common_random_numbers=True cannot share any luck between "
    f"the designs; {_SEED_IT}"
)


def position(rng: Any) -> tuple[Any, int]:
    """Changes when a simulator draws from its generator, or spawns another from it."""
    return rng.bit_generator.state, rng.bit_generator.seed_seq.n_children_spawned


class Witness:
    """What `run` has seen of a simulator's use of random numbers.

    Attributes:
        used_rng: Whether any call used its generator. It is None before the first call.
        copied: Whether the workers were found to repeat each other.
    """

    def __init__(self, used_rng: bool | None = None, copied: bool = False) -> None:
        self.used_rng, self.copied = used_rng, copied

    def saw_call(self, used_rng: bool) -> None:
        self.used_rng = self.used_rng or used_rng

    def dependence(self, varies: bool) -> list[str]:
        """The reasons to think that the outputs repeat each other. Each voids any guarantee."""
        if not varies and self.used_rng is False:
            return [_REPLAYS]
        return [_COPIED] if self.copied and not self.used_rng else []

    def lack_of_noise(self, varies: bool) -> list[str]:
        return [_SILENT] if not varies and self.used_rng else []

    def lack_of_pairing(self, common: bool) -> list[str]:
        return [_NOT_COMMON] if common and self.used_rng is False else []


def warn(doubts: Iterable[str]) -> None:
    """Each warning points to the user's own line, whichever function of the library it called."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("ocba."):
        frame, level = frame.f_back, level + 1
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=level)
