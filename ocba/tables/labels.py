"""Which columns name the designs."""

import re
from itertools import islice

from ocba.tables.headings import is_count, is_error, meanings, words
from ocba.tables.layout import MISSING, Table
from ocba.tables.numbers import is_number
from ocba.tables.text import quoted

_NAMES = ["name", "names", "design name", "designname", "design", "designs", "label"]
_NAMES += ["alternative", "system", "arm", "option", "id"]
_ROW_NUMBERS = re.compile(r"(unnamed|level|x|row|index|obs|no|nr|item|vars|type)? ?\d*")
_STATISTICS = re.compile(
    r"\b(sum|min|max|minimum|maximum|median|mode|range|missing|nmiss|valid|q ?\d|p ?\d+)\b"
)
_MEASURES = re.compile(r"(dependent |skim )?(variable|measure|metric|response|outcome|kpi)s?")
REPLICATIONS = re.compile(r"(rep|replication|replicate|run|seed|trial|iteration)( no| id| number)?")


def label_columns(table: Table, first_statistic: int) -> list[int]:
    """The one column that tells the rows apart, or the several that do so together."""
    others = [at for at, heading in enumerate(table.headings) if not _is_statistic(heading)]
    known = [at for name in _NAMES for at in others if _heading(table, at) == name]
    leading = [
        at
        for at in others
        if at < first_statistic and _varies(table, at) and not _numbers_the_rows(table, at)
    ]
    _refuse_mixtures(table, leading)
    headed_first = sorted(leading, key=lambda at: not table.headings[at])
    texts = [at for at in known + headed_first if _holds_text(table, at)]
    preferred = texts + known + ([] if set(leading) & set(texts) else headed_first)
    for column in preferred:
        is_outer = column in leading[:-1]  # its blank cells may repeat the one above
        if _distinct((_filled if is_outer else _cells)(table, column)):
            return [column]
    if len(leading) > 1 and _distinct(labels(table, leading)):
        return leading
    trailing = (at for at in others if at > first_statistic and _holds_text(table, at))
    unique = (at for at in trailing if _distinct(_cells(table, at)))
    return preferred[:1] or list(islice(unique, 1))


def labels(table: Table, columns: list[int]) -> list[str]:
    """Each row's label. In a group of rows, an outer label may stand on the first one only."""
    cells = [_filled(table, column) for column in columns[:-1]]
    cells += [_cells(table, column) for column in columns[-1:]]
    joined = [", ".join(filter(None, parts)) for parts in zip(*cells, strict=True)]
    return joined or [""] * len(table.rows)


def _refuse_mixtures(table: Table, leading: list[int]) -> None:
    """Rows for several measures, or for each replication, must not pass for designs."""
    for column in leading if len(leading) > 1 else ():
        heading, values = _heading(table, column), _filled(table, column)
        rest = labels(table, [other for other in leading if other != column])
        if _distinct(rest):
            continue
        if _MEASURES.fullmatch(heading) or (not heading and _holds_text(table, column)):
            listed = quoted(list(dict.fromkeys(values)))
            raise ValueError(
                f"column {column + 1} lists more than one measure ({listed}); keep one's rows, "
                "or call the column 'design' if it is part of the designs' names"
            )
        if REPLICATIONS.fullmatch(heading):
            raise ValueError(
                f"column {table.headings[column]!r} gives each design several rows; keep one row "
                "for each design, with the mean and the std of its replications"
            )


def _heading(table: Table, column: int) -> str:
    return words(table.headings[column].partition("(")[0])


def _cells(table: Table, column: int) -> list[str]:
    return [row.at(column) for row in table.rows]


def _filled(table: Table, column: int) -> list[str]:
    cells = _cells(table, column)
    for at in range(1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def _is_statistic(heading: str) -> bool:
    named = meanings(heading) or is_error(heading) or _STATISTICS.search(words(heading))
    return bool(named) or is_count(heading)


def _holds_text(table: Table, column: int) -> bool:
    cells = set(_cells(table, column))
    return any(not is_number(cell) and not MISSING.fullmatch(words(cell)) for cell in cells)


def _varies(table: Table, column: int) -> bool:
    return len(set(_filled(table, column)) - {""}) > 1


def _numbers_the_rows(table: Table, column: int) -> bool:
    """Whether a column is an index that a program added, under a heading of its own or none."""
    heading, cells = _heading(table, column), _cells(table, column)
    if not _ROW_NUMBERS.fullmatch(heading) or not all(cell.isdecimal() for cell in cells):
        return False
    has_rival = column + 1 < len(table.headings) and not _is_statistic(table.headings[column + 1])
    return has_rival or sorted(map(int, cells)) == list(range(len(cells)))


def _distinct(names: list[str]) -> bool:
    given = [name for name in names if name]
    return len(set(given)) == len(given) > 0
