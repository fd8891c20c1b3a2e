"""Print the document beside the HTML, and link the pages to it."""

import io
import tempfile
from pathlib import Path
from typing import Any

from ocba.book.publish import files
from ocba.book.publish.pages.config import PDF_PLACE
from ocba.book.publish.pdf.browser import chromium
from ocba.book.publish.pdf.document import document
from ocba.book.publish.sources import Sources

NAME = "ocba.pdf"

_FOOTER = """<div style="font: 8pt sans-serif; color: #555; text-align: center; width: 100%">
ocba {version} &nbsp;·&nbsp; <span class="pageNumber"></span></div>"""

_NUMBER_THE_CONTENTS = """numbers => {
  return [...document.querySelectorAll(".ocba-contents a")].map(entry => {
    const number = numbers[entry.hash.slice(1)];
    entry.querySelector("output").textContent = number;
    return [entry.firstChild.textContent, number, entry.matches(".ocba-h1")];
  });
}"""


def print_book(sources: Sources, site: Path) -> Path:
    """It prints twice, since only the first printing tells where each chapter begins."""
    options = {
        "prefer_css_page_size": True,
        "print_background": True,
        "tagged": True,
        "display_header_footer": True,
        "header_template": "<span></span>",
        "footer_template": _FOOTER.format(version=sources.load("CITATION.cff")["version"]),
    }
    # A browser that is installed as a snap cannot read the system's temporary folder.
    with tempfile.TemporaryDirectory(dir=site.parent) as folder, chromium() as browser:
        joined, page = Path(folder, "book.html").resolve(), browser.new_page()
        joined.write_text(document(sources, site), encoding="utf-8")
        page.emulate_media(media="print")
        page.goto(joined.as_uri(), timeout=0)
        page.evaluate("window.MathJax?.startup?.promise.then(() => document.fonts.ready)")
        entries = page.evaluate(_NUMBER_THE_CONTENTS, _page_numbers(page.pdf(**options)))
        content = _with_outline(page.pdf(**options), entries)
    _install(content, site)
    return site / NAME


def _page_numbers(content: bytes) -> dict[str, Any]:
    """The page of each anchor that a link leads to."""
    from pypdf import PdfReader

    reader = PdfReader(io.BytesIO(content))
    return {
        name.lstrip("/"): (reader.get_destination_page_number(place) or 0) + 1
        for name, place in reader.named_destinations.items()
    }


def _with_outline(content: bytes, entries: list[tuple[str, int, bool]]) -> bytes:
    """It repeats the contents. Chromium's own outline would double each title."""
    from pypdf import PdfWriter

    writer, chapter, file = PdfWriter(io.BytesIO(content), full=True), None, io.BytesIO()
    for title, number, is_chapter in entries:
        parent = None if is_chapter else chapter
        item = writer.add_outline_item(title=title, page_number=number - 1, parent=parent)
        chapter = item if is_chapter else chapter
    writer.write(file)
    return file.getvalue()


def _install(content: bytes, site: Path) -> None:
    """The site's record takes the PDF in, so a build that changes the pages removes it again."""
    record = files.read_record(site)
    (site / NAME).write_bytes(content)
    for name in record["files"]:
        if name.endswith(".html"):
            link = f'<a href="{"../" * name.count("/")}{NAME}">Read the chapters as a PDF.</a>'
            text = (site / name).read_text(encoding="utf-8")
            (site / name).write_text(text.replace(PDF_PLACE, link), encoding="utf-8")
    ours = {NAME, *record["files"]}
    record["files"] = {
        name: hashed for name, hashed in files.manifest(site).items() if name in ours
    }
    files.write_record(site, **record)
