"""The plain text in which results print."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

MEASURES = {
    "pfs": "probability of false selection",
    "pcs": "probability of correct selection",
    "eoc": "expected opportunity cost",
    "regret": "mean cumulative regret",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Columns that line up. The first is flush left, and the others flush right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in lines
    )


def few(count: int, most: int) -> list[int]:
    """Evenly spaced places among `count`, the first and the last included."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def samples(count: Any) -> str:
    return f"{count:,.0f}" if count < 1e13 else f"{count:.3g}"


def settings(n0: int, increment: int, estimated: bool, reserve: float) -> str:
    """How a policy was run."""
    parts = [f"n0 = {n0:,}", f"{'estimated' if estimated else 'known'} variances"]
    parts += [f"an increment of {increment:,}"] * (increment > 1)
    return f"{', '.join(parts)} and {f'a reserve of {reserve:g}' if reserve else 'no reserve'}"


def number(value: Any, digits: int = 3) -> str:
    """Write 0.00123, 20,000 or 1.2e-9."""
    if math.isfinite(value) and value and not 1e-4 <= abs(value) < 1e6:
        return scientific(value, digits)
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def scientific(value: float, digits: int = 3) -> str:
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(power)}"


def listed(items: Iterable[object]) -> str:
    """Write "a, b and c"."""
    *first, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def series(items: Sequence[str]) -> str:
    """A list for a caption. Repeats are counted, and the middle of a long one is left out."""
    runs = [(item, len(list(same))) for item, same in groupby(items)]
    if len(runs) == 1:
        return items[0]
    parts = [item if count == 1 else f"{item} ({count:,} times)" for item, count in runs]
    return ", ".join(parts if len(parts) <= 6 else [*parts[:2], "…", parts[-1]])


def numbers(values: Any) -> str:
    """The same for numbers. Dots would promise even steps, so uneven ones get their range."""
    steps = np.diff(values)
    if np.count_nonzero(steps) < 6 or np.allclose(steps, steps[0], atol=0):
        return series([f"{value:.10g}" for value in values])
    return f"from {values.min():.10g} to {values.max():.10g}"


def plus_minus(mean: Any, stderr: Any) -> str:
    """A value and its standard error, to the decimal place that the error allows."""
    if not abs(mean) * 1e-9 < stderr < math.inf:  # a smaller one is rounding, and not chance
        return number(mean)
    size = max(abs(mean), stderr)
    power = 0 if 1e-3 <= size < 1e6 else math.floor(math.log10(size))
    mean, stderr = mean / 10.0**power, stderr / 10.0**power
    places = min(max(1 - math.floor(math.log10(stderr * 2)), 0), 9)
    text = f"{mean:,.{places}f} ± {stderr:,.{places}f}"
    return f"({text})e{power}" if power else text


def estimate(value: Any, trusted: Any = True) -> str:
    """One entry of an `Estimate` with its standard error, or its bound if no case was seen."""
    if value.mean == 0 and (trusted or value.high > 0):
        return f"below {number(value.high or 1e-300, 2)}"  # a trusted estimate may underflow
    return plus_minus(float(value.mean), float(value.stderr)) if trusted else "not trusted"


def typeset(text: str) -> str:
    """Write 1.2e-9 as 1.2 × 10⁻⁹, for a page or a figure. Not every terminal could show that."""
    text = re.sub(r"e(-?\d+)", lambda power: f" × 10{power[1].translate(_RAISED)}", text)
    return text.removeprefix("1 × ").replace(" 1 × ", " ").replace("-", "−")


def label(item: Any, width: int = 40) -> str:
    """A user's name or design, on one line."""
    text = " ".join(str(item).split())
    half = width // 2
    return text if len(text) <= width else f"{text[: half - 1]}…{text[-half:]}"


def labels(items: Mapping[int, Any], width: int = 60) -> dict[int, str]:
    """A label for each index, such that different items can be told apart.

    Items that are too long lose the parts, between commas, that all of them share. If that is not
    enough, they are cut and get their index.
    """
    texts = {index: label(item, 10_000) for index, item in items.items()}
    if max(map(len, texts.values())) > width:
        parts = zip_longest(*(text.split(", ") for text in texts.values()), fillvalue="")
        if varying := [each for each in parts if len(set(each)) > 1]:
            rows = (", ".join(filter(None, row)) for row in zip(*varying, strict=True))
            texts = dict(zip(texts, rows, strict=True))
    if max(map(len, texts.values())) > width or len(set(texts.values())) < len(texts):
        return {index: f"[{index}] {label(text, width)}" for index, text in texts.items()}
    return texts
