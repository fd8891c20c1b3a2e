"""How long a reader waits for a first result, and for a book that has not changed."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

from benchmarks.timing import best_times
from ocba.publish.pages.performance import Row

ROOT = Path(__file__).parents[1]


def new_process(rounds: int) -> Iterator[Row]:
    scripts = "import ocba", "import ocba; ocba.simulate(ocba.INSTANCE_1, 'ocba-2', 1000)"
    jobs = (_command(sys.executable, "-c", script) for script in scripts)
    imported, whole = best_times(*jobs, rounds=rounds)
    detail = f"{imported:.2f} s of it to import"
    yield Row("A new process, from `import ocba` to a small result", 2, whole, detail, unit=" s")


def unchanged_book(rounds: int) -> Iterator[Row]:
    seconds, detail = None, "run `make book` first"
    if shutil.which("make") and _full_book_is_built():
        (seconds,), detail = best_times(_command("make", "book"), rounds=1), "all cores"
    yield Row("`make book` with nothing changed", 20, seconds, detail, unit=" s")


def _full_book_is_built() -> bool:
    if not find_spec("jupyter_book"):
        return False
    from ocba.publish import files, site

    return files.read_record(ROOT / site.DEFAULT / "html").get("kind") == "book"


def _command(*words: str) -> Callable[[], object]:
    return lambda: subprocess.run(words, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
