"""`select_best`: a whole selection in one call."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from ocba.selection.guaranteed import GuaranteedSelector
from ocba.selection.outputs import Simulator
from ocba.selection.result import Selection
from ocba.selection.selector import Selector


def select_best(
    simulator: Simulator,
    designs: int | Iterable[Any],
    budget: int | None = None,
    *,
    confidence: float | None = None,
    indifference: float | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> Selection:
    """Find the best design, within a budget or with a guarantee.

    Args:
        simulator: A function of `(design, rng)` that returns one output.
        designs: The number of designs, or a sequence of them. The simulator gets the item.
        budget: The calls of the simulator to spend. With a guarantee it is only a cap.
        confidence: With `indifference`, run a `GuaranteedSelector` in place of a `Selector`.
        indifference: The smallest lead that the guarantee covers.
        executor: Where to run the simulator: a `concurrent.futures.Executor` or a Dask `Client`.
        options: `minimize`, `n0`, `common_random_numbers` and `seed`. Without a guarantee,
            also `policy`, `reserve` and `stds`.
    """
    if confidence is None and indifference is None:
        if budget is None:
            raise ValueError("give a budget, or confidence and indifference for a guarantee")
        return Selector(designs, **options).run(simulator, budget, executor=executor)
    if confidence is None or indifference is None:
        missing = "confidence" if confidence is None else "indifference"
        raise ValueError(
            f"a guarantee needs both confidence and indifference; {missing} is missing"
        )
    for name in ("policy", "reserve", "stds"):
        if options.pop(name, None) is not None:
            raise ValueError(f"{name} cannot go with confidence, which runs the KN procedure")
    selector = GuaranteedSelector(
        designs, confidence=confidence, indifference=indifference, **options
    )
    return selector.run(simulator, budget, executor=executor)
