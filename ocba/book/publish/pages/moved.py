"""Keep the addresses of pages and sections that have moved, as book/moved.yml lists them."""

import posixpath
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx

FILE = "moved.yml"

# The script keeps the section that the old address named. Without scripts, the refresh serves.
_REDIRECT = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>This page has moved</title>
<link rel="canonical" href="{page}">
<script>location.replace("{page}" + (location.hash || "#{section}"));</script>
<meta http-equiv="refresh" content="0; url={page}#{section}">
<p>This page is now <a href="{page}#{section}">part of another</a>.</p>
</html>
"""


def moves(folder: Path) -> dict[str, str]:
    """The new place for each old one. A place is a page's name, with or without a #section."""
    path = folder / FILE
    return yaml.safe_load(path.read_text(encoding="utf-8")) if path.exists() else {}


def _seen_from(name: str, place: str) -> tuple[str, str]:
    """The way from one page to a place: its file, and its section."""
    page, _, section = place.partition("#")
    return posixpath.relpath(f"{page or name}.html", posixpath.dirname(name) or "."), section


def keep_sections(app: Sphinx, name: str, template: str, context: Any, tree: Any) -> None:
    """Leave a link at the end of the page, which ocba.js follows if the address names it."""
    for old, new in moves(Path(app.srcdir)).items():
        page, _, section = old.partition("#")
        if page == name and section:
            link = f'<a id="{section}" class="ocba-moved" href="{"#".join(_seen_from(name, new))}">'
            context["body"] += f"{link}This section has moved.</a>"


def keep_pages(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    for old, new in moves(Path(app.srcdir)).items():
        if "#" not in old:
            page, section = _seen_from(old, new)
            redirect = _REDIRECT.format(page=page, section=section)
            Path(app.outdir, f"{old}.html").write_text(redirect, encoding="utf-8")
