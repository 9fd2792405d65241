"""Every page of the built site, in headless Chromium."""

import functools
import inspect
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import rholib
import rholib.notebook
from tests.skipping import needs_browser
from tools import ROOT
from tools.chapters import page_names
from tools.site.browser import PAPER, PHONE, serve, settle, unfold, visit

pytestmark = needs_browser

BAD_MATHEMATICS = r"""() => {
    const faults = [], article = document.querySelector("article");
    for (const formula of article.querySelectorAll(".math"))
        if (!formula.querySelector("mjx-container"))
            faults.push(`not typeset: ${formula.textContent}`);
    // MathJax shows an unknown command in red, and does not count it as an error.
    for (const error of article.querySelectorAll("mjx-merror, mtext[mathcolor=red]"))
        faults.push(`bad formula: ${error.getAttribute("data-mjx-error") ?? error.textContent}`);
    const markup = /\$\$|\$\S[^$]*\$|\\[a-z]{2,}|:::|`|\*\*|\{(cite|ref|doc|eq)[:\w]*\}/;
    const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const {parentElement, data} = texts.currentNode;
        if (!parentElement.closest("pre, code, script, style, .math, .sig") && markup.test(data))
            faults.push(`raw markup: ${data.trim().slice(0, 120)}`);
    }
    return faults;
}"""

BAD_IMAGES = """async () => {
    const faults = [];
    for (const image of document.querySelectorAll("article img")) {
        await image.decode().catch(() => faults.push(`broken image: ${image.src}`));
        // Where there is no alt text, Sphinx puts in the file's name.
        if (image.alt.trim().split(/\\s+/).length < 3) faults.push(`no alt text: ${image.src}`);
    }
    for (const drawing of document.querySelectorAll("article svg[role=img]"))
        if (!drawing.getAttribute("aria-label")) faults.push("no alt text: a drawing");
    return faults;
}"""

# The theme lets the article scroll inside the page, which is as bad as the page scrolling.
TOO_WIDE = """() => {
    const frames = [...document.querySelectorAll("html, body, .bd-article-container, article")];
    const excess = Math.max(...frames.map((frame) => frame.scrollWidth - frame.clientWidth));
    if (excess <= 1) return [];
    const contained = (node) => !frames.includes(node) &&
        (getComputedStyle(node).overflowX !== "visible" || contained(node.parentElement));
    const edge = document.querySelector("article").getBoundingClientRect().right;
    const culprits = [...document.querySelectorAll("article *")]
        .filter((node) => node.getBoundingClientRect().right > edge + 1)
        .filter((node) => !contained(node.parentElement))
        .map((node) => `<${node.localName}> ${node.textContent.trim().slice(0, 50)}`);
    return [`sideways scroll: ${excess} px, perhaps from ${culprits.slice(0, 3).join("; ")}`];
}"""

# On a phone. Whatever is cut off must show that it scrolls, and only that may be a Tab stop.
BAD_FORMULAS = """() => [...document.querySelectorAll("mjx-container")].flatMap((formula) => {
    const frame = formula.parentElement, drawn = formula.querySelector("mjx-math");
    const isCut = drawn.getBoundingClientRect().width > frame.getBoundingClientRect().width + 3;
    const hasCue = getComputedStyle(frame, "::after").content.includes("→");
    const scrolls = getComputedStyle(formula).overflowX === "auto" && formula.tabIndex === 0;
    const name = formula.textContent.slice(0, 40);
    if (isCut && !(hasCue && scrolls)) return [`formula cut with no cue: ${name}`];
    const fits = drawn.getBoundingClientRect().width < frame.getBoundingClientRect().width + 1;
    return fits && (hasCue || formula.tabIndex >= 0) ? [`needless Tab stop or cue: ${name}`] : [];
})"""

CUT_ON_PAPER = """() => {
    const edge = document.querySelector("article").getBoundingClientRect().right;
    return [...document.querySelectorAll("article :is(pre, table, mjx-math, img)")]
        .filter((node) => node.getBoundingClientRect().right > edge + 2 ||
            (node.localName === "pre" && node.scrollWidth > node.clientWidth + 2))
        .map((node) => `cut on paper: <${node.localName}> ${node.textContent.trim().slice(0, 50)}`);
}"""

BAD_NAMES = """() => {
    const words = (node) => node.textContent.replace(/[#\\s]+/g, " ").trim();
    const title = words(document.querySelector("article h1"));
    const listed = document.querySelector(".bd-sidenav a.current");
    const faults = listed && words(listed) !== title ? [`two titles: ${words(listed)}`] : [];
    const chapter = title.match(/^\\d+\\./)?.[0];
    if (!location.pathname.includes("/chapters/")) return faults;
    if (!chapter) faults.push(`no chapter number: ${title}`);
    document.querySelectorAll("article img").forEach((image, i) => {
        const caption = image.closest("figure")?.querySelector("figcaption");
        if (!caption || !words(caption).startsWith(`Figure ${chapter}${i + 1} `))
            faults.push(`no numbered caption: ${image.alt}`);
    });
    return faults;
}"""


@functools.cache
def anchors(path):
    return set(re.findall(r'\sid="([^"]*)"', path.read_text(encoding="utf-8")))


def broken_links(page, origin, site):
    """Links to other sites are not followed. An anchor such as #/3 is the number of a slide."""
    for url in set(page.eval_on_selector_all("a[href]", "links => links.map((a) => a.href)")):
        if not url.startswith(f"{origin}/"):
            continue
        parts = urlsplit(url)
        target = site / unquote(parts.path).lstrip("/")
        if not target.is_file():
            yield f"broken link: {url}"
        elif re.match("[^/]", parts.fragment) and unquote(parts.fragment) not in anchors(target):
            yield f"broken anchor: {url}"


def faults_of(browser, origin, site, name):
    with visit(browser, origin, name) as (page, in_loading):
        unfold(page)
        faults = [*page.evaluate(BAD_MATHEMATICS), *page.evaluate(BAD_IMAGES)]
        faults += [*broken_links(page, origin, site), *page.evaluate(BAD_NAMES)]
        page.set_viewport_size(PHONE)
        settle(page)
        faults += [*page.evaluate(TOO_WIDE), *page.evaluate(BAD_FORMULAS)]
        page.set_viewport_size(PAPER)
        page.emulate_media(media="print")
        settle(page)
        return [*faults, *page.evaluate(CUT_ON_PAPER), *in_loading]


@pytest.mark.parametrize("name", page_names())
def test_the_page_is_sound(browser, origin, site, name):
    faults = faults_of(browser, origin, site, name)
    assert not faults, "\n".join(faults)


def test_every_page_of_the_site_is_checked(site):
    pages = [
        path for folder in ("book", "docs", "data") for path in site.glob(f"{folder}/**/*.html")
    ] + list(site.glob("CHANGELOG.html"))
    built = {path.relative_to(site).with_suffix("") for path in pages}
    assert built == set(map(Path, page_names()))


def test_the_api_page_has_every_public_name_and_links_it_to_its_source(site):
    page = BeautifulSoup((site / "book" / "api.html").read_text(encoding="utf-8"), "html.parser")
    for module in (rholib, rholib.datasets, rholib.estimators, rholib.simulation, rholib.notebook):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or inspect.isclass(thing):
                link = page.find(id=f"{module.__name__}.{name}").find(class_="viewcode-link")
                path, _, anchor = link.parent["href"].partition("#")
                assert anchor in anchors(site / "book" / path), name


def test_a_page_of_source_is_sound(browser, origin, site):
    """They all come from one template."""
    assert faults_of(browser, origin, site, "_modules/rholib/paper/given") == []


def test_every_page_of_the_manual_is_in_the_book():
    manual = {f"docs/{path.stem}" for path in ROOT.glob("docs/*.md")} - {"docs/contributing"}
    assert manual - set(page_names()) == set(), "add these to _toc.yml"


def test_the_checks_catch_a_spoilt_page(browser, site, tmp_path):
    """A real page with one of each fault. The "other host" is a second server of our own."""
    (tmp_path / "book").mkdir()
    (tmp_path / "_static").symlink_to(site.resolve() / "_static")
    with serve(tmp_path) as origin, serve(tmp_path) as elsewhere:
        spoilers = rf"""
            <span class="math">\(\nosuchcommand\)</span> <span class="math">\(x^1^2\)</span>
            <span class="math">plain</span> <p>$x$</p> <p style="width: 900px">wide</p>
            <a href="absent.html">link</a> <a href="#absent">anchor</a> <img src="absent.png">
            <script src="{elsewhere}/script.js"></script> <script>noSuchFunction()</script>
            <p><span class="math">\({"x" * 200}\)</span></p> <pre>{"long " * 99}</pre>
            <style>.scrolls::after {{ content: none !important; }}</style>
            <style>pre {{ text-wrap: nowrap !important; }}</style>
        """
        page = (site / "book" / "notation.html").read_text(encoding="utf-8")
        spoilt = page.replace("</article>", f"{spoilers}</article>")
        (tmp_path / "book" / "notation.html").write_text(spoilt, encoding="utf-8")
        faults = "\n".join(faults_of(browser, origin, tmp_path, "book/notation"))
    for expected in (
        r"bad formula: \nosuchcommand",
        "bad formula: Double exponent",
        "not typeset: plain",
        "raw markup: $x$",
        "sideways scroll",
        f"broken link: {origin}/book/absent.html",
        f"broken anchor: {origin}/book/notation.html#absent",
        f"broken image: {origin}/book/absent.png",
        "no alt text",
        "status 404",
        f"request to another host: {elsewhere}",
        "script error: noSuchFunction",
        "formula cut with no cue",
        "cut on paper: <pre> long",
    ):
        assert expected in faults


def test_on_a_phone_a_solution_and_the_menu_open(browser, origin):
    with visit(browser, origin, "book/chapters/mwas", size=PHONE) as (page, _):
        solution = page.locator(".solution").first
        folded = solution.bounding_box()["height"]
        solution.locator(".admonition-title").click()
        assert solution.bounding_box()["height"] > 3 * folded
        link = page.locator(".bd-sidebar-primary a", has_text="Side information")
        expect(link).not_to_be_in_viewport()
        page.locator(".primary-toggle:visible").first.click()
        link.scroll_into_view_if_needed()
        expect(link).to_be_in_viewport()
