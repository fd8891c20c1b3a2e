"""Numbers with either decimal mark, and with or without thousands separators or a unit."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

_SIGNS = str.maketrans("−－＋．，", "--+.,")
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,4})?")
_THOUSANDS = {  # for each decimal mark
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_LONGEST = 500  # characters
_SPACING = re.compile(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))")
_QUANTITY = re.compile(r"([-−]?)([$€£¥]?) ?(.*?\d) ?((?:[^\W\d²³]|[%°$€£¥])[^\d()±]{0,15}|)")


def readings(cell: str) -> dict[str, Decimal]:
    """What a cell means for each decimal mark under which it is a number."""
    if len(cell) > _LONGEST:
        return {}
    cell = _SPACING.sub("", cell.lstrip("'").translate(_SIGNS))
    found = {}
    for mark, group in (".,", ",."):
        grouped = _THOUSANDS[mark].fullmatch(cell)
        plain = (cell.replace(group, "") if grouped else cell).replace(mark, ".")
        if (grouped or group not in cell) and _PLAIN.fullmatch(plain):
            found[mark] = Decimal(plain)
    return found


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def split_unit(cell: str) -> tuple[str, str]:
    """A cell's number and its unit, as from "21.4 ms" or "$5". Other text comes back whole."""
    match = _QUANTITY.fullmatch(cell[:_LONGEST])
    if match and is_number(number := match[1] + match[3]):
        return number, match[2] + match[4]
    return cell, ""


def is_quantity(cell: str) -> bool:
    return is_number(split_unit(cell.strip())[0])


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The mark that these cells show, or None if they leave it open."""
    marks = {mark for reading in map(readings, cells) if len(reading) == 1 for mark in reading}
    if not marks and delimiter != ";" and not any("," in cell for cell in cells):
        return "."
    return marks.pop() if len(marks) == 1 else None


def read_number(cell: str, role: str, mark: str | None) -> Decimal:
    """Read a cell, with the digits that it shows. `mark` settles a cell such as 1.250."""
    if not cell:
        raise ValueError(f"the {role} is missing")
    found = readings(cell)
    if len(set(found.values())) > 1:
        if mark is None:
            raise ValueError(
                f"the {role} {cell!r} could be {float(found['.']):g} or {float(found[',']):g}; "
                "write it without a thousands separator, or with one more decimal"
            )
        return found[mark]
    value = next(iter(found.values()), Decimal("NaN"))
    if not math.isfinite(value):
        raise ValueError(f"the {role} {cell[:40]!r} is not a finite number")
    return value
