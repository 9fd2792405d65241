"""Execute book/chapters/NAME.md into notebooks/NAME.ipynb: python -m tools.chapters [NAME ...]"""

import argparse
import base64
import io
import json
import os
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import jupytext
import nbformat
import numpy as np
import papermill
from nbformat import NotebookNode
from PIL import Image

from rholib.notebook._execute import execute_notebook
from rholib.notebook._parameters import path_names
from tools import ROOT
from tools.course.checks import complete_checks
from tools.course.exercises import mark_answers_and_checks, tags, with_checks
from tools.course.quizzes import with_quiz
from tools.plain_markdown import folded, to_plain
from tools.reruns import (
    declared,
    parameters_cell,
    split_findings,
    with_beginning,
    with_limits_in_words,
)

CHAPTERS, NOTEBOOKS, BUILD = ROOT / "book" / "chapters", ROOT / "notebooks", ROOT / "_build"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
# Modules that some chapters import and rholib does not bring, with their packages.
OPTIONAL = {"statsmodels": "statsmodels", "sklearn": "scikit-learn"}


def chapter_names() -> list[str]:
    return sorted(path.stem for path in CHAPTERS.glob("*.md"))


def template_of(name: str) -> str | None:
    """The name of the chapter's template, which is generated like a chapter but not executed."""
    return f"templates/{name}" if (CHAPTERS / "templates" / f"{name}.md").exists() else None


def page_names() -> list[str]:
    """The pages in the table of contents, such as book/chapters/oracle."""
    contents = (ROOT / "_toc.yml").read_text(encoding="utf-8")
    names = []
    for kind, entry in re.findall(r"^[\s-]*(root|file|glob): *(\S+)", contents, re.MULTILINE):
        paths = sorted(ROOT.glob(f"{entry}.md")) if kind == "glob" else [ROOT / entry]
        names += [path.relative_to(ROOT).with_suffix("").as_posix() for path in paths]
    return names


def students_pages() -> list[str]:
    """Those that search finds, and that the PDF holds."""
    return [name for name in page_names() if name != "book/marking"]


def pages() -> list[str]:
    """The chapters in the book's order, named as in its table of contents."""
    return [name for name in page_names() if name.startswith("book/chapters/")]


def read_source(name: str) -> NotebookNode:
    notebook = jupytext.read(CHAPTERS / f"{name}.md", fmt="md:myst")
    if not any("parameters" in tags(cell) for cell in notebook.cells):  # then it has its chapter's
        chapter = jupytext.read(CHAPTERS / f"{Path(name).name}.md", fmt="md:myst")
        notebook.cells.insert(1, parameters_cell(chapter.cells))
    for cell in notebook.cells:
        if "load" in cell.metadata:  # code that several chapters share
            cell.source = (CHAPTERS / cell.metadata.load).read_text(encoding="utf-8").rstrip()
        if "parameters" in tags(cell):
            cell.source = with_limits_in_words(cell)
    if name in chapter_names():
        notebook.cells = with_quiz(notebook.cells, name)
    return notebook


def title_of(name: str) -> str:
    """A chapter's title, up to its colon."""
    return re.findall(r"(?m)^# ([^:\n]*)", (CHAPTERS / f"{name}.md").read_text("utf-8"))[0]


def with_outputs(source: NotebookNode, executed: NotebookNode) -> NotebookNode:
    """`source`, whose cells of code get the outputs that they have in `executed`."""
    written, ran = _own_code(source), _own_code(executed)
    if [cell.source for cell in written] != [cell.source for cell in ran]:
        raise ValueError("its notebook is out of date; run `make notebooks`")
    for cell, done in zip(written, ran, strict=True):
        cell.outputs = done.outputs
    return source


def _own_code(notebook: NotebookNode) -> list[NotebookNode]:
    added = {"begin", "check"}  # cells that the chapter's text lacks
    return [cell for cell in notebook.cells if cell.cell_type == "code" and not tags(cell) & added]


def generate(name: str) -> NotebookNode:
    """The chapter as an unexecuted notebook that reads well in JupyterLab, and can be rerun."""
    notebook = read_source(name)
    title = re.findall(r"(?m)^# (.*)", notebook.cells[0].source)[0]
    parameters = parameters_cell(notebook.cells)
    known = declared(parameters)
    notebook.cells = split_findings(list(with_checks(notebook.cells, name)))
    notebook.cells = with_beginning(
        for_jupyterlab(notebook).cells, known, name if _has_template_for_files(name) else ""
    )
    notebook.metadata.rholib = {  # for `rholib run`
        "listing": [title, *filter(None, parameters.source.splitlines())],
        "parameters": list(map(list, known.items())),  # a list keeps its order in the file
        "packages": optional_imports(notebook),
    }
    return notebook


def _has_template_for_files(name: str) -> bool:
    template = template_of(name)
    known = declared(parameters_cell(read_source(template).cells)) if template else {}
    return bool(path_names(known))


def optional_imports(notebook: NotebookNode) -> dict[str, str]:
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    named = re.findall(r"(?:from|import) (\w+)", code)
    return {module: package for module, package in OPTIONAL.items() if module in named}


def checks_file(name: str) -> tuple[Path, str]:
    """Where the library finds the checks of the chapter's exercises, and what belongs there."""
    checks = complete_checks(name, read_source(name).cells)
    return NOTEBOOKS / "checks" / f"{name}.json", json.dumps(checks, ensure_ascii=False, indent=1)


def require_current_checks() -> None:
    """What is handed out calls the committed checks, so those must be the exercises' own."""
    for name in chapter_names():
        path, text = checks_file(name)
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            sys.exit(f"{name}: its checks are out of date. Run: make notebooks CHAPTER={name}")


def for_jupyterlab(notebook: NotebookNode) -> NotebookNode:
    notebook.metadata = nbformat.from_dict(METADATA)
    in_solution = False
    for number, cell in enumerate(notebook.cells):
        cell.id, labels = f"cell-{number}", tags(cell)
        cell.metadata = nbformat.from_dict({"tags": sorted(labels)} if labels else {})
        if cell.cell_type == "markdown":
            cell.source = to_plain(cell.source)
            if "solution" in labels:
                title = "Solution, continued" if in_solution else "Solution"
                cell.source = folded(title, cell.source)
        elif "solution" in labels:
            cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": True}
        elif labels & {"remove-input", "remove-cell", "hide-input", "answer", "check"}:
            cell.metadata.jupyter = {"source_hidden": True}
        in_solution = "solution" in labels
    mark_answers_and_checks(notebook.cells)
    return notebook


def execute(name: str) -> NotebookNode:
    """The chapter run through papermill, without anything that differs from run to run."""
    notebook = generate(name)
    executed = execute_notebook(generate(name), cwd=NOTEBOOKS)
    for cell, ran in zip(notebook.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            cell.execution_count, cell.outputs = ran.execution_count, _join_streams(ran.outputs)
    for output in outputs(notebook):
        if output.get("name") == "stderr":
            sys.exit(f"{name}: a cell wrote to standard error:\n{output.text}")
        if "image/png" in output.get("data", {}) and "image/png" not in output.metadata:
            sys.exit(f"{name}: a figure has no alt text. End its cell with show(fig, alt=...).")
    return notebook


def execute_into(folder: Path, name: str) -> None:
    """Write the executed chapter. Without its data, write the committed notebook and say so."""
    committed, started = NOTEBOOKS / f"{name}.ipynb", time.perf_counter()
    old = nbformat.read(committed, 4) if committed.exists() else None
    try:
        notebook = execute(name)
        print(f"{name}: executed in {time.perf_counter() - started:.0f} s", flush=True)
    except papermill.PapermillExecutionError as error:
        if error.ename != "DataUnavailableError" or not old or os.environ.get("RHOLIB_NO_SKIP"):
            sys.exit(f"{name} failed:{error}")
        print(f"{name}: NOT executed; using its committed outputs. {error.evalue}", flush=True)
        notebook = old
    if old:
        keep_unchanged_figures(notebook, old)
    folder.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, folder / committed.name)


def outputs(notebook: NotebookNode) -> Iterator[NotebookNode]:
    for cell in notebook.cells:
        yield from cell.get("outputs", [])


def keep_unchanged_figures(new: NotebookNode, old: NotebookNode) -> None:
    """Keep a figure's old bytes if it looks the same, so that the history does not swell."""
    before = {
        output.data.get("text/plain"): output.data["image/png"]
        for output in outputs(old)
        if "image/png" in output.get("data", {})
    }
    for output in outputs(new):
        data = output.get("data", {})
        if "image/png" in data and (previous := before.get(data.get("text/plain"))):
            a, b = _pixels(previous), _pixels(data["image/png"])
            if a.shape == b.shape and np.abs(a - b).max() <= 16:  # the palette's rounding
                data["image/png"] = previous


def _pixels(png: str) -> np.ndarray:
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), dtype=int)


def _join_streams(pieces: list[NotebookNode]) -> list[NotebookNode]:
    """Where the kernel cuts printed text into pieces depends on timing."""
    joined: list[NotebookNode] = []
    for piece in pieces:
        if joined and piece.output_type == "stream" and joined[-1].get("name") == piece.name:
            joined[-1].text += piece.text
        else:
            joined.append(piece)
    return joined


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every chapter")
    names = parser.parse_args().names or chapter_names()
    for name in names:
        if name not in chapter_names():
            parser.error(f"there is no chapter {name}. Choose from {', '.join(chapter_names())}.")
        path, text = checks_file(name)
        path.write_text(text, encoding="utf-8")
        if template := template_of(name):
            nbformat.write(generate(template), NOTEBOOKS / f"{template}.ipynb")
        execute_into(NOTEBOOKS, name)


if __name__ == "__main__":
    main()
