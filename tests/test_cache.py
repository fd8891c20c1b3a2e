"""A result is used again only if nothing that it depends on has changed."""

import shutil
from pathlib import Path

import pytest
import tiny_book
from tiny_book import ran

from ocba.lanes import compiling
from ocba.publish import files
from ocba.publish.command import main
from ocba.publish.execution import cache
from ocba.publish.request import Request
from ocba.publish.sources import Sources


@pytest.fixture(autouse=True)
def sources(tmp_path, monkeypatch):
    return tiny_book.enter(tmp_path, monkeypatch)


@pytest.fixture(autouse=True)
def renders(monkeypatch):
    return tiny_book.skip_sphinx(monkeypatch)


def key(*texts):
    notebook = Sources.find().notebook("first")
    return cache.Result.locate(Path(), notebook, Request.read([notebook], texts)).key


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


@pytest.mark.parametrize("name", ["first.ipynb", "output/dots.csv", files.RECORD])
def test_a_damaged_entry_is_redone(name):
    assert main(["run", "first"]) == 0
    (path,) = Path("_build/.ocba-cache").glob(f"first-*/{name}")
    path.write_bytes(path.read_bytes()[:20])
    assert main(["run", "first"]) == 0
    assert ran() == ["first", "first"]


def test_the_key_follows_source_parameters_and_packages(sources, monkeypatch):
    keys = [key(), key(("seed", "1")), key(("quick", "true"))]
    assert key(("seed", "0")) == keys[0]
    tiny_book.write_notebook(sources, "first", "# Edited")
    keys.append(key())
    monkeypatch.setattr(files.metadata, "version", lambda package: "99")
    keys.append(key())
    assert len(set(keys)) == len(keys)


def test_the_key_follows_the_content_of_a_table():
    Path("designs.csv").write_text("mean,std\n1,1\n2,1\n")
    before = key(("problem", "designs.csv"))
    assert key(("problem", str(Path("designs.csv").resolve()))) == before
    Path("designs.csv").write_text("mean,std\n1,1\n3,1\n")
    assert key(("problem", "designs.csv")) != before


def test_the_key_follows_the_library_but_not_the_command(tmp_path, monkeypatch):
    skipped = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(compiling.PACKAGE, tmp_path / "copy", ignore=skipped)
    monkeypatch.setattr(compiling, "PACKAGE", copy)
    keys = [key()]
    (copy / "publish/pages/page.py").write_text("# edited")
    assert key() == keys[0]
    for name in ("problem.py", "policies/ocba2.py", "notebook/text.py"):
        (copy / name).write_text("# edited")
        keys.append(key())
    assert len(set(keys)) == len(keys)
