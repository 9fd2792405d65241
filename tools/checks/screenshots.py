"""Save each built page in both themes: python -m tools.checks.screenshots [PAGE ...]"""

import argparse
import itertools
from pathlib import Path

from playwright.sync_api import Page

from tools import ROOT
from tools.chapters import page_names
from tools.site.browser import DESKTOP, PHONE, chromium, launch, serve, unfold, visit

TILE_HEIGHT = 1800  # a whole chapter in one image is too long to read


def save_tiles(page: Page, folder: Path, stem: str) -> int:
    for old in folder.glob(f"{stem}-[0-9][0-9].png"):
        old.unlink()
    width, height = page.evaluate("[innerWidth, document.documentElement.scrollHeight]")
    tops = range(0, height, TILE_HEIGHT)
    for number, top in enumerate(tops, start=1):
        clip = {"x": 0, "y": top, "width": width, "height": min(TILE_HEIGHT, height - top)}
        page.screenshot(path=folder / f"{stem}-{number:02}.png", full_page=True, clip=clip)
    return len(tops)


def main() -> None:
    pages = {Path(name).name: name for name in page_names()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PAGE", help="such as oracle; default: all")
    parser.add_argument("--site", type=Path, default=ROOT / "_build" / "html")
    parser.add_argument("--out", type=Path, default=ROOT / "_build" / "screenshots")
    parser.add_argument("--theme", choices=["light", "dark"], help="default: both")
    parser.add_argument("--phone", action="store_true", help="at a phone's width")
    parser.add_argument("--unfold", action="store_true", help="with proofs and solutions open")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in pages]:
        parser.error(f"there is no page {unknown[0]}. Choose from {', '.join(pages)}.")
    if not (options.site / "index.html").is_file():
        parser.error(f"there is no site in {options.site}. Run `make site` first.")
    if not chromium():
        parser.error("Chromium is not installed.")
    options.out.mkdir(parents=True, exist_ok=True)
    themes = [options.theme] if options.theme else ["light", "dark"]
    size, suffix = (PHONE, "-phone") if options.phone else (DESKTOP, "")
    with serve(options.site) as origin, launch() as browser:
        for name, theme in itertools.product(options.names or pages, themes):
            with visit(browser, origin, pages[name], theme=theme, size=size) as (page, faults):
                if options.unfold:
                    unfold(page)
                stem = f"{name}-{theme}{suffix}"
                tiles = save_tiles(page, options.out, stem)
                print(f"{options.out / stem}-01.png to -{tiles:02}.png", *faults, sep="\n  ")


if __name__ == "__main__":
    main()
