"""`rholib run`: a chapter of the book, through papermill, with the user's parameters."""

import importlib.util
import json
import re
import sys
from argparse import Namespace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from rholib._core.bundled import bundled
from rholib.notebook._execute import execute_notebook
from rholib.notebook._links import relink
from rholib.notebook._parameters import Parameter, declared, new_files, replaces_example
from rholib.tool.cli.run_parameters import fixed_values, swept_values, unknown
from rholib.tool.cli.run_sweep import sweep
from rholib.tool.files.atomic import check_destinations, holding_back, replacing

_PAGES = (".html", ".htm")
# Modules, and the packages that hold them.
_FOR_RUNNING = {"papermill": "papermill", "ipykernel": "ipykernel"}
_IN_SOME_CHAPTERS = {"statsmodels": "statsmodels", "sklearn": "scikit-learn"}
_FOR_PAGES = {
    "markdown_it": "markdown-it-py",
    "mdit_py_plugins": "mdit-py-plugins",
    "latex2mathml": "latex2mathml",
}


def run(options: Namespace) -> None:
    chapters = {path.stem: path for path in sorted(bundled("notebooks").glob("*.ipynb"))}
    if options.chapter and options.chapter not in chapters:
        raise unknown("there is no chapter", options.chapter, chapters)
    if options.list:
        for name in [options.chapter] if options.chapter else chapters:
            title, _, lines = read_chapter(chapters[name])
            print(f"{name}: {title}", *(f"    {line}" for line in lines), sep="\n")
        return
    if not options.chapter:
        raise ValueError("name a chapter. `rholib run --list` shows them.")
    source = chapters[options.chapter]
    _, known, _ = read_chapter(source)
    parameters, swept = fixed_values(options, known), swept_values(options, known)
    out = options.out or options.chapter + ("-sweep" if swept else ".ipynb")
    if not options.out and Path(out).exists():
        raise ValueError(f"{out} exists. To replace it, add --out {out}.")
    is_page = out.lower().endswith(_PAGES)
    if swept and (is_page or out.endswith(".ipynb")):
        raise ValueError(f"{out}: a sweep writes several files, so --out must name a folder.")
    if not (swept or is_page or out.endswith(".ipynb")):
        raise ValueError(f"{out}: end the name in .ipynb for a notebook, or in .html for a page.")
    imported = optional_imports(source.read_text(encoding="utf-8"))
    _require(_FOR_RUNNING | imported | (_FOR_PAGES if is_page else {}))
    # Any text may be the name of the user's table.
    texts = [value for values in (parameters.values(), *swept.values()) for value in values]
    inputs = [*map(str, chapters.values()), *(text for text in texts if isinstance(text, str))]
    runs = [dict(zip(swept, values, strict=True)) for values in product(*swept.values())]
    written = [path for varied in runs for path in new_files(known, parameters | varied)]
    if swept:
        check_destinations(written, inputs)
        sweep(partial(_write, source, parameters), source.stem, runs, Path(out), inputs, written)
    else:
        check_destinations([out, *written], inputs)
        _write(source, parameters, {}, out, is_new=not options.out)


def read_chapter(path: Path) -> tuple[str, dict[str, Parameter], list[str]]:
    """A notebook's title, its parameters, and the lines that set them."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    title = next((line[2:] for line in prose.splitlines() if line.startswith("# ")), path.stem)
    tagged = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    code = "".join(next(tagged)["source"])
    return title, declared(code), [line for line in code.splitlines() if line.strip()]


def optional_imports(code: str) -> dict[str, str]:
    """The modules that a chapter imports and rholib does not bring, with their packages."""
    named = re.findall(r"(?:from|import) (\w+)", code)
    return {module: name for module, name in _IN_SOME_CHAPTERS.items() if module in named}


def _require(packages: dict[str, str]) -> None:
    missing = [name for module, name in packages.items() if not importlib.util.find_spec(module)]
    if missing:
        raise ValueError(
            "this needs packages of the extra rholib[notebooks]. Install them with\n"
            f"  python -m pip install {' '.join(missing)}"
        )


def _write(
    source: Path, fixed: dict[str, Any], varied: dict[str, Any], out: str, *, is_new: bool = False
) -> Any:
    """Execute the chapter, write it to `out`, and return the notebook."""
    import nbformat

    written = new_files(read_chapter(source)[1], fixed | varied)
    with holding_back([*written, out] if is_new else written):
        notebook = _execute(source, fixed | varied)
        relink(notebook, lambda page, anchor: None)  # the other pages will not lie beside it
        if out.lower().endswith(_PAGES):
            from rholib.notebook._page import to_page

            text = to_page(notebook)
        else:
            text = nbformat.writes(notebook)
        with replacing(out) as stream:
            stream.write(text.encode())
    print(f"Wrote {out}", flush=True)
    return notebook


def _execute(source: Path, parameters: dict[str, Any]) -> Any:
    import nbformat
    import papermill
    from nbclient.exceptions import DeadKernelError

    notebook = nbformat.read(source, 4)
    if replaces_example(read_chapter(source)[1], parameters):
        cells = notebook.cells
        notebook.cells = [cell for cell in cells if "example" not in cell.metadata.get("tags", [])]
    stopped = f"the chapter {source.stem} stopped"
    try:
        executed = execute_notebook(
            notebook, cwd=Path.cwd(), parameters=parameters, progress=sys.stderr.isatty()
        )
    except papermill.PapermillExecutionError as error:
        cause = " ".join(str(error.evalue).split()) or _failed_line(error.traceback)
        kind = "" if error.ename == "ValueError" else f"{error.ename}: "
        raise ValueError(f"{stopped}: {kind}{cause}") from None
    except DeadKernelError:
        raise ValueError(f"{stopped}: its Python died, perhaps for want of memory.") from None
    # After Ctrl-C papermill returns what it has, which must not replace a whole notebook.
    if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
        raise KeyboardInterrupt
    executed.metadata.papermill.input_path = source.name  # papermill puts the whole notebook there
    return executed


def _failed_line(traceback: list[str]) -> str:
    """An assertion has no message. IPython points at its line with an arrow."""
    uncoloured = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(traceback))
    return "".join(re.findall(r"^-+> *\d+ +(.*)", uncoloured, re.MULTILINE)[-1:])
