"""Start the browser that prints the book, and that tests it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

_ON_THE_PATH = ("chromium", "chromium-browser")
_INSTALLED = ("chrome", "msedge")  # Playwright knows where each system keeps them
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def check() -> None:
    """Raise now if there is no browser, rather than after the build."""
    with chromium():
        pass


@contextmanager
def chromium() -> Iterator[Any]:
    if not all(map(find_spec, ("playwright", "pypdf"))):
        raise ValueError('the PDF needs the pdf extra. In a clone, run pip install ".[book,pdf]"')
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        try:
            yield _launch(playwright)
        except Error as error:
            raise ValueError(f"the browser failed: {error.message.splitlines()[0]}") from error


def _launch(playwright: Any) -> Any:
    from playwright.sync_api import Error

    ways = [{"executable_path": path} for name in _ON_THE_PATH if (path := shutil.which(name))]
    ways += [{"channel": name} for name in _INSTALLED]
    if named := os.environ.get("OCBA_BROWSER"):
        ways = [{"executable_path": shutil.which(named) or named}]
    faults = []
    for way in ways:
        try:
            return playwright.chromium.launch(args=_OFFLINE, **way)
        except Error as error:
            faults.append(error.message.splitlines()[0])
    raise ValueError(
        "the PDF needs Chromium, Chrome or Edge. Install one, or set OCBA_BROWSER to its path "
        f"({faults[0]})"
    )
