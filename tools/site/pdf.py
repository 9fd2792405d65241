"""The whole book as one PDF: the built site's pages, joined and printed by Chromium."""

import io
import posixpath
import re
from html import escape
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import yaml
from bs4 import BeautifulSoup, SoupStrainer, Tag
from playwright.sync_api import Page
from pypdf import PdfReader, PdfWriter

from tools import ROOT
from tools.chapters import students_pages
from tools.site.addresses import Addresses
from tools.site.browser import PAPER, launch, serve, unfold, visit
from tools.site.downloads import FOLDER, PDF

JOINED = "book/whole"  # one folder down, like the page whose head it borrows


def _key(page: str, anchor: str = "") -> str:
    """An id that is unique in the joined book, and needs no escaping in a PDF."""
    return (
        f"{page}--{anchor}".replace("/", "-").encode("ascii", "replace").decode().replace("?", "_")
    )


def _article(site: Path, name: str, addresses: Addresses) -> Tag:
    """The page's text, with its ids made unique and its links turned to the joined book."""
    text, pages = (site / f"{name}.html").read_text(encoding="utf-8"), students_pages()
    article = BeautifulSoup(text, "html.parser", parse_only=SoupStrainer("article")).article
    for unwanted in article.find_all(class_=["offers", "headerlink", "toctree-wrapper"]):
        unwanted.decompose()
    for label in article.find_all(class_="viewcode-link"):
        label.parent.decompose()
    for node in article.find_all(id=True):
        if "explorer" not in node.get("class", []):
            node["id"] = _key(name, node["id"])
    for node in article.find_all("img", src=True):
        node["src"] = urljoin(f"/{name}.html", node["src"])
    for link in article.find_all("a", href=True):
        parts = urlsplit(urljoin(f"/{name}.html", link["href"]))
        if parts.scheme:
            continue
        if (target := posixpath.splitext(parts.path)[0][1:]) in pages:
            link["href"] = f"#{_key(target, unquote(parts.fragment))}"
        elif addresses.site and not link.img:
            link["href"] = addresses.site + parts.path
        else:
            link.unwrap()
    for words in article.find_all(string=re.compile(r"^Show the code|top of this page")):
        on_paper = words.replace("top of this page", "top of this page on the website")
        words.replace_with(re.sub("^Show the", "The", on_paper))
    article.name, article.attrs = "div", {"class": "printed-page", "id": _key(name)}
    return article


def _number_the_appendix(articles: dict[str, Tag]) -> None:
    """A reader on paper cannot follow a link, so it says which chapter is meant."""
    number = articles["book/theorems"].select_one("h1 .section-number").get_text().strip(". ")
    for article in articles.values():
        for link in article.find_all("a", href=re.compile(f"^#{_key('book/theorems')}")):
            if link.get_text().lower().endswith("appendix"):
                link.append(f" (chapter {number})")


def _add_bookmarks(writer: PdfWriter, entries: list[list[str]], folios: dict[str, int]) -> None:
    """Parts, their pages, and the pages' sections. An entry is a kind, a title and an anchor."""
    part = page = None
    for (kind, title, anchor), following in zip(entries, [*entries[1:], []], strict=True):
        if kind == "part":
            part = writer.add_outline_item(title, folios[following[2]] - 1)
        elif kind == "page":
            page = writer.add_outline_item(title, folios[anchor] - 1, part, is_open=False)
        else:
            writer.add_outline_item(title, folios[anchor] - 1, page)


def _join(site: Path, addresses: Addresses) -> str:
    about = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    captions = {part["chapters"][0]["file"]: part["caption"] for part in parts}
    articles = {name: _article(site, name, addresses) for name in students_pages()}
    _number_the_appendix(articles)
    contents = []
    for name, article in articles.items():
        if name in captions:
            contents.append(f'<p class="part">{escape(captions[name])}</p>')
        title = "Preface" if not contents else article.h1.decode_contents()
        contents.append(
            f'<a href="#{_key(name)}"><span>{title}</span><span class="folio"></span></a>'
        )
        # Chromium gives a place in the PDF only to what is linked, and the bookmarks need these.
        for heading in article.find_all("h2"):
            if heading.parent.name != "section":
                continue
            # Its section may begin on the sheet before, with an invisible label.
            heading["id"] = f"{heading.parent['id']}--heading"
            contents.append(f'<a hidden href="#{heading["id"]}">{escape(heading.get_text())}</a>')
    head = BeautifulSoup((site / "book/notation.html").read_text("utf-8"), "html.parser").head
    head.title.string = about["title"]
    for script in head.find_all("script"):  # buttons, folds and icons, which slow a long page
        if not re.search(r"mathjax|dataset\.theme", str(script), re.IGNORECASE):
            script.decompose()
    # Paper has no use for MathJax's menu, or for its copy of each formula for screen readers.
    plain = "{enableMenu: false, menuOptions: {settings: {assistiveMml: false}}}"
    head.append(
        BeautifulSoup(f"<script>Object.assign(MathJax.options, {plain})</script>", "html.parser")
    )
    return f"""<!DOCTYPE html><html lang="en" data-content_root="../">{head}
        <body class="whole-book"><article class="bd-article">
        <div class="cover"><p>{escape(about["title"])}</p><p>{escape(about["author"])}</p></div>
        <nav class="printed-page printed-contents"><h1>Contents</h1>{"".join(contents)}</nav>
        {"".join(map(str, articles.values()))}</article></body></html>"""


def _number_the_contents(page: Page, writer: PdfWriter, folios: dict[str, int]) -> None:
    """Page numbers are known only once the book is printed, so its contents are printed again."""
    page.evaluate(
        """(folios) => {
            for (const chapter of document.querySelectorAll("div.printed-page")) chapter.remove();
            for (const a of document.querySelectorAll(".printed-contents a:not([hidden])"))
                a.lastChild.append(folios[a.hash.slice(1)]);
        }""",
        folios,
    )
    for sheet, numbered in zip(writer.pages, PdfReader(_print(page)).pages, strict=False):
        sheet.replace_contents(None)  # its links stay
        sheet.merge_page(numbered)


def _print(page: Page) -> io.BytesIO:
    return io.BytesIO(page.pdf(prefer_css_page_size=True, print_background=True))


def write(site: Path, addresses: Addresses) -> Path:
    joined, out = site / f"{JOINED}.html", site / FOLDER / PDF
    joined.write_text(_join(site, addresses), encoding="utf-8")
    on_paper = {"size": PAPER, "media": "print", "timeout_seconds": 900}
    try:
        with (
            serve(site) as origin,
            launch() as browser,
            visit(browser, origin, JOINED, **on_paper) as (page, faults),
        ):
            unfold(page)
            if faults:
                raise RuntimeError("The book did not load for printing:\n" + "\n".join(faults))
            printed = PdfReader(_print(page))
            folios = {
                name.lstrip("/"): printed.get_destination_page_number(place) + 1
                for name, place in printed.named_destinations.items()
            }
            writer = PdfWriter(clone_from=printed)
            _number_the_contents(page, writer, folios)
            # Chromium can make bookmarks, but says twice every title that begins a sheet.
            entries = page.eval_on_selector_all(
                ".printed-contents :is(p, a)",
                """(all) => all.map((entry) => [
                    entry.className || (entry.hidden ? "section" : "page"),
                    entry.firstChild.textContent,
                    entry.hash?.slice(1),
                ])""",
            )
            _add_bookmarks(writer, entries, folios)
            writer.write(out)
    finally:
        joined.unlink()
    return out
