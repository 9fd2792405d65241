"""What a reader does with the site: search, print, use a phone, copy code and follow links."""

import inspect
import re
from urllib.parse import quote

import numpy as np
import pypdfium2
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from rholib.paper import algorithms
from tests.skipping import needs_browser
from tools import ROOT
from tools.chapters import chapter_names, page_names, read_source, students_pages
from tools.course.exercises import tags, unmarked
from tools.site.browser import PHONE, PROJECTOR, settle, unfold, visit
from tools.site.downloads import FOLDER, PDF
from tools.site.search import plain_formula

pytestmark = needs_browser

RESULTS = [
    f"{kind} {number}"
    for kind, count in {"Theorem": 9, "Algorithm": 7, "Lemma": 3, "Definition": 2}.items()
    for number in range(1, count + 1)
]

# For each query, the top result's address and all the snippets. The page's own script runs anew.
SEARCH = """(queries) => queries.map((query) => {
    history.replaceState(null, "", `?q=${encodeURIComponent(query)}`);
    document.getElementById("search-results").replaceChildren();
    showSearchResults();
    const snippets = [...document.querySelectorAll("ul.search li")].map((item) => item.textContent);
    return [document.querySelector("ul.search a")?.getAttribute("href"), snippets.join("\\n")];
})"""


@pytest.fixture(scope="module")
def search(browser, origin):
    with visit(browser, origin, "search") as (page, _):
        yield lambda queries: dict(zip(queries, page.evaluate(SEARCH, queries), strict=True))


def test_search_finds_every_numbered_result_at_its_statement(search):
    for query, (url, snippets) in search([*RESULTS, "Proposition 1"]).items():
        kind, number = query.split()
        assert re.match(rf"[^(]*\b{kind}s? (\d and )?{number}\b", snippets), query
        assert re.search(r"#(theorem|algorithm|lemma|definition)-\d", url), query
        assert not re.search(r"\\[a-zA-Z(\[]|[_^]\{", snippets), query


def test_search_finds_every_term_of_the_glossary_at_its_definition(search):
    entries = (ROOT / "book" / "glossary.md").read_text("utf-8").split("```{glossary}")[1]
    terms = re.findall(r"(?m)^[^\s`:].*", entries)
    queries = [name for term in terms for name in re.split(r" \(", term.rstrip(")"))]
    assert len(queries) > 50
    for query, (url, snippets) in search(queries).items():
        title = snippets.partition(" in ")[0]
        is_box = "/chapters/" in url and query.replace("rho", "ρ").lower() in title.lower()
        assert "glossary.html#term-" in url or is_box, query
        assert not re.search(r"\\[a-zA-Z(\[]|[_^]\{", snippets), query


def test_search_also_finds_functions_and_words_in_the_text(search):
    found = search(["e_bh", "bargain pays", "zzzz", "<b>(", "?"])
    assert found["e_bh"][0] == "book/api.html#rholib.e_bh"
    assert found["bargain pays"][0] == "book/chapters/oracle.html#the-truth-is-the-best-guess"
    assert found["zzzz"] == found["?"] == [None, ""]


@pytest.mark.parametrize(
    ("query", "words"),
    [("Theorem 2", "Let g be any"), ("e-BH", "Rank the"), ("ρ-value", "density")],
)
def test_the_top_result_opens_at_the_definition(browser, origin, query, words):
    with visit(browser, origin, f"search?q={quote(query)}") as (page, faults):
        page.locator("ul.search a").first.click()
        page.wait_for_load_state()
        page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        target = page.locator(":target")
        expect(target).to_be_in_viewport()
        expect(target).to_contain_text(query)
        assert words in target.locator("xpath=. | following-sibling::dd[1]").last.text_content()
        assert faults == []


def test_either_theme_prints_alike(browser, origin):
    sheets = []
    for theme in ("light", "dark"):
        with visit(browser, origin, "book/chapters/motivation", theme=theme) as (page, _):
            sheet = pypdfium2.PdfDocument(page.pdf(page_ranges="2"))[0]
            sheets.append(sheet.render(scale=1).to_numpy().astype(int))
            assert page.evaluate("document.documentElement.dataset.theme") == theme
    assert sheets[0].min() < 60 and np.abs(sheets[0] - sheets[1]).mean() < 0.05


def test_the_pdf_holds_the_whole_book_and_every_line_of_code(site):
    path = site / FOLDER / PDF
    sheets = [sheet.get_textpage().get_text_bounded() for sheet in pypdfium2.PdfDocument(path)]
    letters = re.sub(r"[^A-Za-z]", "", "".join(sheets))
    for name in chapter_names():
        for cell in read_source(name).cells:
            if cell.cell_type == "code" and not tags(cell) & {"remove-input", "remove-cell"}:
                for line in unmarked(cell.source).splitlines():
                    assert re.sub(r"[^A-Za-z]", "", line)[-12:] in letters, f"{name}: {line}"
    for number in range(1, 8):
        for line in inspect.getsource(getattr(algorithms, f"algorithm_{number}")).splitlines():
            assert re.sub(r"[^A-Za-z]", "", line)[-12:] in letters, line
    reader = PdfReader(path)
    assert len(reader.pages[1]["/Annots"]) > 20, "the contents have lost their links"
    preface, _its_sections, *parts = reader.outline
    pages, sections = (list(bookmarks(parts, depth)) for depth in (1, 2))
    assert len(pages) == len(students_pages()) - 1 and preface.title == "Preface"
    assert pages[-1].title == "Bibliography" and len(sections) > 150
    last = reader.get_destination_page_number(pages[-1]) + 1
    assert re.search(rf"Bibliography\s+{last}\b", " ".join(sheets[1:3]))
    for section in sections:
        sheet = re.sub(r"[^A-Za-z]", "", sheets[reader.get_destination_page_number(section)])
        title = re.sub(r"[^A-Za-z]", "", section.title)
        assert title in sheet and not sheet.endswith(title), f"stranded: {section.title}"
    text = " ".join(" ".join(sheets).split())
    assert not re.search("Show the code|top of this page(?! on the website)", text)
    assert "your ratio is upside down; ρ" not in text and not re.search(r"\w is right\.\"", text)
    assert "A common error is to offer independent" not in text  # a marking guide
    assert re.search(r"appendix \(chapter (\d+)\).* \1\. Appendix", text)


def bookmarks(outline, depth):
    for entry in outline:
        if isinstance(entry, list):
            yield from bookmarks(entry, depth - 1)
        elif depth == 0:
            yield entry


def test_on_a_phone_formulas_stack_figures_enlarge_and_drawers_close(browser, origin):
    with visit(browser, origin, "book/chapters/motivation", size=PHONE) as (page, faults):
        for formula in page.locator("#fdr-mfdr-and-power div.math mjx-math").all()[:2]:
            formula.scroll_into_view_if_needed()
            expect(formula).to_be_in_viewport(ratio=0.99)
        assert "mFDR" in formula.locator("..").text_content()

        figure = page.locator("img.chapter-figure").first
        figure.click()
        assert page.locator("dialog[open] img").bounding_box()["width"] > 2 * PHONE["width"]
        page.get_by_role("button", name="Close").click()

        for side in ("primary", "secondary"):
            page.locator(f".{side}-toggle:visible").first.click()
            page.get_by_role("button", name="Close").click()
            expect(page.locator("dialog[open]")).to_have_count(0)
        page.locator(".secondary-toggle:visible").first.click()
        page.locator("dialog[open] a", has_text="A thousand experiments").click()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("#a-thousand-experiments > h2")).to_be_in_viewport()
        assert faults == []


def test_what_is_copied_from_the_api_runs(browser, origin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with visit(browser, origin, "book/api") as (page, _):
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        buttons = page.locator(".doctest button.copybtn").all()
        assert len(buttons) == page.locator(".doctest").count() > 20
        for button in buttons:
            button.click(force=True)
            code = page.evaluate("navigator.clipboard.readText()")
            assert "import" in code
            exec(code, {})


def test_default_values_in_the_api_can_be_read_in_the_dark(browser, origin):
    def luminance(colour):
        rgb = np.array(re.findall(r"\d+", colour)[:3], dtype=float) / 255
        return ((rgb + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]

    with visit(browser, origin, "book/api", theme="dark") as (page, _):
        ink, paper = page.locator(".default_value span").first.evaluate(
            "(x) => [getComputedStyle(x).color, getComputedStyle(document.body).backgroundColor]"
        )
    assert (luminance(ink) + 0.05) / (luminance(paper) + 0.05) > 4.5


def test_links_land_on_a_result_and_mark_a_citation(browser, origin):
    with visit(browser, origin, "book/chapters/mwas") as (page, _):
        link = page.locator("article a", has_text=re.compile("^Algorithm 4$")).first
        assert link.get_attribute("href") == "side-information.html#algorithm-4"
        page.locator("article a[href*='bibliography.html#']").first.click()
        entry = page.locator(".citation:target")
        expect(entry).to_be_in_viewport()
        expect(entry).to_have_css("outline-style", "solid")
        assert not re.search(r"\[([A-Za-z+]+\d\d|\d\d?)\]", page.locator("article").inner_text())


def test_rho_is_not_drawn_like_a_p(browser, origin):
    """In prose and in code it comes from the mathematics font. test_run.py checks the figures."""
    with visit(browser, origin, "book/chapters/oracle") as (page, _):
        loaded = "[...document.fonts].filter((f) => f.status === 'loaded').map((f) => f.family)"
        assert {"Rho", "RhoMono"} <= set(page.evaluate(loaded))


def test_the_top_of_a_chapter_offers_its_notebook_and_the_book(browser, origin, site):
    with visit(browser, origin, "book/chapters/oracle", size=PHONE) as (page, _):
        for words, file in {"this notebook": "oracle.ipynb", "PDF": PDF}.items():
            button = page.locator(".offers a", has_text=words)
            expect(button).to_be_in_viewport()
            with page.expect_download() as download:
                button.click()
            assert download.value.path().read_bytes() == (site / FOLDER / file).read_bytes()


def test_search_knows_the_fields_spellings_and_keeps_solutions_to_itself(search):
    wanted = {
        "lambda": "term-lambda",
        "pi0": "term-share-of-nulls",
        "local fdr": "motivation.html#the-local-false",
        "eBH": "e-bh",
        "FCR": "term-false-coverage-rate",
        "Storey": "storey",
        "Figure 3.1": "chapters/oracle.html#id",
        "holm_adjusted": "chapters/foundations.html#exercise-2",
    }
    for query, (url, _) in search(list(wanted)).items():
        assert wanted[query] in (url or "").lower(), query
    assert search(["wealth alpha-death"])["wealth alpha-death"] == [None, ""]


@pytest.mark.parametrize(
    ("tex", "plain"),
    [(r"\frac1m", "1/m"), (r"\frac\alpha m", "α/m"), (r"\frac1{1+x}", "1/(1+x)")],
)
def test_a_snippet_keeps_a_fractions_stroke(tex, plain):
    assert plain_formula(tex) == plain


def test_back_returns_to_an_open_solution_and_folds_have_names(browser, origin):
    with visit(browser, origin, "book/chapters/online", size=PROJECTOR) as (page, faults):
        for name in ("Hint", "Solution"):
            assert page.get_by_role("button", name=name, exact=True).count() >= 3
        solution = page.locator(".solution").nth(1)
        solution.locator(".admonition-title").click()
        solution.locator("p").last.evaluate("p => p.scrollIntoView({behavior: 'instant'})")
        page.goto(f"{origin}/book/notation.html")
        page.go_back()
        expect(solution.locator("p").last).to_be_in_viewport(timeout=60_000)
        expect(solution).not_to_have_class(re.compile("toggle-hidden"))
        expect(page.locator(".solution").first).to_have_class(re.compile("toggle-hidden"))
        assert faults == []


def test_on_a_phone_code_and_printed_output_fit_or_say_that_they_scroll(browser, origin):
    with visit(browser, origin, "book/chapters/knockoffs", size=PHONE) as (page, _):
        unfold(page)
        page.add_style_tag(content=".chapter-output pre { font-size: 1rem; }")
        settle(page)
        states = page.eval_on_selector_all(
            ".chapter-input, .chapter-output",
            """(all) => all.map((cell) => [
                cell.classList.contains("chapter-input"),
                cell.querySelector("pre").scrollWidth > cell.querySelector("pre").clientWidth + 2,
                getComputedStyle(cell, "::after").content.includes("→"),
            ])""",
        )
        assert all(is_cut == has_cue for _, is_cut, has_cue in states)
        assert {is_code for is_code, is_cut, _ in states if is_cut} == {True, False}
        assert not all(has_cue for *_, has_cue in states)


def test_on_a_phone_a_table_in_a_solution_shows_that_it_scrolls(browser, origin):
    with visit(browser, origin, "book/chapters/online", size=PHONE) as (page, _):
        table = page.locator(".solution .chapter-table").first
        expect(table).to_have_css("background-attachment", "local, scroll")


def test_search_stays_when_the_sidebar_is_shut(browser, origin):
    with visit(browser, origin, "book/notation", size=PROJECTOR) as (page, _):
        page.locator(".primary-toggle:visible").first.click()
        page.locator(".article-header-buttons").get_by_role("button", name="Search").click()
        expect(page.locator("dialog[open] input[name=q]")).to_be_in_viewport()


def test_the_first_chapters_link_to_the_glossary(site):
    for name in page_names()[1:10]:
        assert "glossary.html#term-" in (site / f"{name}.html").read_text("utf-8"), name


@pytest.mark.parametrize(
    ("chapter", "words", "address"),
    [
        ("motivation", "Holm’s refinement", "foundations.html#not-even-one-mistake"),
        ("dependence", "an e-value", "oracle.html#one-ratio-three-kinds-of-evidence"),
        ("online", "Storey’s estimate", "data-driven.html#how-many-signals-are-there"),
    ],
)
def test_a_link_that_names_a_term_lands_on_its_section(site, chapter, words, address):
    page = (site / "book" / "chapters" / f"{chapter}.html").read_text("utf-8")
    assert re.findall(rf'href="([^"]*)"><span[^>]*>{words}<', page) == [address]
