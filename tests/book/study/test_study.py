"""Parameters, text and figures, as the notebooks use them."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import refused
from markdown_it import MarkdownIt

import ocba
from ocba.book.claims import conditions
from ocba.book.study import parameters, text
from ocba.book.study.case import Case
from ocba.book.study.slider import slider_html
from ocba.book.study.study import Study
from ocba.plots.chart import Chart

HOSTILE = "$5 <b>plan | *a* `b` [c](d) \\ $x^"


def study(**given):
    defaults = dict.fromkeys(["means", "stds", "budget", "replications", "scheduler", "output"])
    defaults |= {"problem": "both", "minimize": False, "n0": 5, "seed": 0, "quick": False}
    return Study.read(defaults | given, "problem budget replications n0")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1e4", 10_000),
        ("10_000", 10_000),
        ("1,2,3", [1, 2, 3]),
        ("[1, 2, 3]", [1, 2, 3]),
        ("-3,-2,-1", [-3, -2, -1]),
        ("1 2 3", [1, 2, 3]),
        (["1e-3", 2], [0.001, 2]),
        ("True", True),
        ("None", None),
        ("my file.csv", "my file.csv"),
    ],
)
def test_parse(typed, meant):
    assert parameters.parse(typed) == meant


def test_a_budget_may_have_thousands_separators():
    assert parameters.check("budget", "10,000") == parameters.check("budget", 1e4) == 10_000


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"budget": "many"}, "budget must be a whole number"),
        ({"n0": 0}, "n0 must be at least 1"),
        ({"means": "1,2"}, "together"),
        ({"means": "1,1", "stds": "1,1"}, "tie for best"),
        ({"means": "1,2", "stds": "1,1", "problem": "instance-1"}, "not both"),
        ({"problem": "instance-3"}, "not a file"),
        ({"In": ["# Parameters\nbudgte = 5000\n"]}, "did you mean 'budget'"),
    ],
)
def test_bad_parameters(given, message):
    with pytest.raises(ValueError, match=message):
        study(**given)


def test_reading_leaves_the_namespace_alone():
    namespace = {"budget": "1e3", "seed": "7", "quick": "no", "scheduler": None, "output": None}
    typed = dict(namespace)
    assert Study.read(namespace, "budget").parameters["budget"] == 1000
    assert namespace == typed


def test_runs_keep_their_seeds_and_are_recorded(tmp_path):
    first, second, other = study(output=tmp_path), study(), study(seed=1)
    second.simulate(second.cases[0], "equal", 100, 10)
    runs = [s.simulate(s.cases[0], "ocba-1", 200, 300) for s in (first, second, other)]
    assert runs[0].regret.mean[-1] == runs[1].regret.mean[-1] != runs[2].regret.mean[-1]
    (line,) = json.loads((tmp_path / "parameters.json").read_text())["runs"]
    seed = int(line.rpartition("=")[2])
    again = ocba.simulate(ocba.INSTANCE_1, "ocba-1", 200, replications=300, seed=seed)
    assert again.regret.mean[-1] == runs[0].regret.mean[-1]


def test_showing_verdicts_twice_records_them_once(tmp_path):
    s = study(output=tmp_path, problem="instance-2")
    for _ in range(2):
        s.verdicts({c: [conditions.solves(c.problem, c.limits.alpha_chen, 2)] for c in s.cases})
    (record,) = json.loads((tmp_path / "verdicts.json").read_text())
    assert (record["problem"], record["verdict"]) == ("instance-2", "holds")


def test_sizes_adapt_to_the_problem():
    def case(means):
        return Case("custom", ocba.Problem(means, np.ones(len(means))), 5, False, None)

    assert case([0, 1]).budget < case([0, 0.01]).budget == case([0, 1e-9]).budget
    assert case(np.arange(200)).budget >= 200 * 5
    assert case([0, 0, 1]).horizon < 1e6 < case([0, 1, 2]).horizon == 1e100


def test_users_text_stays_text(tmp_path):
    page = MarkdownIt().enable("table").render(text.table([{"name": text.escape(HOSTILE)}]))
    assert f"<td>{HOSTILE.replace('<', '&lt;').replace('>', '&gt;')}</td>" in page
    chart = Chart(1)
    chart.panel(HOSTILE, HOSTILE).curve([1, 2], [1, 2], label="=A1 $x^$")
    assert chart.render("pdf").startswith(b"%PDF")
    text.write_csv(chart.data(), tmp_path / "data.csv")
    saved = pd.read_csv(tmp_path / "data.csv")
    assert (saved.panel[0], saved.series[0], saved.y[1]) == (HOSTILE, "'=A1 $x^$", 2)
    assert "</script><b>" not in slider_html({"</script><b>": chart}, "</script><b>", '"', 0)


def test_a_name_that_the_font_lacks_gives_way_to_a_number():
    case = Case("custom", ocba.Problem([0, 1], [1, 1], names=["Größe", "中文"]), 5, False, None)
    assert [case.label(0), case.label(1)] == ["Größe", "design 2"]


def test_numbers():
    shown = [text.number(x).replace("\xa0", " ") for x in (0.00123, 20000, -1.2e-9, 1e100, np.nan)]
    assert shown == ["0.00123", "20,000", "−1.2 × 10⁻⁹", "10¹⁰⁰", "–"]
    assert text.plus_minus(0.74291, 0.0008).replace("\xa0", " ") == "0.7429 ± 0.0008"


def test_chapters_that_ask_for_the_same_run_share_it(tmp_path):
    first, second = study(), study()
    one = first.simulate(first.cases[0], "ocba-1", 200, 300, variances="estimated", increment=1)
    two = second.simulate(second.cases[0], "ocba-1", 200, 300, reserve=0.0, variances="estimated")
    assert one.regret.mean[-1] == two.regret.mean[-1]
    assert len(list(tmp_path.rglob("*.entry"))) == 1


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_a_long_curve_with_no_point_to_draw_keeps_its_data(value):
    chart = Chart(1)
    chart.panel("", "PFS", log="y").curve(np.arange(1, 31), np.full(30, value), "ocba-2")
    assert chart.render().startswith(b"\x89PNG")
    assert len(chart.data()) == 30


def test_an_executed_notebook_shows_its_captions_its_folds_and_that_it_is_a_draft(monkeypatch):
    shown = []
    monkeypatch.setattr(
        "ocba.book.study.study.display", lambda data, **_: shown.append(data.get("text/markdown"))
    )
    study = Study({"quick": True, "seed": 0, "output": None, "scheduler": None})
    (chart := Chart(1)).panel("", "").curve([1, 2], [1, 2])
    study.figure("line", chart, "The caption.", "A line.")
    study.table([{"Proof": "{prf:ref}`proposition-a`"}], folded="More")
    notice, _, caption, table = shown
    assert "Draft" in notice and caption == "The caption."
    assert table.startswith("<details><summary>More") and "| Proposition A |" in table


def test_lists_of_names_and_sizes_are_read_as_people_type_them():
    for typed in ("ocba, equal", "ocba equal,ocba", "['ocba', 'equal']", ["ocba", "equal"]):
        assert parameters.check("rivals", typed) == ["ocba", "equal"]
    assert [parameters.check("sizes", each) for each in ("10,50", 10)] == [[10, 50], [10]]
    with refused("configurations"):
        parameters.check("configurations", "slipage")
