"""Numbers as a page writes them. An unknown value is a dash."""

import math
from typing import Any

from ocba import _summary


def number(value: Any, digits: int = 3) -> str:
    return _on_page(_summary.number(math.nan if value is None else float(value), digits))


def plus_minus(mean: Any, stderr: Any) -> str:
    return number(mean) if None in (mean, stderr) else _on_page(_summary.plus_minus(mean, stderr))


def estimate(value: Any) -> str:
    """One entry of an `Estimate`. A probability of which no case was seen shows its bound."""
    if value.mean == 0 and value.high > 0:
        return f"below {number(value.high, 2)}"
    return plus_minus(float(value.mean), float(value.stderr))


def _on_page(text: str) -> str:
    text = _summary.typeset(text).replace("nan", "–").replace("inf", "∞")
    return text.replace(" ", "\N{NO-BREAK SPACE}")
