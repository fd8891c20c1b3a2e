"""The whole job: run the notebooks, stage the pages, call Jupyter Book and say where it went."""

import shutil
import subprocess
import sys
from pathlib import Path

import click
import filelock

from ocba._sources import source_digest
from ocba.book.publish import files, site
from ocba.book.publish.addresses import addresses
from ocba.book.publish.execution.notebooks import run_notebooks
from ocba.book.publish.pages.provenance import BOOK_TOOLS
from ocba.book.publish.pages.samples import with_outputs
from ocba.book.publish.pages.stage import stage
from ocba.book.publish.pdf import browser
from ocba.book.publish.pdf.printing import print_book
from ocba.book.publish.request import Request
from ocba.book.publish.sources import Sources
from ocba.book.study.cache import BUILD, NAME, Cache, versions


def publish(sources: Sources, request: Request, out: Path | None, pdf: bool = False) -> None:
    """Build the book, or the one page, that `request` describes."""
    site.destination(request, out)  # these three refuse before anything is written
    addresses()
    if pdf:
        browser.check()
    top = out or BUILD
    with _exclusive(top):
        html = site.destination(request, out)  # another build may have left a book meanwhile
        staged = top / NAME / "staged"
        prepare(sources, request, top, staged)
        tools = source_digest("tables", "book/publish"), versions(BOOK_TOOLS)  # for docstrings
        key = files.digest(files.manifest(staged), tools)
        if files.is_current(html, key):
            click.echo("The pages are up to date")
        else:
            click.echo("Building the pages")
            site.install(_jupyter_book(staged), html, key, request)
        shutil.rmtree(staged)
        if pdf:
            click.echo(f"PDF: {print_book(sources, html)}")
    click.echo(f"{'Page' if request.single else 'Book'}: {html / 'index.html'}")
    if request.single:
        click.echo(f"Notebook: {html / 'files' / request.notebooks[0].name}.ipynb")
    click.echo(f"Figures, tables and data: {html / 'files'}")


def prepare(sources: Sources, request: Request, top: Path, staged: Path) -> None:
    """Run the notebooks through the cache in `top`, and lay out the pages in `staged`."""
    cache = Cache(top)

    def run_samples() -> None:
        """Fill the cache, so that no core is idle later while a page's samples run."""
        if not request.single:
            for page in sources.prose().values():
                with_outputs(page, cache)

    results = run_notebooks(request, cache, run_samples)
    shutil.rmtree(staged, ignore_errors=True)
    stage(sources, request, results, cache, staged)


def clear_cache(out: Path | None) -> None:
    """Remove the cache, once no build is using it."""
    cache = Cache(out or BUILD)
    if cache.folder.exists():
        with _exclusive(cache.folder.parent):
            cache.clear()
    click.echo(f"The cache is empty: {cache.folder}")


def _exclusive(folder: Path) -> filelock.AcquireReturnProxy:
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".ocba-lock")
    try:
        return lock.acquire(blocking=False)
    except filelock.Timeout:
        click.echo(f"Waiting for another build in {folder}")
        return lock.acquire()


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
