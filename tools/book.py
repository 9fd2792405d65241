"""Execute every chapter afresh and build the site, with warnings as errors."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tools.chapters import BUILD, NOTEBOOKS, ROOT, chapter_names, execute_into


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stored", action="store_true", help="use the outputs in notebooks/")
    parser.add_argument("--out", type=Path, default=ROOT, help="the folder that gets _build/html")
    options = parser.parse_args()
    executed = NOTEBOOKS if options.stored else BUILD / "notebooks"
    if not options.stored:
        for name in chapter_names():
            execute_into(executed, name)
    built = options.out.resolve() / "_build"
    for stale in ("html", ".doctrees"):
        shutil.rmtree(built / stale, ignore_errors=True)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(ROOT), "--path-output", str(built.parent), "-W", "--keep-going", "-q"]
    if subprocess.run(command, env=os.environ | {"RHOLIB_EXECUTED": str(executed)}).returncode:
        sys.exit("The book did not build cleanly: see the warnings above.")
    print(f"\nThe book is ready. Open {(built / 'html' / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
