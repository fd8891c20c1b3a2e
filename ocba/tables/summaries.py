"""Tell a row that sums up the others from a design."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ocba._checks import Floats
from ocba.tables.headings import words

_TOTALS = (
    r"(grand|sub)?totals?|sum|summary|all|overall|combined|pooled|aggregated?|margins?|everything"
    r"|gesamt(ergebnis|summe)?|insgesamt|summe|totale|totaal|eindtotaal|итого|всего|合計|合计|总计"
)
_AVERAGES = r"mean|average|avg|mittelwert|durchschnitt|moyenne|promedio"
_STATISTICS = r"median|min|minimum|max|maximum|count|std|sd|st ?dev|std ?dev|variance"
_FILLERS = r"grand|sub|weighted|of|the|across|général|general|\w*(design|scenario|group|row|case)s?"
_WORD = rf"({_TOTALS}|{_AVERAGES}|{_STATISTICS})"
_ONLY_SUMMARY = re.compile(rf"(({_FILLERS}) )*{_WORD}( ({_WORD}|{_FILLERS}))*")
_CERTAIN = re.compile(r"(grand|sub) ?totals?|total (général|general)|gesamtergebnis|eindtotaal")
_MOST_SUSPECTS = 200
_OF_MEANS: dict[str, Callable[[Floats], Any]] = {  # by the word that a label must hold
    r"min|minimum": np.min,
    r"max|maximum": np.max,
    r"median": np.median,
    r"count": len,
    r"std|sd|st ?dev": partial(np.std, ddof=1),
    r"variance": partial(np.var, ddof=1),
}


class Entry(NamedTuple):
    """A row of the table. Its spread and number of samples are NaN where the table gives none."""

    place: str
    name: str
    mean: Decimal
    spread: float
    samples: float


def sounds_like_summary(name: str) -> bool:
    """Whether a label, or its last part, is nothing but words such as "Grand Total"."""
    return bool(_ONLY_SUMMARY.fullmatch(_bare(name)))


def find_summaries(rows: Sequence[Entry], notes: list[str]) -> set[int]:
    """The rows to leave out. A row that may be either is refused, or is kept with a note."""
    groups = {row.name.rpartition(", ")[0] for row in rows} - {""}
    summaries = {at for at, row in enumerate(rows) if _is_certain(row.name, groups)}
    one_unlabelled = sum(not row.name for row in rows) == 1
    suspects = {
        at
        for at, row in enumerate(rows)
        if sounds_like_summary(row.name) or (one_unlabelled and not row.name)
    }
    designs = sorted(set(range(len(rows))) - suspects - summaries)
    others = [rows[at] for at in designs]
    if len(suspects - summaries) > _MOST_SUSPECTS:
        raise ValueError(f"{len(suspects):,} rows are labelled as summaries; delete or rename them")
    for at in sorted(suspects - summaries):
        row = rows[at]
        # Between two designs, "Average" is more likely the name of a third.
        is_level = bool(designs) and designs[0] < at < designs[-1] and not _holds(row, _TOTALS)
        if len(others) > 1 and not is_level and _sums_up(row, others):
            summaries.add(at)
        elif len(others) > 1 and not is_level and _could_sum_up(row, others):
            raise ValueError(
                f"{_named(row)} looks like a summary of the other rows; "
                "delete the row, or rename it if it is a design"
            )
        else:
            notes.append(f"{_named(row)} is read as a design; delete it if it is a summary")
    if len(others) > 2 and _is_unnamed_summary(others[-1], others[:-1]):
        notes.append(f"{_named(others[-1])} is read as a design, but seems to sum up the others")
    return summaries


def _bare(name: str) -> str:
    last = name.rpartition(", ")[2]
    return words(re.sub(r"(?<=\w) ?\(.*", "", last))


def _holds(row: Entry, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", _bare(row.name)))


def _named(row: Entry) -> str:
    return f"{row.place}: {row.name[:40]!r}" if row.name else f"{row.place}, which has no label,"


def _is_certain(name: str, groups: set[str]) -> bool:
    """A grand total, or the total of a group of rows that share an outer label."""
    subtotal = re.fullmatch(r"(.+?),? total", name, re.IGNORECASE)
    return bool(_CERTAIN.fullmatch(_bare(name)) or (subtotal and subtotal[1] in groups))


def _sums_up(row: Entry, others: Sequence[Entry]) -> bool:
    """Whether a row holds a summary of the others' means, to the digits that are shown."""
    means = np.array([float(other.mean) for other in others])
    counts = np.array([other.samples for other in others])
    rounding = [_rounding(other.mean) for other in others]
    for pattern, statistic in _OF_MEANS.items():
        if _holds(row, pattern):
            return _shows(row, statistic(means), max(rounding))
    averages = means.mean(), means @ counts / (counts.sum() or np.nan)
    is_average = any(_shows(row, average, max(rounding)) for average in averages)
    return is_average or _shows(row, means.sum(), sum(rounding))


def _shows(row: Entry, value: float, error: float) -> bool:
    return abs(float(row.mean) - value) <= error + _rounding(row.mean) + 1e-9 * abs(value)


def _rounding(value: Decimal) -> float:
    """Half of the last decimal place. A whole number is taken as exact."""
    exponent = int(value.as_tuple().exponent)
    return 10.0**exponent / 2 if exponent < 0 else 0.0


def _could_sum_up(row: Entry, others: Sequence[Entry]) -> bool:
    """An average with unknown weights lies among the others, and a rough sum near theirs."""
    mean, means = float(row.mean), [float(other.mean) for other in others]
    plausible = min(means) <= mean <= max(means) or math.isclose(mean, sum(means), rel_tol=0.05)
    return plausible and _holds(row, f"{_TOTALS}|{_AVERAGES}")


def _is_unnamed_summary(row: Entry, others: Sequence[Entry]) -> bool:
    """Under a label that we do not know, more than the mean must add up."""
    has_decimals = any(other.mean % 1 for other in others if abs(other.mean) < 1e15)
    spreads_add = has_decimals and math.isclose(row.spread, sum(o.spread for o in others))
    counts_add = row.samples == sum(other.samples for other in others)
    hinted = _holds(row, _WORD) and not any(_holds(other, _WORD) for other in others)
    return (spreads_add or counts_add or hinted) and _sums_up(row, others)
