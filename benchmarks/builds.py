"""How long a reader waits: for a first result, and for builds of the book. Each runs in a copy."""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ocba.book.publish.pages.performance import Reading

ROOT = Path(__file__).parents[1]
SMALL_JOB = "import ocba; ocba.simulate(ocba.INSTANCE_1, 'ocba-2', 1000)"
SELECTION = "import ocba; print(ocba.select_best(lambda i, rng: rng.normal(i, 3), 5, 1000))"
WAITS = {
    "first": ("The first result of `simulate` after installing", "most of it to compile"),
    "later": ("The same in a later process", "most of it to import"),
    "full": ("A full build of the book", "with no compiled code and no stored run"),
    "prose": ("A rebuild after a change to one chapter's prose", "only the pages"),
}


def first_selection(rounds: int) -> Iterator[Reading]:
    """Each process starts with no compiled code."""

    def fresh(program: str) -> float:
        with tempfile.TemporaryDirectory() as compiled:
            return _python(ROOT, program, NUMBA_CACHE_DIR=compiled)

    ours, base = np.min([[fresh(SELECTION), fresh("import ocba")] for _ in range(3)], axis=0)
    measure = "The first `select_best` after installing, over `import ocba`"
    yield Reading(measure, ours / base, f"{ours:.1f} s against {base:.1f} s", 5)


def measure(against: str | None) -> tuple[list[Reading], list[Reading]]:
    """The checkout's times, and their ratios to those of a commit, if one is given."""
    with tempfile.TemporaryDirectory() as name:
        old, new = Path(name, "old"), Path(name, "new")
        if against:
            _export(against, old)
        _copy_checkout(new)
        ours = _times(new)
        waits = [Reading(what, ours[key], how, unit=" s") for key, (what, how) in WAITS.items()]
        if not against:
            return waits, []
        theirs = _times(old)
        ratios = [_error_bars(old, new, against)]
    for times in (ours, theirs):
        times["compilation"] = times["first"] - times["later"]
    for key in ("compilation", "full", "prose"):
        detail = f"{ours[key]:.1f} s against {theirs[key]:.1f} s"
        ratios.append(Reading(f"Time, over {against}'s: {key}", ours[key] / theirs[key], detail))
    return waits, ratios


def _times(folder: Path) -> dict[str, float]:
    """Each build runs once. The small job is quick enough to take the best of three."""
    first, later = np.min([_small_jobs(folder) for _ in range(3)], axis=0)
    times = {"first": first, "later": later, "full": _build(folder)}
    _edit(folder / "notebooks/linear-regret.ipynb", '"# ', '"# Edited: ')
    return times | {"prose": _build(folder)}


def _small_jobs(folder: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as compiled:
        return [_python(folder, SMALL_JOB, NUMBA_CACHE_DIR=compiled) for _ in range(2)]


def _build(folder: Path) -> float:
    project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    module, _, main = project["scripts"]["ocba"].partition(":")
    return _python(folder, f"import sys, {module}; sys.exit({module}.{main}(['build']))")


def _python(folder: Path, program: str, **settings: str) -> float:
    """The seconds that a new process takes, with the package in `folder`."""
    own = ("OCBA_CACHE", "OCBA_SOURCES", "NUMBA_CACHE_DIR")
    inherited = {name: value for name, value in os.environ.items() if name not in own}
    settings = inherited | settings | {"PYTHONPATH": str(folder)}
    command, start = [sys.executable, "-c", program], time.perf_counter()
    subprocess.run(command, cwd=folder, env=settings, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def _export(commit: str, folder: Path) -> None:
    archive = folder.with_suffix(".tar")
    subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")


def _copy_checkout(folder: Path) -> None:
    listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True)
    for name in filter(None, listed.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, folder / name)


def _edit(path: Path, old: str, new: str) -> None:
    text = path.read_text(encoding="utf-8")
    if old not in text:
        raise ValueError(f"{path.name} no longer holds {old}, so the benchmark cannot edit it")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def _error_bars(old: Path, new: Path, against: str) -> Reading:
    """Compare the 95% intervals of the points that the figures of both builds plot."""
    ratios = {}
    for path in sorted(old.glob("_build/html/files/*.csv")):
        before, after = _widths(path), _widths(new / path.relative_to(old))
        if len(shared := (after / before).dropna()):
            ratios[path.stem] = shared.to_numpy()
    widest = max(ratios, key=lambda name: np.median(ratios[name]))
    everything = np.concatenate(list(ratios.values()))
    measure = f"Error bars over {against}'s, at the median point"
    detail = f"{everything.size:,} points; at most {np.median(ratios[widest]):.2f} in a figure"
    return Reading(measure, float(np.median(everything)), f"{detail} (`{widest}`)")


def _widths(path: Path) -> pd.Series:
    """Each point's interval, relative to its value."""
    table = pd.read_csv(path)
    if "high" not in table:
        return pd.Series(dtype=float)
    keys = list(table.columns[: table.columns.get_loc("y")])
    table["repeat"] = table.groupby(keys, dropna=False).cumcount()
    table = table.set_index([*keys, "repeat"])
    widths = (table.high - table.low) / table.y.abs()
    return widths[np.isfinite(widths) & (widths > 1e-9)]
