"""The whole job: run the notebooks, stage the pages, call Jupyter Book and say where it went."""

import shutil
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from threading import Event

import click
import filelock

from ocba.lanes.compiling import source_digest
from ocba.publish import files, site
from ocba.publish.execution.cache import Result
from ocba.publish.pages.provenance import BOOK_TOOLS
from ocba.publish.pages.stage import stage
from ocba.publish.request import Request
from ocba.publish.sources import Sources


def publish(sources: Sources, request: Request, out: Path | None) -> None:
    """Build the book, or the one page, that `request` describes."""
    cache = (out or site.DEFAULT) / ".ocba-cache"
    site.destination(request, out)  # refuse before anything is written
    cache.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(cache / "lock")
    try:
        held = lock.acquire(blocking=False)
    except filelock.Timeout:
        click.echo(f"Waiting for another build in {cache.parent}")
        held = lock.acquire()
    with held:
        html = site.destination(request, out)  # that build may have left a book
        results = _run_notebooks(request, cache)
        staged = cache / "staged"
        shutil.rmtree(staged, ignore_errors=True)
        stage(sources, request, results, staged)
        tools = source_digest("**/*.py"), files.versions(BOOK_TOOLS)  # docstrings are pages too
        key = files.digest(files.manifest(staged), tools)
        if files.is_current(html, key):
            click.echo("The pages are up to date")
        else:
            click.echo("Building the pages")
            site.install(_jupyter_book(staged), html, key, request)
        shutil.rmtree(staged)
    click.echo(f"{'Page' if request.single else 'Book'}: {html / 'index.html'}")
    if request.single:
        click.echo(f"Notebook: {html / 'files' / results[0].path.name}")
    click.echo(f"Figures (PNG, PDF) and data (CSV): {html / 'files'}")


def _run_notebooks(request: Request, cache: Path) -> list[Result]:
    """Two at a time: one notebook's runs use every core, but its imports and plots use one."""
    click.echo("Running the notebook" + "s" * (not request.single))
    results = [Result.locate(cache, notebook, request) for notebook in request.notebooks]
    stop = Event()

    def refresh(result: Result) -> str:
        if files.is_current(result.folder, result.key):
            return "cached"
        result.compute(stop)
        return f"{result.seconds:.0f} s"

    with ThreadPoolExecutor(2) as pool:
        jobs = {pool.submit(refresh, result): result for result in results}
        try:
            for number, job in enumerate(as_completed(jobs), 1):
                result = jobs[job]
                click.echo(f"[{number}/{len(jobs)}] {result.notebook.name}: {job.result()}")
                if result.warnings:
                    click.echo(textwrap.indent(result.warnings, "    "), err=True)
        except Exception:  # let the other notebook finish, so that it is kept
            pool.shutdown(cancel_futures=True)
            raise
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return results


def _jupyter_book(staged: Path) -> Path:
    """Build with warnings fatal, in a process of its own: Sphinx keeps global state."""
    program = "from jupyter_book.cli.main import main; main()"
    options = ["build", str(staged), "--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run(
        [sys.executable, "-P", "-c", program, *options],
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode:
        report = click.unstyle(done.stderr).replace(f"{staged.resolve()}/", "").strip()
        warnings = report.partition("Traceback (most recent call last)")[0].strip()
        raise ValueError(f"Jupyter Book failed on the pages in {staged}:\n{warnings or report}")
    return staged / "_build" / "html"
