"""What a person sees while long work goes on."""

import multiprocessing
import os
import sys
from contextlib import nullcontext
from functools import cache
from typing import Any, NamedTuple

from tqdm import tqdm

_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
_COMPILING = "ocba is compiling code on its first use. This takes some seconds, and is then kept."


class Portion(NamedTuple):
    """A share of a larger job's bar. Pass it as `progress`."""

    bar: Any
    share: float

    def update(self, done: float) -> None:
        self.bar.update(done * self.share)


class _Hidden:
    """Stands in for a bar. A disabled tqdm would still start a thread."""

    def update(self, done: float) -> None:
        pass


def is_watched() -> bool:
    """Whether this is a terminal or a notebook, and its user has not turned the bars off."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return (is_terminal or is_notebook) and not os.environ.get("TQDM_DISABLE")


@cache
def announce_compilation() -> None:
    """Say it once, and not again from each worker."""
    if is_watched() and multiprocessing.parent_process() is None:
        print(_COMPILING, file=sys.stderr, flush=True)


def progress_bar(label: str, show: bool | Portion | None) -> Any:
    """A bar from 0 to 1 that appears after two seconds. By default only people see it."""
    if isinstance(show, Portion):
        return nullcontext(show)
    if not (is_watched() if show is None else show):
        return nullcontext(_Hidden())
    # The total leaves room for rounding, and with miniters=0 a step of no size moves the clock.
    options: dict[str, Any] = {"total": 1.0001, "miniters": 0, "delay": 2, "leave": False}
    return tqdm(desc=label, bar_format=_LAYOUT, disable=False, **options)
