"""Several problems in one call, and the figure and the table for a paper."""

import io
import pickle
import re
import shutil
import subprocess

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import refused
from scipy import stats

import ocba
from ocba.comparison import compare as module

HOSTILE = r"[*] 5% of $a_b^c$ & \input{x} #1 ~ <|> --- ε n₀ é"
PROBLEMS = {
    "slippage": ocba.Problem.slippage(4, 0.8),
    HOSTILE: ocba.Problem.random(6, stds=stats.uniform(1, 1)),
}
ENTRANTS = ["select_best", {"policy": "equal", "name": HOSTILE[:30]}]
BUDGETS = {"slippage": [20, 40, 80, 160, 320, 640], HOSTILE: [30, 60]}


@pytest.fixture(scope="module")
def leagues():
    return ocba.compare(PROBLEMS, iter(ENTRANTS), BUDGETS, replications=2000, precision=0.2, seed=7)


def test_each_problem_gets_what_a_call_of_its_own_would_give(leagues):
    frame = pickle.loads(pickle.dumps(leagues)).to_frame()
    assert frame.columns[0] == "problem" and list(leagues) == list(PROBLEMS)
    alone = ocba.compare(PROBLEMS[HOSTILE], ENTRANTS, [30, 60], replications=2000, seed=7)
    own = frame[frame.problem == HOSTILE].drop(columns="problem").reset_index(drop=True)
    assert own.equals(alone.to_frame())
    np.testing.assert_allclose(frame.pcs_low, 1 - frame.pfs_high)
    assert leagues.pcs[HOSTILE]["select_best"].mean.tolist() == own.pcs[:2].tolist()
    assert repr(alone) in repr(leagues)


def test_a_budget_keeps_its_method_and_a_plain_one_its_value_when_others_are_added():
    problem = ocba.Problem([0, 0.2, 1], [1, 2, 1])
    whole = ocba.compare(problem, ["ocba-2"], [30, 60, 400], replications=5000).to_frame()
    assert whole.estimator.tolist() == ["plain", "plain", "rare events"]
    for row in whole.itertuples():
        alone = ocba.compare(problem, ["ocba-2"], [row.samples], replications=5000).to_frame()
        assert alone.estimator[0] == row.estimator
        assert alone.pfs[0] == row.pfs or row.estimator != "plain"


def test_the_figure_can_be_read_in_grey_and_states_the_settings(leagues):
    axes = leagues.plot(measure="pcs")
    figure = axes[0].figure
    figure.savefig(file := io.BytesIO(), format="pdf")
    assert b"Type3" not in file.getvalue()
    plt.close(figure)
    assert [ax.get_yscale() for ax in axes] == ["linear", "linear"]
    assert len({line.get_marker() for line in axes[0].lines}) == 2
    np.testing.assert_array_equal(
        axes[1].lines[0].get_ydata(), leagues[HOSTILE].pcs["select_best"].mean
    )
    note = " ".join(figure.get_supxlabel().split())
    for fact in ("0 (3 times), 0.8", "uniform(1, 1)", "2,000 replications", "n0 = 5", "seed 7"):
        assert fact in note
    with refused("^ax must hold axes for each of 2"):
        leagues.plot(axes[:1])


def test_the_table_has_every_estimate_with_its_error(leagues):
    table = leagues.to_latex()
    assert table.count(r"\pm") == 1 + len(leagues.to_frame())
    rare = (leagues.to_frame().estimator == "rare events").sum()
    assert table.count(r"\dagger") == rare > 0
    pcs = leagues.pcs[HOSTILE]["select_best"][0]
    assert f"select\\_best & ${pcs.mean:.4f}" in leagues.to_latex(measure="pcs", budgets=30)
    assert "$1 - (" in leagues.to_latex(measure="pcs")
    assert leagues.to_latex(budgets={"slippage": [40, 20]}).count(r"\pm") == 1 + 2 * 2
    with refused("^budgets must be among those that were run"):
        leagues.to_latex(budgets=[21])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("measure", ["pfs", "pcs", "eoc", "regret"])
def test_the_table_compiles_and_fits_the_page(leagues, measure, tmp_path):
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    table = leagues["slippage"].to_latex(measure=measure) + leagues.to_latex(
        measure=measure, budgets=30
    )
    many = {k: ocba.Problem.slippage(k, 1.0) for k in range(2, 14)}
    table += ocba.compare(many, ENTRANTS, [70], replications=50, precision=None).to_latex()
    (tmp_path / "t.tex").write_text(f"{start}\n{table}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "t.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert not re.search(b"Overfull|Missing character|too large", log)


def test_names_stay_text_in_latex(leagues):
    table = leagues.to_latex()
    assert r"{[}{*}{]} 5\% of \$a\_b\textasciicircum{}c\$ \& \textbackslash{}input\{x\}" in table
    assert "--" not in table and "ε" not in table


@pytest.mark.parametrize(
    ("problem", "budgets", "message"),
    [
        ({}, [50], "^problem must hold at least one"),
        (list(PROBLEMS.values()), [50], "in a dictionary"),
        (PROBLEMS, {"slippage": [50]}, "^only one of problem and budgets"),
        (PROBLEMS, [25], "^budgets must be at least k·n0 = 30"),
        (PROBLEMS | {"third": [1, 2]}, [50], "^problem must be an ocba.Problem"),
    ],
)
def test_a_bad_problem_is_refused_before_any_is_run(problem, budgets, message, monkeypatch):
    monkeypatch.setattr(module, "simulate", None)
    with refused(message):
        ocba.compare(problem, ["equal"], budgets)
