"""Read the designs in a file."""

import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from os import PathLike
from pathlib import Path

from ocba.tables import headings, labels, summaries
from ocba.tables.hints import explain
from ocba.tables.layout import MAX_DESIGNS, Table, find_table
from ocba.tables.numbers import decimal_mark, is_number, read_number, readings
from ocba.tables.text import Row, quoted, read_text

Columns = dict[str, int]  # of the mean, and of the std, the variance or both
Designs = tuple[list[float], list[float], list[str] | None]
_FOOTNOTE = re.compile(r"valid n\b.*|blank|(note|source)s?\b.*")


def read_designs(path: str | PathLike[str], encoding: str | None) -> Designs:
    """Return the means, stds and names in a file, or raise with the row and the cause."""
    file, notes = Path(path), list[str]()
    try:
        text = read_text(file, encoding)
        table = find_table(text)
        if table is None:
            raise ValueError(explain(text, str(file)))
        designs = _designs(table, notes)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    if notes:
        warnings.warn(f"{file.name}: {'; '.join(notes[:10])}", stacklevel=3)
    return designs


def _designs(table: Table, notes: list[str]) -> Designs:
    try:
        columns, other_measures = headings.statistics(table.headings)
    except ValueError as error:
        raise ValueError(f"{table.header.place}: {error}") from None
    if other_measures:
        notes.append(f"the columns for {quoted(other_measures)} are left out")
    table = replace(table, rows=_body(table, columns, notes))
    cells = [row.at(column) for row in table.rows for column in columns.values()]
    mark = decimal_mark(cells, table.delimiter)
    label_columns = labels.label_columns(table, min(columns.values()))
    names = labels.labels(table, label_columns)

    found = list(_entries(table, columns, names, mark))
    left_out = summaries.find_summaries(found, notes)
    notes += [_left_out(table.rows[at], names[at]) for at in sorted(left_out)]
    kept = [at for at in range(len(found)) if at not in left_out]
    if len(kept) < 2:
        raise ValueError(f"at least two designs are needed, found {len(kept)}")
    means = [float(found[at].mean) for at in kept]
    stds = [_std(table.rows[at], columns, mark) for at in kept]
    numbered = [names[at] or str(number) for number, at in enumerate(kept, 1)]
    return means, stds, numbered if label_columns else None


def _body(table: Table, columns: Columns, notes: list[str]) -> list[Row]:
    """The rows of the table itself: no footnote, and nothing from a table further down."""
    body: list[Row] = []
    for at, row in enumerate(table.rows):
        label = next(filter(None, map(row.at, range(len(table.headings)))), "")
        has_mean = is_number(row.at(columns["mean"]))
        has_numbers = any(is_number(row.at(column)) for column in columns.values())
        if not has_numbers and headings.could_be_header(row.cells):
            raise ValueError(f"{row.place}: a second table starts here; keep one of them")
        if not has_numbers and body and _starts_other_matter(table, at, columns):
            notes.append(f"{row.place}, {label[:40]!r}, and all below it are left out")
            break
        is_footnote = _FOOTNOTE.fullmatch(headings.words(label))
        if not has_mean and (is_footnote or summaries.sounds_like_summary(label)):
            notes.append(_left_out(row, label))
            continue
        if len(body) == MAX_DESIGNS:
            raise ValueError(f"{row.place}: over the limit of {MAX_DESIGNS:,} designs")
        if "".join(row.cells[len(table.headings) :]).strip():
            raise ValueError(
                f"{row.place}: more cells than the header has; "
                f"quote text that holds {table.delimiter!r}"
            )
        body.append(row)
    return body


def _starts_other_matter(table: Table, at: int, columns: Columns) -> bool:
    """Whether a row is a lone title or remark after a gap, with no more designs right below."""
    row, following = table.rows[at], table.rows[at + 1 : at + 2]
    after_gap = row.number > table.rows[at - 1].number + 1
    alone = sum(bool(cell.strip()) for cell in row.cells) == 1
    if not (after_gap and alone) or any(is_number(r.at(columns["mean"])) for r in following):
        return False
    for later in table.rows[at : at + 100]:
        if headings.could_be_header(later.cells):
            raise ValueError(f"{later.place}: a second table starts here; keep one of them")
    return True


def _left_out(row: Row, label: str) -> str:
    return f"{row.place}, {label[:40]!r}, is not a design and is left out"


def _entries(
    table: Table, columns: Columns, names: list[str], mark: str | None
) -> Iterator[summaries.Entry]:
    counts = [at for at, heading in enumerate(table.headings) if headings.is_count(heading)]
    spread = columns.get("std", columns.get("variance", 0))
    for row, name in zip(table.rows, names, strict=True):
        mean, count = _read(row, columns, "mean", mark), row.at(counts[0]) if counts else ""
        yield summaries.Entry(row.place, name, mean, _roughly(row.at(spread)), _roughly(count))


def _roughly(cell: str) -> float:
    return float(max(readings(cell).values(), default=math.nan))


def _read(row: Row, columns: Columns, role: str, mark: str | None) -> Decimal:
    try:
        value = read_number(row.at(columns[role]), role, mark)
        if role != "mean" and float(value) <= 0:
            raise ValueError(f"the {role} must be positive, got {row.at(columns[role])}")
    except ValueError as error:
        raise ValueError(f"{row.place}: {error}") from None
    return value


def _std(row: Row, columns: Columns, mark: str | None) -> float:
    spreads = {role: float(_read(row, columns, role, mark)) for role in columns if role != "mean"}
    std = spreads.get("std") or math.sqrt(spreads["variance"])
    if not math.isclose(std * std, spreads.get("variance", std * std), rel_tol=0.05):
        raise ValueError(f"{row.place}: the std and the variance disagree; keep one of the columns")
    return std
