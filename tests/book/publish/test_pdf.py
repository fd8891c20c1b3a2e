"""The PDF: of a tiny book that is printed here, and of the built book if it has one."""

import re
from pathlib import Path

import pytest
import tiny_book
from browsing import SITE
from pypdf import PdfReader

import ocba
from ocba.book.publish.command import main
from ocba.book.publish.pdf.document import printed_pages
from ocba.book.publish.sources import Sources


def links_in(reader):
    notes = [note.get_object() for page in reader.pages for note in page.get("/Annots", ())]
    return {note["/A"]["/URI"] for note in notes if "/A" in note}


def test_without_chromium_it_says_so_before_anything_runs(tmp_path, monkeypatch, capsys):
    tiny_book.enter(tmp_path, monkeypatch)
    monkeypatch.setenv("OCBA_BROWSER", str(tmp_path / "missing"))
    assert main(["build", "--pdf"]) == 1
    assert "the PDF needs Chromium" in capsys.readouterr().err
    assert not tiny_book.ran() and not Path("_build").exists()


@pytest.mark.site
def test_a_pdf_uses_the_books_address_and_lasts_as_long_as_its_pages(tmp_path, monkeypatch):
    sources = tiny_book.enter(tmp_path, monkeypatch)
    monkeypatch.setenv("OCBA_ADDRESSES", "https://example.org/book https://example.org/code")
    assert main(["build", "--quick", "--pdf"]) == 0
    pdf, second = Path("_build/html/ocba.pdf"), Path("_build/html/notebooks/second.html")
    reader = PdfReader(pdf)
    assert "Draft" in reader.pages[0].extract_text()
    assert "https://example.org/book/notebooks/second.html#evidence-far" in links_in(reader)
    page = tiny_book.read_page(second)
    assert page.select('a[href="../ocba.pdf"]')
    cited = "https://example.org/book/notebooks/second.html#proposition-a"
    assert page.select_one("#proposition-a a")["href"] == cited

    assert main(["build", "--quick"]) == 0
    assert pdf.exists()
    (sources / "book/index.md").write_text(tiny_book.INDEX.replace("Front", "Another front"))
    assert main(["build", "--quick"]) == 0
    assert not pdf.exists() and "ocba.pdf" not in second.read_text(encoding="utf-8")


@pytest.mark.site
@pytest.mark.skipif(not (SITE / "ocba.pdf").exists(), reason="the book was built without --pdf")
def test_the_books_contents_give_the_page_on_which_each_chapter_begins():
    reader = PdfReader(SITE / "ocba.pdf")
    title, contents, *_ = texts = [page.extract_text() for page in reader.pages]
    assert f"Version {ocba.__version__}" in title

    def bare(text):
        return re.sub(r"\s|#", "", text).replace("ﬁ", "fi")

    names = printed_pages(Sources(tiny_book.ROOT))
    headings = [bare(tiny_book.read_page(SITE / f"{name}.html").article.h1.text) for name in names]
    for heading in headings:
        entry = next(line for line in map(bare, contents.splitlines()) if line.startswith(heading))
        number = entry.removeprefix(heading)
        assert heading in bare(texts[int(number) - 1])
        assert f"{ocba.__version__}·{number}" in bare(texts[int(number) - 1])
    assert not re.search(r"\\(alpha|frac|mathrm)", "".join(texts)), "a formula is not typeset"
    assert all(link.startswith("http") for link in links_in(reader))
    outline = [item for item in reader.outline if not isinstance(item, list)]
    assert [bare(item.title) for item in outline] == headings
    assert "Distance between the inferior means: 0.1" in " ".join("".join(texts).split())
