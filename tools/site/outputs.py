"""A Sphinx extension that gives each chapter's text the outputs of its executed notebook.

The page is the chapter's MyST, with code, outputs and folded solutions written out as MyST too.
Outputs come from notebooks/, or from the folder that RHOLIB_EXECUTED names.
"""

import base64
import hashlib
import itertools
import os
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from tools import ROOT
from tools.chapters import NOTEBOOKS, read_source, with_outputs
from tools.course import quizzes
from tools.course.exercises import stub, tags, unmarked
from tools.site import downloads
from tools.site.addresses import Addresses
from tools.slides.catalogue import FOLDER as SLIDES
from tools.slides.catalogue import decks_of


def page(source: NotebookNode, executed: NotebookNode, figures: Path) -> str:
    """The MyST of one chapter. Its PNG files are written to the folder `figures`."""
    for cell in with_outputs(source, executed).cells:
        if "quiz" in tags(cell):
            cell.source = quizzes.for_site(cell.metadata.chapter)
    parts, answers = [], []
    for is_solution, run in itertools.groupby(source.cells, lambda cell: "solution" in tags(cell)):
        group = list(run)
        text = "\n\n".join(_cell(cell, figures) for cell in group)
        if is_solution:  # it opens with the code that the stubs above it left out
            text = _dropdown("Solution", "solution", "\n\n".join([*answers, text]), depth=12)
        answers = [_input(unmarked(cell.source)) for cell in group if "answer" in tags(cell)]
        parts.append(text)
    return "\n\n".join(parts) + "\n"


def _cell(cell: NotebookNode, figures: Path) -> str:
    labels = tags(cell)
    if "remove-cell" in labels:
        return ""
    if cell.cell_type != "code":
        return cell.source
    if "answer" in labels:
        return _input(stub(cell.source))
    code = _input(cell.source)
    outputs = [] if "remove-output" in labels else cell.outputs
    parts = [_output(output, figures) for output in outputs]
    if "remove-input" in labels:
        return "\n\n".join(parts)
    if labels & {"hide-input", "hide-cell"}:
        folded = len(outputs) if "hide-cell" in labels else _printed_before_figure(outputs)
        title = "Show the code and the numbers" if folded else "Show the code"
        code = _dropdown(title, "proof", "\n\n".join([code, *parts[:folded]]), depth=10)
        parts = parts[folded:]
    return "\n\n".join([code, *parts])


def _input(code: str) -> str:
    return _fenced("{code-block} ipython3", ":class: chapter-input\n\n" + code)


def _printed_before_figure(outputs: list[NotebookNode]) -> int:
    """How many outputs are the numbers behind a figure. They make no sense without the code."""
    printed = len(list(itertools.takewhile(lambda out: out.output_type == "stream", outputs)))
    return printed if any("image/png" in out.get("data", {}) for out in outputs) else 0


def _output(output: NotebookNode, figures: Path) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        png, about = base64.b64decode(data["image/png"]), output.metadata["image/png"]
        path = figures / f"{hashlib.sha256(png).hexdigest()[:16]}.png"
        figures.mkdir(parents=True, exist_ok=True)
        path.write_bytes(png)
        options = f":alt: |-\n:  {about['alt']}\n:width: {about['width']}px\n:class: chapter-figure"
        caption = re.sub(r"[][\\`*_$<]", r"\\\g<0>", about["alt"])
        address = Path(os.path.relpath(path, ROOT)).as_posix()
        return _fenced(f"{{figure}} /{address}", f"{options}\n\n{caption}")
    if "text/markdown" in data:
        return data["text/markdown"]
    if "text/html" in data:
        # The style that pandas writes for one table would govern every table on the page.
        table = re.sub(r"<style scoped>.*?</style>", "", data["text/html"], flags=re.DOTALL)
        return _fenced("{raw} html", f'<div class="chapter-table">{table}</div>')
    if output.output_type == "error":
        text = f"{output.ename}: {output.evalue}"
    else:
        text = output.get("text") or data.get("text/plain", "")
    return _printed(text.rstrip())


def _printed(text: str) -> str:
    """Columns cannot wrap. Sentences can, so those that were wrapped for a terminal are joined."""
    if re.search(r"\S  |(?m:^   )", text):
        return _fenced("{code-block} text", f":class: chapter-output\n\n{text}")
    joined = re.sub(r"(?<=.{60})\n  ", " ", text)
    return _fenced("{code-block} text", f":class: chapter-output sentences\n\n{joined}")


def _fenced(directive: str, body: str) -> str:
    return f"``````{directive}\n{body}\n``````"


def _dropdown(title: str, kind: str, body: str, depth: int) -> str:
    return f"{':' * depth}{{admonition}} {title}\n:class: {kind} dropdown\n\n{body}\n{':' * depth}"


def offers(docname: str, addresses: Addresses, *, with_pdf: bool) -> str:
    """The row of buttons under the title of a chapter, the front page or the teacher's, as HTML."""
    folder, _, name = docname.rpartition("/")

    def download(words: str, file: str) -> str:
        return (
            f'<a download href="{"../" * docname.count("/")}{downloads.FOLDER}/{file}">{words}</a>'
        )

    if folder == "book/chapters":
        links = [download("Download this notebook", f"{name}.ipynb")]
        links.append(download("Without solutions", f"{downloads.STUDENTS}/{name}.ipynb"))
        links += [
            f'<a href="../../{SLIDES}/{deck.name}.html">Slides: {deck.occasion.lower()}</a>'
            for deck in decks_of(name)
        ]
        links.append('<a href="../../docs/rerun.html">How to rerun it</a>')
        links += [
            f'<a href="{url}">{words}</a>' for words, url in addresses.launchers(name).items()
        ]
    else:
        links = [download("The library, as a wheel", downloads.WHEEL)]
        links.append(download("The students' folder", f"{downloads.STUDENTS}.zip"))
        links.append(download("All slides", downloads.SLIDES))
    links.append(download("All notebooks, with the library", downloads.ARCHIVE))
    if with_pdf:
        links.append(download("The book as a PDF", downloads.PDF))
    return f'<nav class="offers" aria-label="Run or download">{" ".join(links)}</nav>'


def _assemble(app: Sphinx, docname: str, text: list[str]) -> None:
    folder, _, name = docname.rpartition("/")
    if folder == "book/chapters":
        path = Path(os.environ.get("RHOLIB_EXECUTED", NOTEBOOKS)) / f"{name}.ipynb"
        app.env.note_dependency(str(path))
        try:
            text[0] = page(read_source(name), nbformat.read(path, 4), ROOT / "_build" / "figures")
        except (OSError, ValueError) as error:
            raise ExtensionError(f"Chapter {name}: {error}") from None
    elif docname not in (app.config.root_doc, "book/teaching"):
        return
    with_pdf = bool(os.environ.get("RHOLIB_OFFER_PDF"))
    row = _fenced("{raw} html", offers(docname, Addresses.from_environment(), with_pdf=with_pdf))
    text[0] = re.sub(r"(?m)^# .*\n", lambda title: f"{title[0]}\n{row}\n", text[0], count=1)


def _drop_thebe(app: Sphinx, name: str, template: str, context: dict, *_: object) -> None:
    """Jupyter Book loads it twice, which is an error, and no page uses it."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            file for file in context[kind] if "thebe" not in f"{file.filename}{file.attributes}"
        ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _assemble)
    app.connect("html-page-context", _drop_thebe)
    app.add_js_file("book.js", loading_method="defer")
    return {"parallel_read_safe": True}
