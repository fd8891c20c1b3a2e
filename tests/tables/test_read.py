"""Tables of designs as people and spreadsheets save them."""

import csv
import io

import pytest
from helpers import refused
from hypothesis import given, settings
from hypothesis import strategies as st

from ocba import Problem

CLEAN = "name,mean,std\nCafé plan,1250.5,2.25\nB,-3.125,0.5\n"
EXPECTED = Problem([1250.5, -3.125], [2.25, 0.5], names=["Café plan", "B"])
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)


SAME = {
    "clean": CLEAN,
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "semicolons and decimal commas": SEMICOLONS,
    "separator line": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "upper case": CLEAN.replace("name,mean,std", "NAME,Mean,STD"),
    "other headings": CLEAN.replace("name,mean,std", "Design,Average (ms),Std. Dev."),
    "greek headings": CLEAN.replace("mean,std", "µ,σ"),
    "spaces": CLEAN.replace(",", " , "),
    "no-break spaces": CLEAN.replace(" ", "\xa0").replace(",", "\xa0,"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "title": "Trial 7, by mean\n\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "variances": "name,mean,variance\nCafé plan,1250.5,5.0625\nB,-3.125,0.25",
    "both spreads": "name,mean,sd,var\nCafé plan,1250.5,2.25,5.06\nB,-3.125,0.5,0.25",
    "other columns": 'std,note,mean,name\n2.25,"a,\nb",1250.5,Café plan\n0.5,,-3.125,B',
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands points": SEMICOLONS.replace("1250", "1.250"),
    "thousands spaces": SEMICOLONS.replace("1250", "1\u202f250"),
    "exponent": CLEAN.replace("1250.5", "1.2505E+03"),
    "minus sign": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("-3.125", "－３．１２５"),
    "control characters": CLEAN.replace("B", "\x1b[32mB\x1b[0m\x00"),
    "line break in a name": CLEAN.replace("Café plan", '"Café\nplan"'),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_clean_result(read, form):
    assert read(SAME[form]) == EXPECTED


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_with_or_without_a_byte_order_mark(read, encoding, mark):
    assert read((mark + CLEAN).encode(encoding)) == EXPECTED


def test_a_legacy_code_page_is_read_with_a_warning_or_can_be_named(read):
    with pytest.warns(UnicodeWarning, match="Windows-1252.*encoding="):
        assert read(CLEAN.encode("cp1252")) == EXPECTED
    russian = CLEAN.replace("Café plan", "План").encode("cp1251")
    assert read(russian, encoding="cp1251").names == ("План", "B")
    with refused("unknown encoding 'cp0'"):
        read(russian, encoding="cp0")


def test_names_are_optional_and_the_direction_is_passed_on(read):
    expected = Problem([1, 2], [3, 4], minimize=True)
    assert read("mean,std\n1,3\n2,4", minimize=True) == expected
    assert read("name,mean,std\n,1,3\n,2,4", minimize=True) == expected


def test_names_stay_text(read):
    names = ("$5 <b>plan", "=A1", "007", "NaN")
    assert read("name,mean,std\n" + "".join(f"{name},1,1\n" for name in names)).names == names


def test_a_design_may_be_called_total(read):
    with pytest.warns(UserWarning, match="row 4: 'Total' is read as a design"):
        assert read("name,mean,std\nPartial,1,1\nNone,2,1\nTotal,9,1").names[-1] == "Total"


def test_other_cells_settle_what_a_separator_means(read):
    assert read("mean;std\n1.250;0,5\n2;1").means[0] == 1250
    assert read("mean;std\n1.250;0.5\n2;1").means[0] == 1.25
    assert read("mean,std\n1.250,5\n2,1").means[0] == 1.25


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header found"),
        ("1,2\n3,4\n", "no header found"),
        ("name,mean\nA,1\nB,2\n", "no header found.*name,mean,std"),
        ("name,mean,std\nA,1,1\n", "at least two designs are needed, found 1"),
        ("mean,mean,std\n1,1,1\n2,2,2", "row 1: there is more than one mean column"),
        (CLEAN + "C,,1", "row 4: the mean is missing"),
        (CLEAN + "\n\nC,1", "row 6: the std is missing"),
        (CLEAN + "C,NaN,1", "row 4: the mean 'NaN' is not a finite number"),
        (CLEAN + "C,1e999,1", "row 4: the mean '1e999' is not a finite number"),
        (CLEAN + "C,10²,1", "row 4: the mean '10²' is not a finite number"),
        (CLEAN + "C,1,#DIV/0!", "row 4: the std '#DIV/0!' is not a finite number"),
        (CLEAN + "C,1,0", "row 4: the std must be positive"),
        ("mean,variance\n1,1\n2,-4", "row 3: the variance must be positive"),
        (CLEAN + "C,1,5,2", "row 4: more cells than the header has"),
        ("mean,std,var\n1,2,4\n2,2,2", "row 3: the std and the variance disagree"),
        ("mean;std\n1.250;5\n2;1", "row 2: the mean '1.250' could be 1.25 or 1250"),
        (CLEAN + "Total,900,2.75", "row 4: 'Total' looks like a summary"),
        ('mean,std,name\n1,1,A\n2,1,"B\n3,1,C\n', "row 3: a quotation mark is left open"),
        (b"PK\x03\x04", "this is a workbook"),
        (b"name,mean,std\n\x81\x8d,1,1", "the file is not Unicode or Windows-1252"),
    ],
)
def test_a_bad_file_is_refused_with_the_row_and_the_cause(read, content, message):
    with refused(f"^designs.csv: {message}"):
        read(content)


def test_the_limits_on_size(read):
    assert read("mean,std\n" + "1,1\n" * 10_000).k == 10_000
    with refused("row 10002: over the limit of 10,000 designs"):
        read("mean,std\n" + "1,1\n" * 10_001)
    with refused("over the limit of 10 MB"):
        read(CLEAN + " " * 10_000_000)
    with refused("row 1: over the limit of 500,000 characters"):
        read("1,2," * 2_400_000)
    with refused("over the limit of 200,000 lines"):
        read("\n" * 9_000_000 + CLEAN)
    assert read(CLEAN + ",,\n" * 2**20) == EXPECTED  # a sheet whose every row is formatted


def test_a_quotation_that_only_another_delimiter_leaves_open(read):
    problem = read('"name";"mean";"std"\n"A";"1,5";"2"\n"B";"2,5";"3,"\n')
    assert problem == Problem([1.5, 2.5], [2, 3], names=["A", "B"])


designs = st.tuples(
    st.text("ab é語,;|\"'=<$0", min_size=1, max_size=8).map(lambda s: " ".join(s.split()) or "x"),
    st.floats(allow_nan=False, allow_infinity=False),
    st.floats(min_value=1e-100, max_value=1e100),
)


@seeded
@pytest.mark.filterwarnings("ignore:.*several rows are named")
@given(
    st.lists(designs, min_size=2, max_size=5),
    st.sampled_from([(",", "."), (",", ","), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_csv_writer_saves_is_read_back_exactly(read, rows, marks, encoding, quoting):
    (delimiter, decimal), text = marks, io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerow(["name", "mean", "std"])
    for name, *numbers in rows:
        writer.writerow([name, *(f"{x:#.17g}".replace(".", decimal) for x in numbers)])
    names, means, stds = zip(*rows, strict=True)
    assert read(text.getvalue().encode(encoding)) == Problem(means, stds, names=names)


@seeded
@pytest.mark.filterwarnings("ignore::UnicodeWarning", "ignore::UserWarning")
@given(st.integers(0, len(CLEAN)), st.binary(max_size=8) | st.text(',;"\n\r .-e1').map(str.encode))
def test_a_damaged_file_is_read_or_refused_in_one_line(read, at, damage):
    try:
        problem = read(CLEAN.encode()[:at] + damage + CLEAN.encode()[at:])
    except ValueError as error:
        assert str(error).startswith("designs.csv: ")
        assert len(str(error).splitlines()) == 1
    else:
        assert problem.k >= 2
        assert all(name and "\n" not in name for name in problem.names)
