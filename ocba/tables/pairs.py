"""Cells such as "5.1 (0.7)" or "5.1 ± 0.7", under a heading that names both statistics."""

import re
from collections.abc import Iterator

from ocba.tables.headings import is_error, meanings
from ocba.tables.numbers import is_quantity
from ocba.tables.text import Row

_BRACKETS = str.maketrans("（）", "()")
_FORMS = (  # each has two parts, and then a unit or a measure that belongs to both
    re.compile(r"(.+?) ?\( ?(?:±|\+/?-) ?(.+?)\)(.*)"),
    re.compile(r"(.+?) ?(?:±|\+/?-) ?(.*\d|[^(\[]*[^(\[ ])(.*)"),
    re.compile(r"(.+?) ?\((.+?)\)(.*)"),
)


def separate(top: list[Row], rest: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """Make two columns of each such column, or two rows of each such row."""
    rows: list[Row] = []
    for at, row in enumerate(top):
        headed = [column for column, cell in enumerate(row.cells[:500]) if _names_two(cell)]
        if headed and any(map(_holds_two, row.cells)):
            halves = zip(*map(_halves, row.cells), strict=True)
            rows += [Row(row.number, list(cells)) for cells in halves]
        elif columns := {c for c in headed for below in top[at:] if _holds_two(below.at(c))}:
            rows += [_widened(each, columns) for each in top[at:]]
            return rows, (_widened(each, columns) for each in rest)
        else:
            rows.append(row)
    return rows, rest


def _widened(row: Row, columns: set[int]) -> Row:
    parts = (_halves(cell) if at in columns else [cell] for at, cell in enumerate(row.cells))
    return Row(row.number, [cell for part in parts for cell in part])


def _halves(cell: str) -> tuple[str, str]:
    """From "Wait mean (SD)" come "Wait mean" and "SD wait", and from "5 ± 1 s", "5 s" and "1 s"."""
    for form in _FORMS if len(cell) < 100 else ():
        if match := form.fullmatch(" ".join(cell.translate(_BRACKETS).split())):
            first, second, shared = match.groups()
            measure = meanings(first).get("mean", "")
            second = f"{second.removesuffix(measure)} {measure}".strip()
            return first.removesuffix(shared) + shared, second + shared
    return cell, ""


def _names_two(cell: str) -> bool:
    first, second = _halves(cell)
    return bool(meanings(second) or is_error(second)) and "mean" in meanings(first)


def _holds_two(cell: str) -> bool:
    return all(map(is_quantity, _halves(cell)))
