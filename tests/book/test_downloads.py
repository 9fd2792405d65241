"""What the site offers to take away. tools/checks/download.py runs it in a new environment."""

import importlib.util
import re
import subprocess
import sys
import zipfile
from importlib.machinery import ModuleSpec
from pathlib import Path

import nbformat
import pytest
import yaml

from tools import ROOT, book
from tools.chapters import NOTEBOOKS, chapter_names, generate, optional_imports, page_names
from tools.site import downloads, outputs
from tools.site.addresses import Addresses
from tools.site.typography import side_by_side

PUBLISHED = Addresses("https://example.org/book", "owner/name")


def links(notebook):
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    texts += [data.get("text/markdown", "") for data in shown]
    found = re.findall(r"\]\(([\w./:-]+\.\w+)[?#)]", "\n".join(texts))
    return {link for link in found if "://" not in link or link.startswith(PUBLISHED.site)}


@pytest.mark.parametrize("addresses", [PUBLISHED, Addresses()])
def test_every_link_of_a_download_leads_somewhere(addresses, tmp_path):
    downloads.write(tmp_path, NOTEBOOKS, addresses)
    folder = tmp_path / downloads.FOLDER
    zipfile.ZipFile(folder / downloads.ARCHIVE).extractall(tmp_path)
    archive, pages = tmp_path / "rholib-notebooks", set(map(addresses.page, page_names()))
    assert (archive / downloads.WHEEL).read_bytes() == (folder / downloads.WHEEL).read_bytes()
    members = {path.name for path in archive.glob("*.ipynb")}
    assert members == {f"{name}.ipynb" for name in chapter_names()}
    for name in members:
        assert links(nbformat.read(folder / name, 4)) <= pages
        assert links(nbformat.read(archive / name, 4)) <= pages | members
    expected = addresses.page("book/chapters/motivation") or "motivation.ipynb"
    assert expected in links(nbformat.read(archive / "oracle.ipynb", 4))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Run the install cell as if some modules were absent, and return what pip was asked for."""
    find_spec = importlib.util.find_spec
    monkeypatch.chdir(tmp_path)

    def run(absent=(), addresses=PUBLISHED, code="from sklearn import datasets", status=0):
        asked = []

        def pip(command, **options):
            at = command.index("--constraint")
            assert f"pytest=={pytest.__version__}" in Path(command[at + 1]).read_text().split()
            asked.extend(command[at + 2 :])
            return subprocess.CompletedProcess(command, status, "", "a conflict")

        def find(name):
            return ModuleSpec(name, None) if name in absent else find_spec(name)  # as a folder is

        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        with monkeypatch.context() as patch:
            patch.setattr(subprocess, "run", pip)
            patch.setattr(importlib.util, "find_spec", find)
            exec(downloads.standalone(notebook, addresses).cells[0].source, {})
        return asked

    return run


def test_the_install_cell_adds_only_what_is_imported_and_missing(install, tmp_path):
    assert install() == install(["statsmodels", "papermill", "ipykernel"]) == []
    assert install(["sklearn", "statsmodels"]) == ["scikit-learn"]
    assert install(["rholib"]) == [f"rholib @ {PUBLISHED.site}/downloads/{downloads.WHEEL}"]
    (tmp_path / downloads.WHEEL).touch()
    assert install(["rholib"]) == [f"rholib @ {tmp_path.resolve().as_uri()}/{downloads.WHEEL}"]


def test_the_install_cell_names_the_remedy(install, monkeypatch):
    with pytest.raises(ImportError, match=r"Put rholib-.*whl, from the front page"):
        install(["rholib"], Addresses())
    with pytest.raises(ImportError, match=r"no pip.*ensurepip.*scikit-learn"):
        install(["pip", "sklearn"])
    with pytest.raises(ImportError, match=r"too old, upgrade it.*\na conflict"):
        install(["sklearn"], status=1)
    monkeypatch.setattr("importlib.metadata.version", lambda name: "0.1.0")
    with pytest.raises(ImportError, match=r"rholib 0\.1\.0 is too old"):
        install()


@pytest.mark.parametrize("name", chapter_names())
def test_the_install_cell_knows_all_that_a_chapter_imports(name):
    notebook = generate(name)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    brought = {"rholib", "numpy", "scipy", "pandas", "matplotlib", "nibabel", "joblib", "IPython"}
    imported = set(re.findall(r"(?m)^ *(?:from (?=\S+ import )|import )(\w+)", code))
    assert imported - brought - sys.stdlib_module_names == set(optional_imports(notebook))


def test_a_button_is_there_only_if_it_has_somewhere_to_go():
    def targets(addresses, with_pdf=False):
        row = outputs.offers("book/chapters/oracle", addresses, with_pdf=with_pdf)
        return re.findall(r'href="([^"]*)"', row)

    files = ["oracle.ipynb", "rholib-students/oracle.ipynb", "rholib-notebooks.zip"]
    local = [f"../../downloads/{file}" for file in files]
    local[2:2] = [f"../../slides/{deck}.html" for deck in ("meeting-03", "lecture")]
    local.insert(-1, "../../docs/rerun.html")
    assert targets(Addresses()) == targets(Addresses(site=PUBLISHED.site)) == local
    assert [url for url in targets(PUBLISHED, with_pdf=True) if url not in local] == [
        "https://colab.research.google.com/github/owner/name/blob/notebooks/oracle.ipynb",
        "https://mybinder.org/v2/gh/owner/name/notebooks?labpath=oracle.ipynb",
        "../../downloads/rholib-book.pdf",
    ]


def test_make_book_builds_from_what_it_has_just_executed(monkeypatch):
    """CI leaves the executing to nbval, so this is its check on the step between the two."""
    executed, built = [], []
    monkeypatch.setattr(book, "execute_into", lambda *run: executed.append(run))
    monkeypatch.setattr(book, "build", lambda *inputs, with_pdf: built.append(inputs))
    monkeypatch.setenv("RHOLIB_SITE_URL", f"{PUBLISHED.site}/")
    monkeypatch.setenv("RHOLIB_REPOSITORY", PUBLISHED.repository)
    book.main([])
    [(folder, _, addresses)] = built
    assert executed == [(folder, name) for name in chapter_names()]
    assert folder != NOTEBOOKS and addresses == PUBLISHED


def test_pages_publishes_only_fresh_and_tested_outputs():
    jobs = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text("utf-8"))["jobs"]
    steps = {
        step.get("run", step.get("uses")).split("@")[0]: step for step in jobs["build"]["steps"]
    }
    book_step, test_step = (
        next(s for s in steps if s.startswith(f"make {t}")) for t in ("book", "test")
    )
    assert steps[book_step]["env"]["RHOLIB_NO_SKIP"]
    order = list(map(list(steps).index, [book_step, test_step, "actions/upload-pages-artifact"]))
    assert order == sorted(order) and jobs["deploy"]["needs"] == "build"


def test_no_page_installs_rholib_by_its_name():
    patterns = ("README.md", "docs/*.md", "book/**/*.md", "rholib/**/*.py")
    by_name = re.compile(r"pip install( +-\S+)* +['\"]?rholib(?!-\d|(\[\w+\])? ?@)")
    paths = (path for pattern in patterns for path in ROOT.glob(pattern))
    assert [path for path in paths if by_name.search(path.read_text(encoding="utf-8"))] == []


def test_formulas_part_only_at_their_top_level():
    assert side_by_side(r"a,\qquad \frac{b\qquad c}{d}") == ["a,", r"\frac{b\qquad c}{d}"]
    for whole in (r"\left(a\qquad b\right)", r"a\qquad b\tag{1}"):
        assert side_by_side(whole) == [whole]
