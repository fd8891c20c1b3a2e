"""Join built pages into the one HTML document that is printed."""

import html
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urldefrag, urljoin

from bs4 import BeautifulSoup

from ocba.book.publish.addresses import addresses
from ocba.book.publish.sources import Sources

_AFTER_THE_MAIN_LINE = ("answers", "notebooks/proofs", "glossary", "references")
_SCREEN_ONLY = """script, picture source, .ocba-code, details:has(table), .headerlink,
    .ocba-footer, a[href$="ocba.pdf"]"""

_TEMPLATE = """<!DOCTYPE html>
<html lang="en" data-theme="light">
<head><meta charset="utf-8"><title>{title}</title>{head}</head>
<body class="ocba-printed">
<article class="bd-article ocba-title">
<p class="ocba-name">{title}</p><p>{subtitle}</p><p>{authors}<br>Version {version}, {date}</p>
<p>{address}</p><p>{banner}</p>
<p>These are the book's numbered chapters, with its corrected statements and its proofs. The HTML
edition also has the tables of numbers, the lab, the paper's six figures, the checks of each
theorem, and the manual.</p>
</article>
<article class="bd-article ocba-contents"><p class="ocba-name">Contents</p>{contents}</article>
{articles}
</body></html>
"""


def printed_pages(sources: Sources) -> list[str]:
    """The front page, the numbered chapters without their sub-pages, and what they rest on."""
    toc = sources.load("_toc.yml")
    parts = [part for part in toc.get("parts", ()) if part.get("numbered")]
    main_line = [chapter["file"] for part in parts for chapter in part["chapters"]]
    after = [name for name in _AFTER_THE_MAIN_LINE if name in sources.pages()]
    return [toc["root"], *main_line, *after]


def document(sources: Sources, site: Path) -> str:
    """A title page, contents with empty places for the page numbers, and then the pages."""
    names, about = printed_pages(sources), sources.load("CITATION.cff")
    pages = [_read(site, name) for name in names]
    articles = [_article(page, name, names) for name, page in zip(names, pages, strict=True)]
    head = "link[rel=stylesheet], script[src*=mathjax], script:-soup-contains('window.MathJax')"
    banner = pages[0].select_one(".bd-header-announcement")
    return _TEMPLATE.format(
        title=html.escape(articles[0].h1.text),
        subtitle=html.escape(about["title"]),
        authors=html.escape(", ".join(each["name"] for each in about["authors"])),
        version=about["version"],
        date=about["date-released"],
        address=addresses().book,
        banner=html.escape(banner.text) if banner else "",
        head="".join(dict.fromkeys(str(each) for page in pages for each in page.head.select(head))),
        contents="".join(_entry(heading) for each in articles for heading in _listed(each)),
        articles="".join(map(str, articles)),
    )


def _read(site: Path, name: str) -> Any:
    """A page whose pictures, styles and scripts load from wherever it is opened."""
    path = site.resolve() / f"{name}.html"
    page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    for selector, key in (("link[href]", "href"), ("[src]", "src")):
        for element in page.select(selector):
            element[key] = urljoin(path.as_uri(), str(element[key]))
    return page


def _article(page: Any, name: str, printed: Sequence[str]) -> Any:
    article = page.select_one("article.bd-article")
    article["id"] = ""
    for slider in article.select(".ocba-slider:has(script)"):
        frames = json.loads(slider.script.string)
        slider.output.string, slider.img["src"], _ = frames[int(slider["data-still"])]
    for element in article.select(_SCREEN_ONLY):
        element.extract()
    for fold in article.select("details"):
        fold["open"] = ""
    for element in [article, *article.select("[id]:not(#proof)")]:  # the style sheet needs #proof
        element["id"] = _anchor(name, element["id"])
    for link in article.select("a[href]"):
        _relink(link, name, printed)
    return article


def _anchor(name: str, section: str) -> str:
    return f"{Path(name).name}--{section}"


def _relink(link: Any, name: str, printed: Sequence[str]) -> None:
    """A page that is not printed is linked where it is published, or else not at all."""
    if "://" in link["href"] and not link["href"].startswith("file:"):
        return
    path, section = urldefrag(urljoin(f"{name}.html", link["href"]))
    if (target := path.removesuffix(".html")) in printed:
        link["href"] = f"#{_anchor(target, section)}"
    elif (book := addresses().book) and not link.img:
        link["href"] = f"{book}/{path}#{section}".removesuffix("#")
    else:
        link.unwrap()


def _listed(article: Any) -> list[Any]:
    """The page's title, and the headings of the propositions."""
    propositions = article.select("section:has(> .proposition) > h2")
    return [article.h1, *propositions]


def _entry(heading: Any) -> str:
    target, words = heading.parent["id"], html.escape(heading.text)
    return f'<a class="ocba-{heading.name}" href="#{target}">{words}<output>0</output></a>'
