"""Say what a file seems to hold, when it holds no table of means and spreads."""

from ocba.tables.headings import is_error, meanings, words
from ocba.tables.labels import REPLICATIONS
from ocba.tables.layout import candidates
from ocba.tables.numbers import decimal_mark, is_number
from ocba.tables.text import Row, quoted

_NO_HEADER = (
    "no header found; a row near the top must name the columns, "
    "such as name,mean,std or name,mean,variance"
)
_COLUMNS = 50


def explain(text: str, file: str) -> str:
    """The reason for refusing a file, and the way forward."""
    for delimiter, top, _ in candidates(text):
        for row in top:
            if is_error(row.at(0)) and is_number(row.at(1)):
                return _only_errors(row, [row.at(0)])
        for at, row in enumerate(top[:10]):
            headings = [row.at(column) for column in range(min(len(row.cells), _COLUMNS))]
            rows = top[at + 1 :]
            errors = [heading for heading in headings if is_error(heading)]
            if any(meanings(heading).keys() - {"mean"} for heading in headings):
                return f"{_NO_HEADER}; {row.place} has {quoted(headings)}"
            if errors and delimiter != " ":
                return _only_errors(row, errors)
            is_header = sum(map(bool, headings)) > 1 and not any(map(is_number, headings))
            if is_header and rows and all(len(each.cells) == len(row.cells) for each in rows):
                return _without_spread(file, delimiter, row, headings, rows)
    return _NO_HEADER


def _only_errors(row: Row, errors: list[str]) -> str:
    return (
        f"{row.place}: {quoted(errors)} is a standard error, and a mean with its standard "
        "deviation is needed; multiply the error by the square root of the count, and call it std"
    )


def _without_spread(
    file: str, delimiter: str, header: Row, headings: list[str], rows: list[Row]
) -> str:
    """Recognise replications in one column beside a label, or in a column for each design."""
    columns = {name: [row.at(at) for row in rows] for at, name in enumerate(headings) if name}
    columns = {name: v for name, v in columns.items() if not REPLICATIONS.fullmatch(words(name))}
    numeric = [name for name, cells in columns.items() if any(map(is_number, cells))]
    repeated = [name for name, cells in columns.items() if 2 * len(set(cells)) <= len(cells) + 1]
    label = next(iter([name for name in repeated if name not in numeric] + repeated), None)
    outputs = [name for name in numeric if name != label]

    options = "" if delimiter == "," else f", sep={delimiter!r}".replace("' '", r"r'\s+'")
    if decimal_mark([cell for name in outputs for cell in columns[name]], delimiter) == ",":
        options += ", decimal=','"
    if header.number > 1:
        options += f", skiprows={header.number - 1}"
    read = f"pd.read_csv({file!r}{options})"
    if label and outputs and len(rows) > 2:
        summary = f"{read}.groupby({label!r})[{outputs[-1]!r}].agg(['mean', 'std'])"
    elif len(outputs) == len(columns) > 1 and not any(map(meanings, outputs)):
        summary = f"{read}[{outputs!r}].agg(['mean', 'std']).T"
    else:
        return f"{_NO_HEADER}; {header.place} has {quoted(headings)}"
    return (
        "the file seems to hold single replications, not a mean and a std for each design; "
        f"summarise it with pandas: {summary}.to_csv('summary.csv')"
    )
