"""Cells such as "5.1 (0.7)" or "5.1 ± 0.7", under a heading that names both statistics."""

import re
from collections.abc import Iterator

from ocba.tables.headings import is_error, meanings
from ocba.tables.numbers import is_quantity, split_unit
from ocba.tables.text import Row

_SIGNS = str.maketrans("（）[]", "()()")
_BRACKETED = re.compile(r"\(([^()]*±[^()]*)\)")  # as in "Wait (mean ± SD)" and "5 (±1)"
_FORMS = (  # each has two parts, and then a unit or a measure that belongs to both
    re.compile(r"(.+?) ?± ?(.*\d%?|[^(]*[^( ])(.*)"),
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
    text = re.sub(r"\+/?-", "±", " ".join(cell[:100].translate(_SIGNS).split()))
    for form in _FORMS:
        if match := form.fullmatch(_BRACKETED.sub(r"\1", text)):
            first, second, shared = match.groups()
            measure = meanings(first).get("mean", "")
            second = f"{second.removesuffix(measure)} {measure}".strip()
            has_own = split_unit(first)[1] or first.endswith(shared) or shared == " %"
            return first if has_own else first + shared, second + shared
    return cell, ""


def _names_two(cell: str) -> bool:
    first, second = _halves(cell)
    return bool(meanings(second) or is_error(second)) and "mean" in meanings(first)


def _holds_two(cell: str) -> bool:
    return all(map(is_quantity, _halves(cell)))
