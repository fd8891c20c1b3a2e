"""From a file's bytes to rows of cells."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

MAX_BYTES = 10_000_000
MAX_LINES = 200_000
MAX_LINE_LENGTH = 500_000
DELIMITERS = ",;\t|"

_REMEDY = "save it as UTF-8 or pass encoding= to Problem.from_csv"
_END = "\ufeff"  # decoding removes this character, so it can mark the end of the text
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b]")
_RULE = re.compile(r"[\s:=+|-]*[-=]{3}[\s:=+|-]*")  # under the header of a printed table


class Row(NamedTuple):
    """A row that holds something. `at` gives a cell as one line of text, or "" past the end."""

    number: int
    cells: list[str]
    kind: str = "row"  # or "column", in a table that is read sideways

    def at(self, column: int) -> str:
        return _tidy(self.cells[column]) if column < len(self.cells) else ""

    def with_cells(self, changed: dict[int, str]) -> "Row":
        return self._replace(cells=[changed.get(at, cell) for at, cell in enumerate(self.cells)])

    @property
    def place(self) -> str:
        return f"{self.kind} {self.number}"


def read_text(path: Path, encoding: str | None) -> str:
    """The file's text, with one kind of line end and no empty rows at its end."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"the file is over the limit of {MAX_BYTES // 10**6} MB")
    text = _decode(data, encoding).replace("\r\n", "\n").replace("\r", "\n")
    last = text.find("\n", len(text.rstrip(f"{DELIMITERS} \n")))
    text = text if last < 0 else text[:last]
    if text.count("\n") >= MAX_LINES:
        raise ValueError(f"the file is over the limit of {MAX_LINES:,} lines")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MAX_LINE_LENGTH:
            raise ValueError(f"row {number}: over the limit of {MAX_LINE_LENGTH:,} characters")
    return text


def _decode(data: bytes, encoding: str | None) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a workbook or an archive; save the sheet as CSV")
    marked = json.detect_encoding(data)  # UTF-8, unless the first bytes show UTF-16 or UTF-32
    try:
        text = data.decode(encoding if encoding and marked == "utf-8" else marked)
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        if encoding:
            raise ValueError(f"the file is not Unicode or {encoding} text; {_REMEDY}") from None
        text = _decode(data, "Windows-1252")
        message = f"the file was read as Windows-1252; if the names look wrong, {_REMEDY}"
        warnings.warn(message, UnicodeWarning, stacklevel=5)
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yield each row that holds something, with the number of its first line."""
    lines = io.StringIO(f"{text}\n{_END}")
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            joined = "".join(cells).strip()
            if joined.endswith(_END) and cells != [_END]:
                raise ValueError(f"row {line}: a quotation mark is left open")
            is_frame = joined.startswith("```") or _RULE.fullmatch(joined[:200])
            if cells != [_END] and _CONTROLS.sub("", joined[:200]).strip() and not is_frame:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {line}: {error}; is a quotation mark left open?") from None


@lru_cache(maxsize=4096)
def _tidy(cell: str) -> str:
    """Make a cell one line of printable text, with single plain spaces."""
    return " ".join(_CONTROLS.sub("", cell).split())


def quoted(cells: list[str]) -> str:
    """A few cells, for a message."""
    shown = ", ".join(repr(cell[:40]) for cell in cells[:6])
    return shown if len(cells) <= 6 else f"{shown} and {len(cells) - 6} more"
