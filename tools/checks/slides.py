"""Build decks, say what could not be read in class, and save their slides to look at.

python -m tools.checks.slides [DECK ...]
"""

import argparse
import io
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from tools import ROOT
from tools.site.addresses import Addresses
from tools.site.browser import PROJECTOR, launch, serve, settle, visit
from tools.slides import build
from tools.slides.catalogue import deck_names

_INSPECT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_GO_TO = """(number) => {
    const slide = Reveal.getSlides()[number], { h, v } = Reveal.getIndices(slide);
    Reveal.slide(h, v, slide.querySelector(".verdicts") ? 0 : 99);
}"""
# `visit` turns transitions off, which would hide a slide that is measured in the middle of one.
_AS_IN_CLASS = """[...document.querySelectorAll("style")]
    .find((style) => style.textContent.startsWith("* { transition"))?.remove()"""
ACROSS, DOWN = 3, 4  # slides on a sheet


def faults_of(page: Page) -> list[str]:
    """What overflows, is too small or is not typeset, on every slide of the open deck."""
    page.evaluate("slidesReady")
    page.evaluate(_AS_IN_CLASS)
    return page.evaluate(_INSPECT)


def save_sheets(page: Page, folder: Path, name: str) -> None:
    for old in folder.glob(f"{name}-sheet-*.png"):
        old.unlink()
    count, size = page.evaluate("Reveal.getTotalSlides()"), (640, 360)
    for first in range(0, count, ACROSS * DOWN):
        sheet = Image.new("RGB", (ACROSS * (size[0] + 4), DOWN * (size[1] + 4)), "grey")
        for place, number in enumerate(range(first, count)[: ACROSS * DOWN]):
            page.evaluate(_GO_TO, number)
            settle(page)
            slide = Image.open(io.BytesIO(page.screenshot(type="jpeg"))).resize(size)
            sheet.paste(slide, (place % ACROSS * (size[0] + 4), place // ACROSS * (size[1] + 4)))
        sheet.save(folder / f"{name}-sheet-{first // (ACROSS * DOWN) + 1}.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="DECK", help="such as lecture; default: all")
    parser.add_argument("--out", type=Path, default=ROOT / "_build" / "slides")
    parser.add_argument("--sheets", action="store_true", help="save the slides, twelve to an image")
    options = parser.parse_args()
    names, found = options.names or deck_names(), False
    try:
        build.write(options.out, names, Addresses())
    except ValueError as error:
        sys.exit(str(error))
    with serve(options.out) as origin, launch() as browser:
        for name in names:
            with visit(browser, origin, name, size=PROJECTOR) as (page, faults):
                faults += faults_of(page)
                if options.sheets:
                    save_sheets(page, options.out, name)
                print(f"{options.out / name}.html", *faults, sep="\n  ")
                found |= bool(faults)
    sys.exit(found)


if __name__ == "__main__":
    main()
