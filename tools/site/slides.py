"""The decks in the site: their folder, a handout for each, and an archive to take to class."""

import shutil
from html import escape
from pathlib import Path

from playwright.sync_api import Browser
from pypdf import PaperSize
from pypdfium2 import PdfDocument, PdfMatrix

from tools.site import downloads
from tools.site.addresses import Addresses
from tools.site.browser import PROJECTOR, launch, serve, visit
from tools.slides import build
from tools.slides.catalogue import FOLDER, deck_names, read_deck

_MARGIN, _ON_A_SHEET = 28, 3  # points; slides, with room to write beside them


def write(site: Path, executed: Path, addresses: Addresses, *, with_pdf: bool) -> None:
    folder = site / FOLDER
    build.write(folder, deck_names(), addresses, executed=executed, with_pdf=with_pdf)
    if with_pdf:
        with serve(folder) as origin, launch() as browser:
            for name in deck_names():
                _handout(_printed(browser, origin, name)).save(folder / f"{name}.pdf")
    (folder / "index.html").write_text(_contents(), encoding="utf-8")
    archive = (site / downloads.FOLDER / downloads.SLIDES).with_suffix("")
    shutil.make_archive(str(archive), "zip", site, FOLDER)


def _contents() -> str:
    decks = sorted(map(read_deck, deck_names()), key=lambda deck: "swap" in deck.occasion)
    items = (
        f'<li>{escape(deck.occasion)}: <a href="{deck.name}.html">{escape(deck.title)}</a></li>'
        for deck in decks
    )
    head = '<meta charset="utf-8"><title>Slides</title><link rel="icon" href="_static/favicon.svg">'
    body = f'<body style="font: 1.2rem/1.6 sans-serif"><h1>Slides</h1><ul>{"".join(items)}</ul>'
    return f'<!DOCTYPE html><html lang="en">{head}{body}</body></html>'


def _printed(browser: Browser, origin: str, name: str) -> PdfDocument:
    with visit(browser, origin, f"{name}?print-pdf", size=PROJECTOR) as (page, faults):
        page.evaluate("slidesReady")
        if faults:
            raise RuntimeError(f"The deck {name} did not load for printing:\n" + "\n".join(faults))
        return PdfDocument(page.pdf(prefer_css_page_size=True, print_background=True))


def _handout(slides: PdfDocument) -> PdfDocument:
    """pypdf could do this too, but would read every stroke of every formula."""
    handout, (width, height) = PdfDocument.new(), PaperSize.A4
    row = (height - 2 * _MARGIN) / _ON_A_SHEET
    scale = (row - 12) / slides[0].get_height()
    for first in range(0, len(slides), _ON_A_SHEET):
        sheet = handout.new_page(width, height)
        for place, number in enumerate(range(first, len(slides))[:_ON_A_SHEET], start=1):
            slide = slides.page_as_xobject(number, handout).as_pageobject()
            slide.transform(PdfMatrix(scale, 0, 0, scale, _MARGIN, height - _MARGIN - place * row))
            sheet.insert_obj(slide)
        sheet.gen_content()
    return handout
