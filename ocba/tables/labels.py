"""Which columns name the designs."""

import re
from itertools import islice

from ocba.tables.headings import is_statistic, words
from ocba.tables.layout import MISSING, Table
from ocba.tables.numbers import is_number
from ocba.tables.text import quoted

_NAMES = ["name", "names", "design name", "designname", "design", "designs", "label"]
_NAMES += ["alternative", "system", "arm", "option", "id"]
_ROW_NUMBERS = re.compile(r"(unnamed|level|x|row|index|obs|no|nr|item)? ?\d*")
_MEASURES = re.compile(r"\b(variable|measure|metric|response|outcome|kpi|statistic)s?$")
REPLICATIONS = re.compile(r"(rep|replication|replicate|run|seed|trial|iteration)( no| id| number)?")


def key_columns(table: Table, first_statistic: int) -> list[int]:
    """The columns that say which row is which: those left of the statistics, and any of names."""
    columns = sorted({*range(first_statistic), *_known(table)})
    return [
        at
        for at in columns
        if len(set(filled(table, at))) > 1
        and (_holds_text(table, at) or not is_statistic(table.headings[at]))
        and not _numbers_the_rows(table, at)
    ]


def name_columns(table: Table, first_statistic: int) -> list[int]:
    """The one column that tells the rows apart, or the several that do so together."""
    known, keys = _known(table), key_columns(table, first_statistic)
    _refuse_mixtures(table, keys)
    headed_first = sorted(keys, key=lambda at: not table.headings[at])
    texts = [at for at in known + headed_first if _holds_text(table, at)]
    preferred = texts + known + ([] if set(keys) & set(texts) else headed_first)
    for column in preferred:
        is_outer = column in keys[:-1]  # its blank cells may repeat the one above
        if _distinct(filled(table, column) if is_outer else table.column(column)):
            return [column]
    if len(keys) > 1 and _distinct(names(table, keys)):
        return keys
    trailing = range(first_statistic, len(table.headings))
    unique = (at for at in trailing if _holds_text(table, at) and _distinct(table.column(at)))
    labels = (at for at in unique if not is_statistic(table.headings[at]))
    return preferred[:1] or list(islice(labels, 1))


def names(table: Table, columns: list[int]) -> list[str]:
    """Each row's cells in these columns, joined."""
    return [", ".join(filter(None, parts)) for parts in keys_of(table, columns)]


def keys_of(table: Table, columns: list[int]) -> list[tuple[str, ...]]:
    """In a group of rows, an outer label may stand on the first one only."""
    cells = [filled(table, column) for column in columns[:-1]]
    cells += [table.column(column) for column in columns[-1:]]
    return list(zip(*cells, strict=True)) or [()] * len(table.rows)


def filled(table: Table, column: int) -> list[str]:
    cells = table.column(column)
    for at in range(1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def _refuse_mixtures(table: Table, keys: list[int]) -> None:
    """Rows for several measures, or for each replication, must not pass for designs."""
    repeats = [at for at in keys if REPLICATIONS.fullmatch(_heading(table, at))]
    rest = [at for at in keys if at not in repeats]
    if repeats and rest and not _distinct(names(table, rest)):
        raise ValueError(
            f"column {table.headings[repeats[0]]!r} gives each design several rows; keep one row "
            "for each design, with the mean and the std of its replications"
        )
    for column in keys if len(keys) > 1 else ():
        heading, others = _heading(table, column), [at for at in keys if at != column]
        is_measure = _MEASURES.search(heading) or (not heading and _holds_text(table, column))
        if is_measure and not _distinct(names(table, others)):
            listed = quoted(list(dict.fromkeys(filled(table, column))))
            raise ValueError(
                f"column {column + 1} lists more than one measure ({listed}); keep one's rows, "
                "or call the column 'design' if it is part of the designs' names"
            )


def _known(table: Table) -> list[int]:
    headings = [_heading(table, column) for column in range(len(table.headings))]
    return [headings.index(name) for name in _NAMES if name in headings]


def _heading(table: Table, column: int) -> str:
    return words(table.headings[column].partition("(")[0])


def _holds_text(table: Table, column: int) -> bool:
    cells = set(table.column(column))
    return any(not is_number(cell) and not MISSING.fullmatch(words(cell)) for cell in cells)


def _numbers_the_rows(table: Table, column: int) -> bool:
    """Whether a column is an index that a program added, under a heading of its own or none."""
    heading, cells = _heading(table, column), [c.removeprefix("X") for c in table.column(column)]
    if not _ROW_NUMBERS.fullmatch(heading) or not all(cell.isdecimal() for cell in cells):
        return False
    numbers = sorted(map(int, cells))
    has_rival = column + 1 < len(table.headings) and not is_statistic(table.headings[column + 1])
    counts_up = numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))
    return counts_up or (has_rival and not heading and _distinct(cells))


def _distinct(labels: list[str]) -> bool:
    given = [label for label in labels if label]
    return len(set(given)) == len(given) > 0
