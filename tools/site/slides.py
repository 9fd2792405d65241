"""The decks in the site: their folder, a handout for each, and an archive to take to class."""

import io
import shutil
from pathlib import Path

from playwright.sync_api import Browser
from pypdf import PaperSize, PdfReader, PdfWriter, Transformation

from tools.site import downloads
from tools.site.addresses import Addresses
from tools.site.browser import PROJECTOR, launch, serve, visit
from tools.slides import build
from tools.slides.catalogue import FOLDER, deck_names

_MARGIN, _ON_A_SHEET = 28, 3  # points; slides, with room to write beside them


def write(site: Path, executed: Path, addresses: Addresses, *, with_pdf: bool) -> None:
    folder = site / FOLDER
    build.write(folder, deck_names(), addresses, executed=executed, with_pdf=with_pdf)
    if with_pdf:
        with serve(folder) as origin, launch() as browser:
            for name in deck_names():
                _handout(_printed(browser, origin, name)).write(folder / f"{name}.pdf")
    archive = (site / downloads.FOLDER / downloads.SLIDES).with_suffix("")
    shutil.make_archive(str(archive), "zip", site, FOLDER)


def _printed(browser: Browser, origin: str, name: str) -> PdfReader:
    with visit(browser, origin, f"{name}?print-pdf", size=PROJECTOR) as (page, faults):
        page.evaluate("slidesReady")
        if faults:
            raise RuntimeError(f"The deck {name} did not load for printing:\n" + "\n".join(faults))
        return PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, print_background=True)))


def _handout(slides: PdfReader) -> PdfWriter:
    writer, (width, height) = PdfWriter(), PaperSize.A4
    row = (height - 2 * _MARGIN) / _ON_A_SHEET
    for number, slide in enumerate(slides.pages):
        place, scale = number % _ON_A_SHEET, (row - 12) / float(slide.mediabox.height)
        if place == 0:
            sheet = writer.add_blank_page(width, height)
        slide.pop("/Annots", None)  # its links lead to the server that printed it
        bottom = height - _MARGIN - (place + 1) * row + 6
        sheet.merge_transformed_page(
            slide, Transformation().scale(scale).translate(_MARGIN, bottom)
        )
    for sheet in writer.pages:
        sheet.compress_content_streams()
    return writer
