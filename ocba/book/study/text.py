"""Numbers, tables and users' text, written as Markdown or CSV."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ocba._summary import listed as listed
from ocba.book.claims.numbers import estimate as estimate
from ocba.book.claims.numbers import number as number
from ocba.book.claims.numbers import plus_minus as plus_minus

if TYPE_CHECKING:
    import pandas as pd

_BADGES = {"holds": "success", "fails": "danger", "inconclusive": "secondary"}


def escape(text: object) -> str:
    """Make text that Markdown, its maths and its tables all show as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def span(ordered: Sequence[str]) -> str:
    """Write the first and the last as "a to b", or as one if they read the same."""
    return " to ".join(dict.fromkeys([*ordered[:1], *ordered[-1:]]))


def roughly(value: Any) -> str:
    """Write a number to two significant digits, such as 27 or 110,000."""
    return number(float(f"{value:.2g}"))


def percentages(ratios: Iterable[float]) -> str:
    """The range of those that are known, such as "31% to 72%"."""
    known = sorted(ratio for ratio in ratios if math.isfinite(ratio))
    return span([f"{ratio:.0%}" for ratio in known]) or "an unknown part"


def badge(verdict: str, words: str = "") -> str:
    return f"{{bdg-{_BADGES[verdict]}}}`{words or verdict}`"


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """A Markdown table. Text is taken as Markdown, and numbers are formatted."""
    lines = [list(rows[0]), ["---"] * len(rows[0])]
    lines += [[v if isinstance(v, str) else number(v) for v in row.values()] for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def dropdown(title: str, body: str) -> str:
    return f"````{{dropdown}} {title}\n{body}\n````"


def for_jupyter(myst: str) -> str:
    """Jupyter knows neither folds nor roles, so give it their nearest in plain Markdown."""
    folds = r"(?ms)^````\{dropdown\} ([^\n]*)\n(.*?)\n````$"
    plain = re.sub(folds, r"<details><summary>\1</summary>\n\n\2\n\n</details>", myst)
    plain = re.sub(r"\{bdg-\w+\}`(.*?)`", r"**\1**", plain)
    return re.sub(r"\{prf:ref\}`(\w+)-(.*?)`", lambda m: f"{m[1].title()} {m[2].upper()}", plain)


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Save a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
            return f"'{cell}"
        return cell

    frame.map(inert).rename(columns=inert).to_csv(path, index=False)
