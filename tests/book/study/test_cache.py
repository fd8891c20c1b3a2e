"""A run or a notebook is used again only if nothing that it depends on has changed."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import tiny_book
from helpers import assert_identical
from tiny_book import ran

import ocba
from ocba.book.publish.command import main
from ocba.book.publish.execution.notebooks import is_self_contained, run_notebooks
from ocba.book.publish.request import Request
from ocba.book.publish.sources import Sources
from ocba.book.study import cache, study
from ocba.book.study.cache import Cache

PROBLEM = ocba.Problem([0, 1], [1, 2])


@pytest.fixture(autouse=True)
def sources(tmp_path, monkeypatch):
    return tiny_book.enter(tmp_path, monkeypatch)


@pytest.fixture(autouse=True)
def renders(monkeypatch):
    return tiny_book.skip_sphinx(monkeypatch)


@pytest.fixture
def run():
    """Run through the cache. `run.computed` says whether the last call had to simulate."""

    def simulate(*arguments, **options):
        run.computed = True
        return ocba.simulate(*arguments, **options)

    def run(problem=PROBLEM, policy="ocba-2", budget=30, seed=0, **options):
        run.computed = False
        own = study.Study({"quick": False, "seed": seed, "output": None, "scheduler": None})
        case = own.case("pair", problem)
        return own.run(simulate, case, policy, budget, 9, keep_paths=True, **options)

    return run


def entries():
    return sorted(Cache().folder.glob("*.entry"))


def test_a_run_is_computed_once_and_a_changed_one_again(run):
    first, again = run(), run()
    assert not run.computed
    assert_identical(again, first)
    assert again.policy is first.policy
    for change in (
        {"seed": 1},
        {"budget": 31},
        {"policy": "ocba-1"},
        {"n0": 4},
        {"checkpoints": np.array([20.0])},
        {"checkpoints": np.array([21.0])},
        {"problem": ocba.Problem([0, 1 + 1e-15], [1, 2])},
        {"problem": ocba.Problem([0, 1], [1, 2], minimize=True)},
    ):
        run(**change)
        assert run.computed, change


def test_a_run_follows_the_engines_source(run, monkeypatch):
    run()
    monkeypatch.setattr(study, "_ENGINES", "another digest")
    run()
    assert run.computed


def test_a_readers_policy_is_never_cached(run):
    Path("choice.txt").write_text("0")
    with pytest.warns(UserWarning, match="runs slowly"):
        policy = ocba.policy("reader")(lambda *_: int(Path("choice.txt").read_text()))
    assert run(policy=policy).counts[-1, 0].tolist() == [25, 5]
    Path("choice.txt").write_text("1")
    assert run(policy=policy).counts[-1, 0].tolist() == [5, 25]


@pytest.mark.parametrize("damage", ["cut", "empty", "changed"])
def test_a_damaged_entry_is_computed_again(run, damage, capsys):
    first = run()
    (path,) = entries()
    content = path.read_bytes()
    half = len(content) // 2
    changed = content[:half] + b"\xff\xfe" + content[half + 2 :]
    path.write_bytes({"cut": content[:half], "empty": b"", "changed": changed}[damage])
    assert_identical(run(), first)
    assert run.computed
    run()
    assert not run.computed
    assert capsys.readouterr().err == ""


def test_a_folder_that_cannot_be_written_costs_only_time(run):
    Path("_build").write_text("a file is in the way")
    assert_identical(run(), run())
    assert run.computed


def test_two_that_want_the_same_value_compute_it_once():
    computed = []

    def compute():
        computed.append(subprocess.run([sys.executable, "-c", ""], check=True))
        return 7

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda _: Cache().get("key", compute), range(2))) == [7, 7]
    assert len(computed) == 1


def test_the_cache_is_bounded_and_drops_the_oldest(monkeypatch):
    for number in range(5):
        before = set(entries())
        Cache().get(number, lambda: os.urandom(10_000))
        (new,) = set(entries()) - before
        os.utime(new, (number, number))
    monkeypatch.setattr(cache, "LIMIT", 25_000)
    Cache().trim()
    assert [Cache().get(number, bytes) != b"" for number in range(5)] == [0, 0, 0, 1, 1]


def test_one_command_clears_the_cache_and_keeps_the_pages(run):
    assert main(["build"]) == 0
    run()
    assert main(["clear-cache"]) == 0
    assert not entries() and Path("_build/html/index.html").exists()
    assert main(["clear-cache", "--out", "nowhere"]) == 0
    assert not Path("nowhere").exists()


def test_the_library_itself_writes_nothing(tmp_path):
    before = set(tmp_path.rglob("*"))
    ocba.simulate(PROBLEM, "ocba-2", 30)
    ocba.rare_events(PROBLEM, "equal", 10, replications=500)
    assert set(tmp_path.rglob("*")) == before


def test_only_what_changed_is_done_again(sources, renders):
    assert main(["build"]) == 0
    assert (ran(), len(renders)) == (["first", "second"], 1)
    assert main(["build"]) == 0
    assert (ran(), len(renders)) == ([], 1)
    (sources / "book/index.md").write_text("# A new front page")
    assert main(["build"]) == 0
    assert (ran(), len(renders)) == ([], 2)
    Path("_build/html/index.html").write_text("damaged")
    assert main(["build"]) == 0
    assert (ran(), len(renders)) == ([], 3)
    assert main(["build", "-p", "budget", "7"]) == 0
    assert ran() == ["first"]  # the second has no budget
    for path in entries():
        path.write_bytes(path.read_bytes()[:20])
    assert main(["build"]) == 0
    assert ran() == ["first", "second"]


def test_new_prose_runs_nothing_and_new_code_runs_its_notebook(sources):
    for prose, code, expected in (("A", "", ["second"]), ("B", "", []), ("B", "\n1", ["second"])):
        tiny_book.write_notebook(sources, "second", f"# {prose}", tiny_book.LOG_SECOND + code)
        request = Request.read([Sources.find().notebook("second")], [])
        (result,) = run_notebooks(request, Cache(), lambda: None)
        assert ran() == expected
        first, *_, last = result.executed.cells
        assert (first.source, last.source) == (f"# {prose}", tiny_book.LOG_SECOND + code)


def test_a_notebook_follows_a_tables_content_and_the_packages(monkeypatch):
    def runs_again(table):
        Path("designs.csv").write_text(table)
        assert main(["run", "second", "--problem", "designs.csv"]) == 0
        return bool(ran())

    tables = ["mean,std\n1,1\n2,1\n"] * 2 + ["mean,std\n1,1\n3,1\n"]
    assert list(map(runs_again, tables)) == [True, False, True]
    monkeypatch.setattr(cache.metadata, "version", lambda package: "99")
    assert runs_again(tables[-1])


def test_a_notebook_that_imports_a_users_module_always_runs(sources, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    Path("my_rules.py").write_text("")
    tiny_book.write_notebook(sources, "second", "# Two", "import my_rules", tiny_book.LOG_SECOND)
    assert main(["run", "second"]) == main(["run", "second"]) == 0
    assert ran() == ["second", "second"]


@pytest.mark.parametrize(
    ("code", "is_own"),
    [
        ("import numpy, my_rules", True),
        ("x = 1; import my_rules.more as more", True),
        ("if True: from my_rules import rule", True),
        ("from . import rule", True),
        ("%matplotlib inline\nimport my_rules", True),
        ("%%time\nimport my_rules", True),
        ("%run my_rules.py", True),
        ("importlib.import_module('my_rules')", True),
        ("__import__(name)", True),
        ("import os.path, numpy as np\nfrom ocba.plots import chart", False),
        ("%matplotlib inline\n!ls", False),
        ("exec(open('my_rules.py').read())", True),
    ],
)
def test_code_that_may_reach_beyond_the_key_is_recognised(code, is_own):
    assert is_self_contained(code) != is_own
