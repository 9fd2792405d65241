"""Execute every chapter afresh and build the site, with warnings as errors."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tools.chapters import (
    BUILD,
    NOTEBOOKS,
    ROOT,
    chapter_names,
    execute_into,
    require_current_checks,
)
from tools.course import problems, students
from tools.site import downloads, pdf, slides
from tools.site.addresses import Addresses
from tools.site.browser import chromium


def build(executed: Path, built: Path, addresses: Addresses, *, with_pdf: bool) -> None:
    for stale in ("html", ".doctrees"):
        shutil.rmtree(built / stale, ignore_errors=True)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(ROOT), "--path-output", str(built.parent), "-W", "--keep-going", "-q"]
    settings = {"RHOLIB_EXECUTED": str(executed), "RHOLIB_OFFER_PDF": "1" if with_pdf else ""}
    if subprocess.run(command, env=os.environ | settings).returncode:
        sys.exit("The book did not build cleanly: see the warnings above.")
    downloads.write(built / "html", executed, addresses)
    students.offer(built / "html", executed, addresses)
    problems.offer(built / "html")
    slides.write(built / "html", executed, addresses, with_pdf=with_pdf)
    if with_pdf:
        print(f"Wrote {pdf.write(built / 'html', addresses)}")
    print(f"\nThe book is ready. Open {(built / 'html' / 'index.html').as_uri()}")


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    stored = "use the outputs in notebooks/, or in FOLDER"
    add("--stored", nargs="?", const=NOTEBOOKS, type=Path, metavar="FOLDER", help=stored)
    about = "print the PDF too; the default where Chromium is installed, unless --stored"
    add("--pdf", action=argparse.BooleanOptionalAction, help=about)
    add("--out", type=Path, default=ROOT, help="the folder that gets _build/html")
    options = parser.parse_args(argv)
    if options.pdf and not chromium():
        parser.error("the PDF is printed by Chromium, which is not installed.")
    if options.pdf is None:
        options.pdf = bool(chromium()) and not options.stored
    try:
        addresses = Addresses.from_environment()
    except ValueError as error:
        parser.error(str(error))
    require_current_checks()
    executed = options.stored or BUILD / "notebooks"
    if not options.stored:
        for name in chapter_names():
            execute_into(executed, name)
    build(executed.resolve(), options.out.resolve() / "_build", addresses, with_pdf=options.pdf)


if __name__ == "__main__":
    main()
