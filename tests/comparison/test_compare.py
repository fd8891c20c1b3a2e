"""`compare`, and how every result prints and plots."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from helpers import assert_within_error, refused
from matplotlib.figure import Figure

import ocba
from ocba import _progress
from ocba.comparison import compare as module
from ocba.engines.estimate import scaled

PROBLEM = ocba.Problem([0, 0.2, 1], [1, 2, 1])
BUDGETS = [30, 120, 900]
HOSTILE = "_my $rule$\n<b>"


@pytest.fixture(scope="module")
def league():
    mine = ocba.policy(HOSTILE)(lambda means, variances, counts, rng: np.argmin(counts))
    entrants = ["equal", mine, "ocba", {"policy": "ocba", "reserve": 1}, "successive-rejects"]
    return ocba.compare(PROBLEM, entrants, BUDGETS, replications=2000, n0=3)


def new_axes():
    return Figure().add_subplot()


def test_each_way_of_writing_equal_allocation_gets_its_exact_pfs_far_into_the_tail(league):
    exact = np.exp([ocba.exact_log_pfs(PROBLEM, [t / 3] * 3) for t in BUDGETS])
    assert exact[-1] < 1e-9
    for name in ("equal", HOSTILE, "ocba, reserve=1"):
        assert_within_error(league.pfs[name].mean, exact, league.pfs[name].stderr)


def test_the_frame_has_a_row_for_each_policy_and_budget(league):
    frame = pickle.loads(pickle.dumps(league)).to_frame()
    assert list(frame.columns[:4]) == ["policy", "samples", "pfs", "pfs_stderr"]
    assert frame.groupby("policy").samples.apply(list).to_dict() == dict.fromkeys(
        league.pfs, BUDGETS
    )
    assert frame.estimator[2] == "rare events"
    assert frame.eoc[2] == league.eoc["equal"].mean[2]


def test_a_policys_numbers_do_not_depend_on_its_company(league):
    alone = ocba.compare(PROBLEM, ["ocba"], BUDGETS, replications=2000, n0=3)
    np.testing.assert_array_equal(alone.pfs["ocba"].mean, league.pfs["ocba"].mean)


def test_an_estimate_that_plain_paths_refute_gives_way_with_all_after_it(monkeypatch):
    def too_low(*arguments, **options):
        rare = ocba.rare_events(*arguments, **options)
        return replace(rare, pfs=scaled(rare.pfs, 0.2))

    monkeypatch.setattr(module, "rare_events", too_low)
    with pytest.warns(ocba.UnreliableEstimateWarning, match="equal at 30, 900 samples"):
        league = ocba.compare(PROBLEM, ["equal"], [30, 900], replications=2000)
    assert set(league.to_frame().estimator) == {"plain"}
    assert "below 0.0018" in repr(league)


def test_a_tie_for_best_or_no_precision_leaves_plain_paths():
    for problem, precision in ((ocba.Problem([0, 5, 5], [1, 1, 1]), 0.1), (PROBLEM, None)):
        frame = ocba.compare(
            problem, ["equal"], 900, replications=50, precision=precision
        ).to_frame()
        assert (frame.estimator[0], frame.pfs[0]) == ("plain", 0)


def test_one_bar_covers_all_the_work(monkeypatch):
    bars = []

    def keep(**options):
        bars.append(real(**options))
        return bars[-1]

    real = _progress.tqdm
    monkeypatch.setattr(_progress, "tqdm", keep)
    ocba.compare(PROBLEM, ["equal", "ocba-2"], [20, 300], replications=2000, progress=True)
    assert [bar.n for bar in bars] == [pytest.approx(1)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"policies": "ocba"}, "^policies must be a list"),
        ({"policies": []}, "^policies must hold at least one"),
        ({"policies": ["ocba", "ocba"]}, "^two policies are called 'ocba'"),
        ({"policies": ["ocba", "kg"]}, "^unknown policy 'kg'"),
        ({"policies": [{"reserve": 0.4}]}, "needs the key 'policy'"),
        ({"policies": [{"policy": "ocba", "reserv": 1}]}, "did you mean 'reserve'"),
        ({"policies": ["ocba", "sequential-halving"], "increment": 5}, "sequential-halving"),
        ({"budgets": []}, "^budgets must hold at least one"),
        ({"budgets": [5, 100]}, "^budgets must be at least k·n0"),
        ({"precision": 5}, "^precision must be"),
        ({"problem": [1, 2]}, "^problem must be"),
    ],
)
def test_bad_input_is_refused_before_any_run(change, message, monkeypatch):
    monkeypatch.setattr(module, "simulate", None)
    with refused(message):
        ocba.compare(**{"problem": PROBLEM, "policies": ["ocba"], "budgets": 100} | change)


def test_a_league_prints_ranked_and_plots_each_policy_apart(league):
    rows = repr(league).split("\n\n")[0].splitlines()[2:]
    assert len(rows) == 5
    assert rows[-1].startswith("ocba  ")
    ax = new_axes()
    assert league.plot(ax=ax) is ax
    assert ax.get_yscale() == "log"
    assert len({line.get_color() for line in ax.lines}) == 5
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), league.pfs["equal"].mean)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == league.pfs["equal"].high[0]
    assert ax.get_legend().get_texts()[1].get_text() == r" _my \$rule\$ <b>"
    ax.figure.canvas.draw()


def test_regret_is_reported_printed_and_plotted(league):
    exact = np.multiply(BUDGETS, PROBLEM.gaps.mean())  # of equal allocation
    np.testing.assert_allclose(league.regret["equal"].mean, exact)
    frame = league.to_frame().query("policy == 'ocba'")
    assert frame.regret.tolist() == league.regret["ocba"].mean.tolist()
    assert frame.regret_stderr.tolist() == league.regret["ocba"].stderr.tolist()

    rows = [row.split() for row in repr(league).split("\n\n")[1].splitlines()[2:]]
    assert ["equal", "18", "72", "540"] in rows
    last = [float(row[-3] if "±" in row else row[-1]) for row in rows]
    assert last == sorted(last)

    ax = league.plot(new_axes(), measure="regret")
    assert "regret" in ax.get_ylabel()
    np.testing.assert_allclose(ax.lines[0].get_ydata(), exact)
    drawn = league.plot(new_axes(), measure="eoc").lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, league.eoc["equal"].mean)
    with refused("did you mean 'regret'"):
        league.plot(new_axes(), measure="regrets")


@pytest.mark.filterwarnings("error")
def test_identical_designs_have_a_regret_of_exactly_zero():
    league = ocba.compare(ocba.Problem([1, 1], [1, 2]), ["imed"], [50], replications=10)
    assert repr(league).split("\n\n")[1].endswith(" 0")
    ax = league.plot(new_axes(), measure="regret")
    assert ax.lines[0].get_ydata().tolist() == [0]
    ax.figure.canvas.draw()


def test_an_untrusted_estimate_is_neither_printed_nor_drawn():
    rare = ocba.rare_events(PROBLEM, "equal", [60, 600], replications=2000)
    rare = replace(rare, ess=np.array([100, 3]))
    assert repr(rare).count("not trusted") == 2
    assert np.isnan(rare.plot(new_axes()).lines[0].get_ydata()).tolist() == [False, True]


def test_a_run_with_no_failure_draws_its_bound():
    run = ocba.simulate(ocba.Problem([0, 99], [1, 1]), "equal", 20, checkpoints=[])
    ax = run.plot(new_axes())
    assert ax.collections[-1].get_offsets().tolist() == [[20, run.pfs.high[0]]]
    ax.figure.canvas.draw()
    with refused("^ax must be"):
        run.plot(ax.figure)


@pytest.mark.parametrize("k", [3, 60])
def test_a_selection_prints_tabulates_and_plots(k):
    designs = [f"{HOSTILE}{i}" for i in range(k)]
    result = ocba.select_best(lambda d, rng: rng.normal(9 * designs.index(d)), designs, 10 * k)
    assert repr(result).startswith(f"Selected design: _my $rule$ <b>{k - 1} ")
    assert len(repr(result).splitlines()) <= 18
    frame = result.to_frame()
    assert frame.design[frame.selected].tolist() == [designs[-1]]
    np.testing.assert_allclose(frame.stderr, result.stds / np.sqrt(result.counts))
    ax = result.plot(new_axes())
    assert ax.containers[0].lines[0].get_xdata().tolist() == [result.means[-1]]
    ax.figure.canvas.draw()


def test_rare_events_can_stop_once_the_pfs_is_low_enough():
    rare = ocba.rare_events(PROBLEM, "equal", [60, 600, 6000], replications=2000, stop_below=1e-3)
    assert rare.samples.tolist() == [60, 600]


def test_the_entrant_select_best_is_that_function_whatever_the_others_use():
    pilots = np.random.default_rng(0).lognormal([[0], [0.2], [0.4]], 1, (3, 200))
    problem, runs = ocba.Problem.from_outputs(pilots), 1500
    league = ocba.compare(problem, ["select_best", "equal"], [150], n0=20, variances="known")
    found = (
        ocba.select_best(lambda x, r: x[r.integers(200)], pilots, 150, seed=s) for s in range(runs)
    )
    counts, wrong = zip(*((each.counts, each.best != problem.best) for each in found), strict=True)
    for measure, values in ((league.pfs, wrong), (league.regret, counts @ problem.gaps)):
        own = measure["select_best"][0]
        assert_within_error(own.mean, np.mean(values), own.stderr, np.std(values) / runs**0.5)
    assert "select_best ran with n0 = 5, estimated variances and a reserve of 0.25." in repr(league)
    assert "equal ran with n0 = 20, known variances and no reserve." in repr(league)


def test_every_summary_prints_its_settings_and_pilots_have_estimated_variances():
    pilots, pair = ocba.Problem.from_outputs([[0, 1], [5, 6]]), ocba.Problem([0, 1], [1, 1])
    estimated, known = (f"n0 = 5, {x} variances and no reserve" for x in ("estimated", "known"))
    assert f"All ran with {estimated}" in repr(ocba.compare(pilots, ["equal", "ocba"], [20]))
    assert estimated in repr(ocba.simulate(pilots, "ocba", 20))
    assert known in repr(ocba.rare_events(pair, "ocba", [20]))
    assert estimated in repr(ocba.select_best(lambda d, rng: rng.normal(), 2, 20, policy="imed"))


@pytest.mark.parametrize(("successes", "is_doubted"), [(30, True), (33, True), (70, False)])
def test_a_summary_says_when_the_pilots_cannot_tell_the_best_two_apart(successes, is_doubted):
    pilots = {name: np.arange(200) < n for name, n in {"a": 10, "b": 30, "c": successes}.items()}
    problem = ocba.Problem.from_outputs(pilots)
    for result in (ocba.compare(problem, ["equal"], [60]), ocba.simulate(problem, "equal", 60)):
        assert ("The pilots cannot tell designs" in repr(result)) == is_doubted


@pytest.mark.parametrize("precision", [None, 0.1])
def test_the_samples_needed_cover_the_exact_number(precision):
    pair, budgets = ocba.Problem([0, 1], [5, 5]), np.arange(100, 900, 100)
    league = ocba.compare(pair, ["equal"], budgets, precision=precision)
    need = league.samples_needed(0.0227501)["equal"]  # Φ(−2)
    assert_within_error(need.mean, 400, need.stderr)
    assert need.stderr < 25
    beyond = league.samples_needed(1e-5)["equal"]
    assert np.isnan(beyond.mean) and beyond.low == 800
    assert league.samples_needed(0.5)["equal"].mean == 100
    with refused("^pfs must be"):
        league.samples_needed(0)


def test_a_budget_with_no_failure_is_not_taken_for_one_that_reaches_a_target():
    league = ocba.compare(PROBLEM, ["equal"], BUDGETS, replications=300, precision=None)
    need = league.samples_needed(1e-6)["equal"]
    assert np.isnan(need.mean) and need.low <= 120


def test_rare_events_stop_below_a_pfs_and_an_entrant_may_leap_with_paths_of_its_own():
    frame = ocba.compare(PROBLEM, ["equal"], [400, 900, 2000], stop_below=1e-8).to_frame()
    assert frame.estimator.tolist() == ["rare events", "rare events", "plain"]
    leaper = {"policy": "ocba-2-um", "method": "leap", "replications": 7, "name": "far"}
    run = ocba.compare(PROBLEM, [leaper], [1e20], precision=None, keep_paths=True).runs["far"]
    assert run.counts.shape == (1, 7, 3)
