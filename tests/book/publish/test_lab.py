"""The lab, in Chromium, against the library."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from browsing import SCREENS
from helpers import assert_within_error
from playwright.sync_api import expect

import ocba
from ocba.book.publish.command import main

pytestmark = pytest.mark.site

PROBLEM = ocba.Problem([0.4, 1.0, -0.7, 0.8], [1.1, 1.7, 2.3, 0.6])
POLICIES = ["equal", "ocba", "ocba-1", "ocba-2", "knowledge-gradient"]
each_policy = pytest.mark.parametrize("policy", POLICIES)
each_variances = pytest.mark.parametrize("variances", ["known", "estimated"])


def settings(problem=PROBLEM, **changes):
    designs = {"means": problem.means.tolist(), "stds": problem.stds.tolist()}
    return designs | {"reserve": 0, "n0": 3, "budget": 1500, "seed": 0, "path": 1} | changes


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")


def table(page, name):
    rows = page.locator(f"#lab-{name}-table tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")


DECISIONS = """([settings, streams]) => {
  const path = new LabPath(settings, streams.map(stream => () => stream.shift()));
  const decisions = [];
  while (!path.isOver) {
    decisions.push(path.next);
    path.sample(path.next);
  }
  return decisions;
}"""


@each_policy
@each_variances
def test_it_makes_the_librarys_decisions_on_the_same_streams(visit, policy, variances):
    page, rng = visit("lab"), np.random.default_rng(0)
    far_apart = ocba.Problem([0, 30, 50], [1, 2, 1.3])  # the knowledge gradient's gains underflow
    for problem, reserve in ((PROBLEM, 0), (PROBLEM, 0.4), (ocba.INSTANCE_1, 0), (far_apart, 0)):
        noise = rng.standard_normal((problem.k, 1500))
        outputs = [iter(row) for row in problem.means[:, None] + problem.stds[:, None] * noise]
        stds = problem.stds if variances == "known" else None
        selector = ocba.Selector(problem.k, policy=policy, n0=3, reserve=reserve, stds=stds)
        expected = []
        for _ in range(1500):
            expected.append(selector.ask())
            selector.tell(expected[-1], next(outputs[expected[-1]]))
        given = settings(problem, policy=policy, reserve=reserve, variances=variances)
        assert page.evaluate(DECISIONS, [given, noise.tolist()]) == expected[3 * problem.k :]


@each_policy
@each_variances
def test_it_measures_the_librarys_pfs(visit, policy, variances):
    query = f"?means=0,0.1,0.5&stds=1,2,1&budget=200&seed=3&paths=10000&policy={policy}"
    page = visit("lab", query=f"{query}&variances={variances}")
    page.locator("#lab-run").click()
    expect(page.locator("#lab-run-status")).to_contain_text("Over 10,000 paths")
    rows = table(page, "pfs")
    mean, stderr = np.array([row[1].split(" ± ") for row in rows], dtype=float).T
    at, problem = [int(row[0]) for row in rows], ocba.Problem([0, 0.1, 0.5], [1, 2, 1])
    options = {"replications": 40_000, "checkpoints": at, "variances": variances}
    pfs = ocba.simulate(problem, policy, 200, **options).pfs
    assert_within_error(mean, pfs.mean, stderr, pfs.stderr)


@pytest.mark.parametrize("problem", [PROBLEM, ocba.INSTANCE_1, ocba.INSTANCE_2])
def test_its_limits_and_their_fixed_pfs_are_the_librarys(visit, problem):
    page, theory = visit("lab"), ocba.limits(problem)
    budgets = np.array([2, 20, 80]) / theory.eta_chen
    chen, optimal = theory.alpha_chen, theory.alpha_glynn_juneja
    for policy, shares in (("ocba", chen), ("ocba-1", chen), ("ocba-2", optimal)):
        given = settings(problem, policy=policy)
        np.testing.assert_allclose(
            page.evaluate("s => limitingShares(s)", given), shares, rtol=1e-6
        )
        curve = page.evaluate("([s, t]) => fixedCurve(s, t).values", [given, budgets.tolist()])
        exact = np.exp([ocba.exact_log_pfs(problem, shares * t) for t in budgets])
        np.testing.assert_allclose(curve, exact, rtol=1e-3)


def test_its_limit_for_the_knowledge_gradient_is_where_the_library_goes(visit):
    problem = ocba.Problem([0, 1, 3], [2, 1, 1.5])
    given = settings(problem, policy="knowledge-gradient")
    shares = ocba.simulate(problem, "knowledge-gradient", 100_000, replications=32).allocation[-1]
    limit = visit("lab").evaluate("s => limitingShares(s)", given)
    assert_within_error(shares.mean, limit, shares.stderr)


def test_a_link_restores_the_case_and_its_command_reruns_it(visit, served, tmp_path):
    page = visit("lab", base=served)
    page.get_by_label("Policy").select_option("ocba-1")
    page.get_by_label("Variances").select_option("estimated")
    for label, text in {"Means": "−1e-1 0 0.5", "Budget": "90", "Seed": "7", "n₀": "2"}.items():
        enter(page, label, text)
    page.locator("#lab-end").click()
    linked = visit("lab", query="?" + page.url.partition("?")[2])
    linked.locator("#lab-end").click()
    assert table(linked, "path") == table(page, "path")
    assert sum(int(row[2]) for row in table(page, "path")) == 90

    program, *words = shlex.split(linked.locator("#lab-command").inner_text())
    assert (program, main([*words, "--out", str(tmp_path)])) == ("ocba", 0)
    rerun = pd.read_csv(tmp_path / "html/files/many-paths.csv").groupby("series").last()
    page.locator("#lab-run").click()
    expect(page.locator("#lab-run-status")).to_contain_text("Over 5,000 paths")
    mean, stderr = map(float, table(page, "pfs")[-1][1].split(" ± "))
    assert rerun.x["OCBA-1"] == 90
    assert_within_error(mean, rerun.y["OCBA-1"], stderr, rerun.stderr["OCBA-1"])


def test_bad_input_is_named_stays_text_and_can_be_mended(visit):
    hostile = "<img src=x onerror=alert(1)>"
    page = visit("lab", query="?policy=constructor&means=%3Cb%3E1,2")
    expect(page.locator(".lab-error").first).to_have_text("Means: “<b>1” is not a number.")
    enter(page, "Means", "0, 0, 1")
    expect(page.locator(".lab-error").first).to_contain_text("Choose a policy")
    page.get_by_label("Policy").select_option("equal")
    for label, text, message in [
        ("Means", hostile, "“<img” is not a number"),
        ("Means", "1, 1, 0", "tie for best"),
        ("Means", "1", "from 2 to 20 means"),
        ("Means", "1,,2", "a number is missing"),
        ("Means", "0,5 1,2 1,9", "“0,5” could be one number or two"),
        ("Means", "1,000 1,200", "“1,000” could be one number or two"),
        ("Means", "1,000,1,200", "“1,000” could be one number or two"),
        ("Standard deviations", "1,5", "“1,5” could be one number or two"),
        ("Standard deviations", "1, 1", "give 3 standard deviations"),
        ("Standard deviations", "1, 0, 1", "must be positive"),
        ("Budget", "14", "3 designs × 5 = 15"),
        ("Budget", "1e9", "whole number from 2 to 50,000"),
        ("Seed", "1; rm x", "is not a number"),
        ("Reserve", "2", "from 0 to 1"),
        ("Paths", "0.5", "whole number"),
    ]:
        before = page.get_by_label(label, exact=True).input_value()
        enter(page, label, text)
        expect(page.locator(".lab-error:not(:empty)")).to_contain_text(message)
        expect(page.locator("#lab-run")).to_be_disabled()
        expect(page.locator("#lab-run-status")).to_contain_text(message)
        assert (
            not page.locator(".lab img").count() and not page.locator("#lab-command").inner_text()
        )
        enter(page, label, before)
        expect(page.locator(".lab-error:not(:empty)")).to_have_count(0)


def test_estimated_variances_need_two_outputs_and_a_bad_kept_run_is_named(visit):
    page = visit("lab", query="?variances=estimated&n0=1&kept=reserve%3D7")
    expect(page.locator(".lab-error")).to_contain_text("n₀ must be at least 2")
    expect(page.locator("#lab-notice")).to_contain_text("The reserve must be from 0 to 1")


@pytest.mark.parametrize("screen", SCREENS)
def test_it_opens_on_a_wrong_path_and_one_click_lays_the_cure_over_it(visit, served, screen):
    page = visit("lab", screen, served)
    status = page.locator("#lab-play-status")
    for name in ("play", "step", "cure", "play-status", "counts"):
        expect(page.locator(f"#lab-{name}")).to_be_in_viewport(ratio=0.9)
    expect(status).to_contain_text(re.compile(r"^After 600 samples, design \d leads, wrongly"))
    page.locator("#lab-cure").click()
    expect(status).to_contain_text(re.compile(r"rightly.*In the kept run, .* wrongly"))
    expect(page.locator("#lab-counts polyline.kept")).to_have_count(1)
    expect(page.locator("#lab-run")).to_have_text("Run")
    assert all(page.locator(f"#lab-pfs circle.{look}").count() > 2 for look in ("best", "kept"))
    linked = visit("lab", query="?" + page.url.partition("?")[2])
    for name in ("#lab-play-status", "#lab-run-status"):
        expect(linked.locator(name)).to_have_text(page.locator(name).inner_text())
    page.locator("#lab-keep").click()
    expect(page.locator("svg .kept")).to_have_count(0)


def test_a_wrong_path_is_found_before_anything_has_run(visit):
    page = visit("lab", query="?path=1")
    page.locator("#lab-wrong").click()
    expect(page.locator("#lab-play-status")).to_contain_text("wrongly")
    easy = visit("lab", query="?means=0,50&paths=20")
    easy.locator("#lab-wrong").click()
    expect(easy.locator("#lab-play-status")).to_contain_text("All 20 paths end right")


def test_each_thing_to_try_sets_up_a_case_of_its_own(visit):
    page, commands = visit("lab"), set()
    for number in range(3):
        with page.expect_navigation():
            page.locator('#things-to-try a[href^="?"]').nth(number).click()
        expect(page.locator("#lab-run")).to_be_enabled()
        expect(page.locator("#lab-notice")).to_be_empty()
        commands.add(page.locator("#lab-command").inner_text())
    assert len(commands) == 3


def test_enter_starts_a_run_and_a_policy_that_beats_fixed_shares_is_explained(visit):
    page = visit("lab")
    page.get_by_label("Preset").select_option("The paper's instance 2")
    page.get_by_label("Seed").press("Enter")
    expect(page.locator("#lab-run-status")).to_contain_text("Over 5,000 paths")
    expect(page.locator("#lab-run-status")).to_contain_text("the policy beats the fixed shares")


@pytest.mark.parametrize("screen", SCREENS)
def test_it_works_by_keyboard_and_answers_during_a_long_run(visit, screen):
    page = visit("lab", screen, query="?paths=1000000")
    status = page.locator("#lab-play-status")
    page.locator("#lab-run").press("Enter")
    page.locator("#lab-play").focus()
    for key in ("Tab", "Enter", "Space"):
        page.keyboard.press(key)
    expect(status).to_contain_text("After 17 samples")
    page.wait_for_function("/is 0\\./.test(document.querySelector('#lab-run-status').textContent)")
    page.locator("#lab-wrong").press("Enter")
    expect(status).to_contain_text("The budget is spent")
    expect(status).to_contain_text("wrongly")
    page.locator("#lab-run").press("Enter")
    expect(page.locator("#lab-run")).to_have_text("Run")


def test_it_shows_what_it_read(visit):
    page = visit("lab", query="?means=0,1&stds=1,5")
    enter(page, "Paths", "5.000")
    read = "2 designs (0 ± 1; 1 ± 5), and runs 5,000 paths"
    expect(page.locator("#lab-read")).to_contain_text(read)


def test_back_restores_the_case_of_its_address(visit, served):
    page = visit("lab", base=served)
    enter(page, "Budget", "100")
    page.locator('a.nav-link[href="#things-to-try"]:visible').click()
    enter(page, "Budget", "200")
    page.go_back()
    expect(page).to_have_url(re.compile("budget=100"))
    expect(page.locator("#lab-play-status")).to_contain_text("After 100 samples")


def test_a_kept_run_keeps_its_budget_and_outlasts_the_button_for_a_reserve(visit):
    page = visit("lab", query="?policy=equal")
    page.locator("#lab-keep").click()
    page.get_by_label("Policy").select_option("ocba-1")
    enter(page, "Budget", "100")
    page.get_by_role("button", name="Add a reserve").click()
    expect(page.locator(".lab-key .kept").first).to_contain_text("Kept: Equal")
    expect(page.locator("#lab-play-status")).to_contain_text("In the kept run, after 600 samples")
    expect(page.locator("#lab-run-status")).to_contain_text("kept run, the PFS at 600 samples")


def test_tab_reaches_run_as_soon_as_a_typo_is_mended(visit):
    page = visit("lab")
    enter(page, "Paths", "1oo")
    enter(page, "Paths", "100")
    expect(page.locator("#lab-run")).to_be_focused()
