"""Be a reader who has only the site: download a chapter, change a parameter and run it.

The built site is served on the loopback. Each environment has a kernel, and papermill drives it
from outside.
"""

import os
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

from bs4 import BeautifulSoup

from tools.chapters import BUILD, NOTEBOOKS
from tools.checks.environments import call, expect, new_environment
from tools.site import downloads
from tools.site.addresses import Addresses
from tools.site.browser import serve

CHAPTER = "motivation"  # it imports statsmodels, and not scikit-learn
# What setup.py of googlecolab/colabtools pins, of the packages that a kernel or rholib uses.
COLAB = [
    "ipykernel==6.17.1",
    "ipython==7.34.0",
    "pandas==2.2.2",
    "requests==2.32.3",
    "tornado==6.4.2",
]
# A reader who does science has these, as Colab does. pip would take a minute to unpack them.
USUAL = ["numpy", "scipy", "pandas", "matplotlib", "pyarrow"]


def press(button: str, origin: str, folder: Path) -> Path:
    """Save what a button at the top of the chapter offers."""
    fetch, page = build_opener(ProxyHandler({})).open, f"{origin}/book/chapters/{CHAPTER}.html"
    link = BeautifulSoup(fetch(page), "html.parser").find("a", string=button)["href"]
    path = folder / Path(link).name
    path.write_bytes(fetch(urljoin(page, link)).read())
    return path


def run(python: Path, notebook: Path, *, adds: str) -> None:
    """The chapter runs, installs `adds`, and leaves every other package as it was."""
    folder, home = notebook.parent, python.parents[1]

    def packages() -> set[str]:
        return set(call(home, python, "-m", "pip", "list", "--format=freeze").lower().split())

    before = packages()
    call(home, python, "-m", "ipykernel", "install", "--sys-prefix", "--name", "readers")
    os.environ["JUPYTER_PATH"] = str(home / "share/jupyter")
    flags = ("-k", "readers", "-p", "alpha", "0.2", "-p", "runs", "10", "-p", "m", "200")
    call(folder, sys.executable, "-m", "papermill", notebook, "mine.ipynb", *flags)
    expect("at α = 0.2", (folder / "mine.ipynb").read_text(encoding="utf-8"))
    after = packages()
    added = {package.partition("==")[0] for package in after - before}
    if before - after or adds not in added or added & {"papermill", "scikit-learn"}:
        sys.exit(f"The install cell replaced {before - after or 'nothing'}, and added {added}.")


def main() -> None:
    if not (BUILD / "html" / "index.html").is_file():
        sys.exit("There is no site in _build/html. Run `make site` first.")
    os.environ["PIP_COMPILE"] = "0"  # quicker, for the notebook's own call of pip too
    os.environ["PIP_DISABLE_PIP_VERSION_CHECK"] = "1"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        site = shutil.copytree(BUILD / "html", scratch / "site")
        plain = new_environment(scratch / "env", "ipykernel", *USUAL)
        with serve(site) as origin:
            downloads.write(site, NOTEBOOKS, Addresses(site=origin))  # its address is known now
            chapter = press("Download this notebook", origin, scratch)
            (scratch / "rholib").mkdir()  # a folder of that name is not the package
            run(plain, chapter, adds="rholib")
            print("A chapter installs rholib from the site.", flush=True)
            archive = press("All notebooks, with the library", origin, scratch)
        call(scratch, plain, "-m", "pip", "uninstall", "--yes", "statsmodels", "patsy")
        run(plain, chapter, adds="statsmodels")
        print("After the plain wheel it installs what it lacks.", flush=True)
        zipfile.ZipFile(archive).extractall(scratch)
        colab = new_environment(scratch / "env", *COLAB, *USUAL, "statsmodels")
        run(colab, scratch / archive.stem / f"{CHAPTER}.ipynb", adds="rholib")
        print("Among Colab's versions, with the site gone, it installs the wheel beside it.")


if __name__ == "__main__":
    main()
