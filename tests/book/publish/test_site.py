"""A built book, read as files and then in Chromium. OCBA_SITE names its html folder."""

import json
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest
import tiny_book
import yaml
from browsing import SCREENS, SITE
from helpers import assert_within_error
from playwright.sync_api import expect

import ocba
from ocba.book.publish.sources import Sources
from ocba.book.study.answers import where

pytestmark = pytest.mark.site

PAGES = Sources(tiny_book.ROOT).pages()
CHAPTERS = [name for name in PAGES if name.startswith("notebooks/")]
PICTURES_HAVE_LOADED = """[...document.images].every(image => {
  const source = image.parentElement.querySelector("source");
  const wanted = source && matchMedia(source.media).matches ? source.srcset : image.src;
  return image.naturalWidth && image.currentSrc === new URL(wanted, location).href;
})"""

read = cache(tiny_book.read_page)


def pages_with(selector):
    return [name for name in PAGES if read(SITE / f"{name}.html").select(selector)]


def test_the_papers_six_figures_are_there_with_their_files():
    for number in range(1, 7):
        assert pages_with(f'figure img[src$="/figure-{number}.png"]')
        for suffix in ("png", "pdf", "csv"):
            assert (SITE / f"files/figure-{number}.{suffix}").stat().st_size > 0


def test_the_verdicts_are_there():
    verdicts = json.loads((SITE / "verdicts.json").read_text())
    assert verdicts
    for each in verdicts:
        assert {"claim", "reading", "problem", "policy", "predicted", "measured"} <= each.keys()
        assert each["verdict"] in ("holds", "fails", "inconclusive")


def test_every_claim_has_a_row_of_verdicts_and_every_check_of_a_theorem_belongs_to_one():
    written = yaml.safe_load((tiny_book.ROOT / "ocba/book/study/answers.yml").read_text("utf-8"))
    assert len(read(SITE / "answers.html").select("tr:has(.sd-badge)")) == len(written)
    verdicts = json.loads((SITE / "verdicts.json").read_text())
    claimed = [each for row in written for each in where(verdicts, **row["checks"])]
    assert {each["claim"] for each in verdicts if each not in claimed} == {"section-5"}


def test_the_answers_say_how_the_main_comparison_of_each_pair_of_figures_fared():
    items = read(SITE / "answers.html").select("#the-paper-s-figures li")
    assert ["our runs" in item.text.lower() for item in items] == [True] * 3


def test_the_corrected_statements_keep_their_anchors_and_fit_one_screen(visit):
    page = visit("answers")
    page.evaluate("window.MathJax.startup.promise")
    for name in [
        "shares",
        "rates",
        "linear-regret",
        "variances",
        "um-counts",
        "um-rates",
        "um-regret",
    ]:
        expect(page.locator(f".ocba-statements #corrected-{name}")).to_be_in_viewport()
    expect(page.locator(".ocba-statements tr").last).to_be_in_viewport(ratio=1)


def test_the_front_pages_first_screen_has_the_papers_title_the_thesis_and_the_figure(visit):
    page = visit("index")
    banner = page.evaluate("document.querySelector('.bd-header-announcement')?.offsetHeight ?? 0")
    page.set_viewport_size({"width": 1366, "height": 800 + banner})
    for text in ("Convergence Rate Analysis for", "far more slowly than stated"):
        expect(page.locator("article p", has_text=text)).to_be_in_viewport(ratio=1)
    expect(page.locator("article figure img")).to_be_in_viewport(ratio=1)


def test_every_claim_of_the_paper_is_marked_and_links_to_its_correction():
    claims = [
        each for name in CHAPTERS for each in read(SITE / f"{name}.html").select(".ocba-claim")
    ]
    unlinked = [each["id"] for each in claims if not each.select('a[href*="#corrected-"]')]
    assert len(claims) > 8 and unlinked == ["lemma-4.1"]  # Bernstein's inequality needs none


def test_the_readmes_picture_shows_what_the_build_finds():
    kept, built = (
        pd.read_csv(each / "near-tie.csv") for each in (tiny_book.ROOT / ".github", SITE / "files")
    )
    assert kept[["panel", "series", "x"]].equals(built[["panel", "series", "x"]])
    drawn = kept.y.notna() & built.y.notna()
    errors = (np.hypot(each.stderr.fillna(0), 1e-6 * each.y)[drawn] for each in (kept, built))
    assert_within_error(kept.y[drawn], built.y[drawn], *errors)


def test_a_table_that_scrolls_in_a_fold_has_a_shadow_at_its_edge(visit):
    page = visit("notebooks/problem", "phone")
    page.get_by_text("The designs of instance 1").click()
    box = page.locator("details[open] .pst-scrollable-table-container")
    expect(box).to_have_css("background-image", re.compile("gradient"))


def test_the_journal_version_is_named_wherever_it_may_differ():
    paragraphs = [p.text for name in PAGES for p in read(SITE / f"{name}.html").select("article p")]
    warnings = [text for text in paragraphs if "journal version" in text]
    assert warnings and all("Automatica, 2023, article 111042" in text for text in warnings)


def test_each_proposition_has_its_anchor_and_a_proof():
    page = read(SITE / "notebooks/proofs.html")
    for letter in "abcdefghi":
        statement = page.find(id=f"proposition-{letter}")
        assert f"Proposition {letter.upper()}" in statement.text
        assert statement.find_parent("section").select("div#proof")


def test_the_front_page_is_short_and_has_one_picture_and_no_table():
    page = read(SITE / "index.html").article
    assert len(page.text.split()) < 600
    assert (len(page.select("figure")), page.select("table")) == (1, [])


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_opens_with_its_result_shows_public_code_and_ends_with_its_meaning(name):
    page = read(SITE / f"{name}.html").article
    assert "ocba-result" in page.h1.find_next_sibling()["class"]
    assert page.select("h2")[-1].text.startswith("What this means")
    typed = "\n".join(cell.text for cell in page.select(".cell_input, .ocba-solution pre"))
    assert "ocba." in typed
    assert not re.search(r"from ocba|\b(study|case|shared|measures|text)\.", typed)


def test_each_exercise_has_a_folded_solution_that_ran():
    exercises = [
        each for name in CHAPTERS for each in read(SITE / f"{name}.html").select(".ocba-exercise")
    ]
    assert len(exercises) >= 12
    solutions = [each.find_next_sibling() for each in exercises]
    assert 3 * sum(not each.select(".highlight") for each in solutions) >= len(exercises)
    for solution in solutions:
        is_reasoned = len(solution.text.split()) > 25 and not solution.select(".highlight")
        assert solution.select(".ocba-output") or is_reasoned
        assert "ocba-solution" in solution["class"] and not solution.has_attr("open")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_clean_and_its_links_lead_somewhere(name):
    path = SITE / f"{name}.html"
    page = read(path)
    assert page.article.h1 and not page.select(".stderr, .traceback, .problematic")
    assert not re.search(r"np\.(float|int)64\(| object at 0x|<!-- generated", str(page.article))
    for paragraph in page.select("article p"):
        assert not re.search(r"```|:::|\{(cite|prf|bdg)", paragraph.text), "unparsed Markdown"
    for figure in page.select(".ocba-figure"):
        assert figure.select("picture > source + img")
        assert figure.img["alt"] and len(figure.select(".ocba-links a")) == 3
    for element in page.select("a[href], link[href], [src]"):
        address = urlsplit(element.get("href") or element.get("src", ""))
        if address.scheme:
            continue
        assert not address.path.startswith("/"), f"{address.path} breaks under a sub-path"
        target = (path.parent / unquote(address.path)).resolve() if address.path else path
        assert target.is_file(), address.geturl()
        if address.fragment:
            assert read(target).find(id=unquote(address.fragment)), address.geturl()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_on_every_screen(visit, name):
    page = visit(name)
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert page.locator("article .math:not(:has(mjx-container))").all_inner_texts() == []
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    for screen in SCREENS.values():
        page.set_viewport_size(screen)
        page.wait_for_function(PICTURES_HAVE_LOADED)
        assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"]
        assert page.locator("article").first.evaluate("a => a.scrollWidth - a.clientWidth") <= 1


@pytest.mark.parametrize("screen", SCREENS)
def test_the_menu_leads_to_a_chapter(visit, served, screen):
    page = visit("index", screen, served)
    if screen == "phone":
        page.locator(".primary-toggle:visible").click()
    page.locator(f'.bd-sidenav a[href="{PAGES[1]}.html"]:visible').click()
    expect(page).to_have_url(f"{served}/{PAGES[1]}.html")


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("from_disk", [True, False])
def test_search_finds_a_page(visit, served, from_disk, screen):
    page = visit("index", screen, None if from_disk else served)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("provenance")
    page.keyboard.press("Enter")
    page.locator('#search-results a[href*="cite.html"]').first.click()
    expect(page.locator("article h1")).to_contain_text("Citing")


@pytest.mark.parametrize(
    ("words", "anchor"),
    [
        ("Theorem 3.4", "theorem-3-4"),
        ("3.4", "theorem-3-4"),
        ("theorem 4.2", "theorem-4-2"),
        ("Proposition C", "proposition-c"),
    ],
)
def test_search_finds_a_statement_by_its_number(visit, served, words, anchor):
    page = visit("search", base=served, query=f"?q={words}")
    first = page.locator("#search-results li").first
    expect(first.locator("a")).to_have_attribute("href", re.compile(f"#{anchor}$"))
    page.wait_for_load_state("networkidle")  # a faulty anchor raises as its excerpt arrives
    first.locator("a").click()
    expect(page.locator(":target")).to_have_count(1)


def test_search_finds_the_bibtex(visit):
    first = visit("search", query="?q=BibTeX").locator("#search-results li a").first
    expect(first).to_have_attribute("href", re.compile("^cite.html"))


def test_a_printed_page_has_every_tab_and_the_version(visit):
    page = visit("notebooks/increments")
    page.emulate_media(media="print")
    assert page.locator("figure:visible").count() == page.locator("figure").count() > 2
    expect(page.get_by_text(f"version {ocba.__version__}")).to_be_visible()


@pytest.mark.parametrize("screen", SCREENS)
def test_the_sliders_change_their_pictures(visit, screen):
    moved = 0
    for name in pages_with(".ocba-slider"):
        for slider in visit(name, screen).locator(".ocba-slider").all():
            pictures, widths = set(), set()
            for key in ("Home", "End"):
                slider.locator("input[type=range]").press(key)
                slider.locator("img").evaluate("image => image.decode()")
                pictures.add(slider.locator("img").get_attribute("src"))
                widths.add(slider.locator("input").bounding_box()["width"])
            assert (len(pictures), len(widths)) == (2, 1)
            moved += 1
    assert moved >= 2


def test_a_phone_gets_the_narrow_picture_and_tabs_switch(visit):
    page = visit("notebooks/increments", "phone")
    page.locator(".sd-tab-label", has_text="Actual").first.click()
    shown = page.locator("figure img:visible").first
    assert shown.evaluate("image => image.currentSrc").endswith("figure-1-actual-narrow.png")


def test_a_figure_enlarges_and_code_unfolds(visit):
    page = visit(pages_with("article:has(.ocba-code) figure")[0])
    page.locator("figure img").first.click()
    expect(page.locator(".ocba-zoom img")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator(".ocba-code pre").first).to_be_hidden()
    page.locator(".ocba-code summary").first.click()
    expect(page.locator(".ocba-code pre").first).to_be_visible()
