"""Run the notebooks of a request, but not one whose code and inputs are as they were."""

import re
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from threading import Event
from typing import Any

import click
import nbformat
from nbformat import NotebookNode

from ocba._sources import source_digest
from ocba.book.publish.execution.execution import Execution
from ocba.book.publish.execution.kernel import execute
from ocba.book.publish.request import Request
from ocba.book.publish.sources import Notebook
from ocba.book.study.cache import Cache, environment

# The packages that can change a notebook's numbers or pictures.
PACKAGES = ["ocba", "numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib", "seaborn"]
PACKAGES += ["simpy"]
_OUTPUT = "output"
_IMPORTED = re.compile(r"\bfrom +(\S+) +import\b|\bimport +([\w., ]+)")
_RUNS_CODE = re.compile(r"%run\b|\b(exec|runpy|importlib|__import__)\b")


def sources_and_packages() -> tuple[object, ...]:
    """The part of a key that covers all the code which a notebook or a sample may import."""
    return source_digest("tables", "notebook"), environment(PACKAGES)


def is_self_contained(code: str) -> bool:
    """Whether that is all that this code runs. A doubt costs only the time to run it again."""
    names = ",".join(map("".join, _IMPORTED.findall(code)))
    packages = {name.strip().replace(" ", ".").partition(".")[0] for name in names.split(",")}
    known = {*PACKAGES, "IPython", "PIL", *sys.stdlib_module_names}
    return (not names or packages <= known) and not _RUNS_CODE.search(code)


def run_notebooks(request: Request, cache: Cache, meanwhile: Callable[[], None]) -> list[Execution]:
    """Two at a time: one notebook's runs use every core, but its imports and plots use one.

    This thread calls `meanwhile` once the first notebook has ended, and left its compiled code.
    It is not a job of the pool, since it may capture all that the process prints.
    """
    click.echo("Running the notebook" if request.single else "Running the notebooks")
    stop = Event()
    with ThreadPoolExecutor(2) as pool:
        queue = sorted(request.notebooks, key=lambda notebook: not notebook.starts_early)
        jobs = [pool.submit(_result, each, request, cache, stop) for each in queue]
        try:
            for number, job in enumerate(as_completed(jobs), 1):
                result, ran = job.result()
                took = f"{result.seconds:.0f} s" if ran else "cached"
                click.echo(f"[{number}/{len(jobs)}] {result.notebook.name}: {took}")
                if result.warnings:
                    click.echo(textwrap.indent(result.warnings, "    "), err=True)
                if number == 1:
                    meanwhile()
        except Exception:  # let the other notebook finish, so that it is kept
            pool.shutdown(cancel_futures=True)
            raise
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
            cache.trim()
    results = {result.notebook.name: result for result, _ in (job.result() for job in jobs)}
    return [results[notebook.name] for notebook in request.notebooks]


def _result(
    notebook: Notebook, request: Request, cache: Cache, stop: Event
) -> tuple[Execution, bool]:
    """The result, and whether the notebook had to run for it."""
    values = request.changes(notebook) | {"output": _OUTPUT}
    inputs = {name: content for name, content in request.inputs.items() if name in values.values()}
    source = nbformat.reads(notebook.text, as_version=4)
    ran = False

    def run() -> tuple[NotebookNode, dict[str, bytes], float]:
        nonlocal ran
        ran = True
        return _run(notebook, values, inputs, cache, stop)

    code = [(cell.source, cell.metadata.get("tags")) for cell in _code_cells(source)]
    if values.get("policy_file") or not all(is_self_contained(text) for text, _ in code):
        executed, written, seconds = run()
    else:
        key = code, values, inputs, sources_and_packages()
        executed, written, seconds = cache.get(key, run)
    return Execution(notebook, values, _with_prose(executed, source), written, seconds), ran


def _run(
    notebook: Notebook, values: dict[str, Any], inputs: dict[str, bytes], cache: Cache, stop: Event
) -> tuple[NotebookNode, dict[str, bytes], float]:
    """Run in an empty folder. Return the notebook, the files that it wrote, and its time."""
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.perf_counter()
        (folder / _OUTPUT).mkdir()
        for file, content in inputs.items():
            (folder / file).write_bytes(content)
        executed = execute(notebook, values, folder, cache, stop)
        paths = sorted(path for path in (folder / _OUTPUT).iterdir() if path.is_file())
        written = {path.name: path.read_bytes() for path in paths}
    return executed, written, time.perf_counter() - start


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _with_prose(executed: NotebookNode, source: NotebookNode) -> NotebookNode:
    """Put the executed code among the source's prose, which may be newer."""
    done, cells = iter(_code_cells(executed)), []
    for cell in source.cells:
        if cell.cell_type != "code":
            cells.append(cell)
            continue
        cells.append(next(done))
        if "parameters" in cell.metadata.get("tags", ()):
            cells.append(next(done))  # the one that papermill injected
    executed.cells = cells
    return executed
