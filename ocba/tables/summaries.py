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
    r"(grand|sub)?totals?|sum|summary|all|overall|margins?|gesamt(ergebnis|summe)?|insgesamt"
    r"|summe|totale|totaal|eindtotaal|итого|всего|合計|合计|总计"
)
_AVERAGES = r"mean|average|avg|mittelwert|durchschnitt|moyenne|promedio"
_OF_MEANS: dict[str, Callable[[Floats], Any]] = {  # by the word that a label must hold
    r"min|minimum": np.min,
    r"max|maximum": np.max,
    r"median": np.median,
    r"count": len,
    r"std|sd|st ?dev|std ?dev": partial(np.std, ddof=1),
    r"variance": partial(np.var, ddof=1),
}
_WORD = f"({'|'.join([_TOTALS, _AVERAGES, *_OF_MEANS])})"
_FILLER = r"grand|sub|weighted|of|the|général|general|n|\d+|\w*(design|scenario|group|row|case)s?"
_PLAIN = re.compile(rf"(({_FILLER}) )*{_WORD}( ({_WORD}|{_FILLER}))*")
_HINT = re.compile(rf"\b({_TOTALS}|{_AVERAGES}|pooled|combined|aggregated?|everything)\b")
_CERTAIN = re.compile(r"(grand|sub) ?totals?\b.*|total g[eé]n[eé]ral|gesamtergebnis|diff 1 2")
_BLANK = re.compile(r"[\s.\-–—]*|[<(]?(NA|na|nan|NULL|null|blank)[>)]?")
_MOST_SUSPECTS = 500


class Entry(NamedTuple):
    """A row of the table. Its last three numbers are NaN where the table gives none."""

    place: str
    key: tuple[str, ...]  # its labels, the outermost first
    mean: Decimal
    spread: float
    samples: float
    sas_type: float  # the highest is that of the rows which are not margins

    @property
    def words(self) -> str:
        return " ".join(map(words, self.key)).strip()

    def __str__(self) -> str:
        label = ", ".join(filter(None, self.key))[:40]
        return f"{self.place}: {label!r}" if label else f"{self.place}, which has no label,"


def sounds_like_summary(label: str) -> bool:
    """Whether a label is nothing but words such as "Grand Total"."""
    return bool(_PLAIN.fullmatch(words(label)))


def find_designs(rows: Sequence[Entry], notes: list[str]) -> list[int]:
    """The rows that are no summaries. One that may be either is refused, or kept with a note."""
    highest = max((row.sas_type for row in rows), default=0)
    summaries = {at for at, row in enumerate(rows) if _is_certain(row) or row.sas_type < highest}
    plain = {at for at, row in enumerate(rows) if any(map(sounds_like_summary, row.key))}
    blank = {at for at, row in enumerate(rows) if row.key and _BLANK.fullmatch(row.key[-1])}
    hinted = {at for at, row in enumerate(rows) if _HINT.search(row.words)}
    suspects = plain | summaries
    for doubtful in (blank, hinted):  # unless that is just how the designs are named
        if len(doubtful - suspects) <= min(len(rows) / 2, _MOST_SUSPECTS):
            suspects |= doubtful
    if len(suspects - summaries) > 3 * _MOST_SUSPECTS:
        raise ValueError(f"{len(suspects):,} rows are labelled as summaries; delete or rename them")
    designs = [at for at in range(len(rows)) if at not in suspects]
    others = [rows[at] for at in designs]

    for at in sorted(suspects - summaries):
        row = rows[at]
        peers = _peers(row, others)
        # Between two designs, "Average" or "All" is more likely the name of a third.
        between = len(peers) == len(others) > 0 and designs[0] < at < designs[-1]
        could_be = len(peers) > 1 and (not between or _holds(row, "totals?"))
        counts_add = row.samples == sum(peer.samples for peer in peers)
        if could_be and _sums_up(row, peers) and (at in plain | blank or counts_add):
            summaries.add(at)
        elif could_be and at in plain and _could_sum_up(row, peers):
            raise ValueError(
                f"{row} looks like a summary of the other rows; "
                "delete the row, or rename it if it is a design"
            )
        elif at in plain | blank or (len(peers) > 1 and _is_in_reach(row, peers)):
            notes.append(f"{row} is read as a design; delete it if it is a summary")
    if len(others) > 2 and _adds_up_twice(others[-1], others[:-1]):
        notes.append(f"{others[-1]} is read as a design, but seems to sum up the others")
    notes += [f"{rows[at]} is not a design and is left out" for at in sorted(summaries)]
    return [at for at in range(len(rows)) if at not in summaries]


def heads_a_group(rows: Sequence[Entry]) -> bool:
    """Whether the first row is the average of the next few, as in a compact pivot table."""
    return any(_sums_up(rows[0], rows[1:end]) for end in range(3, min(len(rows) - 1, 100)))


def _holds(row: Entry, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", row.words))


def _is_certain(row: Entry) -> bool:
    """A grand total, or the total of a group in a table with several levels of labels."""
    labels = [words(label) for label in row.key]
    if len(labels) > 1 and ("total" in labels or (labels[0].endswith(" total") and not labels[-1])):
        return len(set(labels) - {"total", ""}) > 0 or labels.count("total") > 1
    return any(map(_CERTAIN.fullmatch, labels))


def _peers(row: Entry, designs: list[Entry]) -> list[Entry]:
    """The rows that this one would sum up: those that share its ordinary labels, or else all."""
    shared = [
        (level, label)
        for level, label in enumerate(row.key)
        if not _BLANK.fullmatch(label) and not sounds_like_summary(label)
    ]
    group = [each for each in designs if all(each.key[level] == label for level, label in shared)]
    if len(group) > 1 and _sums_up(row, designs) and not _sums_up(row, group):
        return designs  # a grand total with no label of its own
    return group if len(group) > 1 else designs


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
    """Half of the last decimal place. A small whole number is taken as exact."""
    exponent = min(int(value.as_tuple().exponent), 0)
    return 10.0**exponent / 2 if exponent < 0 or abs(value) >= 100 else 0.0


def _could_sum_up(row: Entry, others: Sequence[Entry]) -> bool:
    return _holds(row, f"{_TOTALS}|{_AVERAGES}") and _is_in_reach(row, others)


def _is_in_reach(row: Entry, others: Sequence[Entry]) -> bool:
    """An average with unknown weights lies among the others, and a rough sum near theirs."""
    mean, means = float(row.mean), [float(other.mean) for other in others]
    return min(means) <= mean <= max(means) or math.isclose(mean, sum(means), rel_tol=0.05)


def _adds_up_twice(row: Entry, others: Sequence[Entry]) -> bool:
    """Under a label that we do not know, more than the mean must add up."""
    has_decimals = any(float(other.mean) % 1 for other in others)
    spreads_add = has_decimals and math.isclose(row.spread, sum(o.spread for o in others))
    counts_add = row.samples == sum(other.samples for other in others)
    return (spreads_add or counts_add) and _sums_up(row, others)
