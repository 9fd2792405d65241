"""What the site offers to take away: each notebook, the wheel, and an archive of them all."""

import copy
import posixpath
import tomllib
import zipfile
from collections.abc import Collection
from pathlib import Path

import nbformat
from hatchling.builders.wheel import WheelBuilder
from nbformat import NotebookNode

from tools import ROOT
from tools.chapters import chapter_names, optional_imports, pages
from tools.site.addresses import Addresses
from tools.site.headings import in_jupyter
from tools.site.links import relink

_VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
FOLDER = "downloads"
WHEEL = f"rholib-{_VERSION}-py3-none-any.whl"
ARCHIVE, PDF, SLIDES = "rholib-notebooks.zip", "rholib-book.pdf", "rholib-slides.zip"
PRACTICE, PRACTICE_KEY = "rholib-problems.zip", "rholib-problems-key.csv"
STUDENTS = "rholib-students"  # a folder, and its archive

INSTALL = Path(__file__).with_name("install_cell.py").read_text(encoding="utf-8")

# The two files that tell Binder what to install.
FOR_BINDER = {"requirements.txt": f"./{WHEEL}[notebooks]\n", "runtime.txt": "python-3.11\n"}


def standalone(
    notebook: NotebookNode, addresses: Addresses, *, beside: Collection[str] = ()
) -> NotebookNode:
    """A copy that needs no clone. The pages named in `beside` will lie beside it, as notebooks."""

    def address(page: str, anchor: str) -> str | None:
        if page in beside:
            return f"{posixpath.basename(page)}.ipynb{in_jupyter(page, anchor)}"
        return addresses.page(page, anchor)

    notebook = copy.deepcopy(notebook)
    relink(notebook, address)
    on_the_site = f"{addresses.site}/{FOLDER}/{WHEEL}" if addresses.site else ""
    call = f"install({WHEEL!r}, {on_the_site!r}, {optional_imports(notebook)!r})"
    install = nbformat.v4.new_code_cell(f"{INSTALL}\n\n{call}", id="install")
    install.metadata.jupyter = {"source_hidden": True}
    if "code" in (kinds := [cell.cell_type for cell in notebook.cells]):
        notebook.cells.insert(kinds.index("code"), install)
    return notebook


def build_wheel(folder: Path) -> Path:
    return Path(next(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])))


def write(site: Path, executed: Path, addresses: Addresses) -> None:
    """Fill the site's folder of downloads from the notebooks in `executed`."""
    folder = site / FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    inside = Path(ARCHIVE).stem
    with zipfile.ZipFile(folder / ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(build_wheel(folder), f"{inside}/{WHEEL}")
        for name, text in FOR_BINDER.items():
            archive.writestr(f"{inside}/{name}", text)
        for name in (f"{chapter}.ipynb" for chapter in chapter_names()):
            notebook = nbformat.read(executed / name, 4)
            nbformat.write(standalone(notebook, addresses), folder / name)
            # In Colab, a notebook of the set has no neighbours; the site's links work anywhere.
            member = standalone(notebook, addresses, beside=() if addresses.site else pages())
            archive.writestr(f"{inside}/{name}", nbformat.writes(member))
