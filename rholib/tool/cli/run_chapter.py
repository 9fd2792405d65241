"""One run of a chapter: read its notebook, execute it, and write the result."""

import json
import re
import sys
from pathlib import Path
from typing import Any

from rholib.notebook._execute import execute_notebook
from rholib.notebook._parameters import Parameter, changes, new_files, replaces_example
from rholib.tool.files.atomic import holding_back, replacing

PAGES = (".html", ".htm")
#: A link to another page of the book: its words, path, ending and anchor.
LINK = re.compile(r"(?<!\\)\[([^][]*)\]\(([\w./-]+)\.(md|ipynb)((?:[?#][^)]*)?)\)")


class Chapter:
    """A notebook whose metadata say what it is called, takes and imports."""

    def __init__(self, path: Path) -> None:
        about = json.loads(path.read_text(encoding="utf-8"))["metadata"]["rholib"]
        self.path, self.listing, self.packages = path, about["listing"], about["packages"]
        self.parameters = {name: Parameter(**fields) for name, fields in about["parameters"]}

    def write(self, values: dict[str, Any], out: str, *, is_new: bool = False) -> Any:
        """Execute the chapter, write it to `out`, and return the notebook."""
        import nbformat

        written = new_files(self.parameters, values)
        with holding_back([*written, out] if is_new else written):
            notebook = self._execute(values)
            _unlink(notebook)
            if out.lower().endswith(PAGES):
                from rholib.notebook._page import to_page

                text = to_page(notebook)
            else:
                text = nbformat.writes(notebook)
            with replacing(out) as stream:
                stream.write(text.encode())
        print(f"Wrote {out}", flush=True)
        return notebook

    def _execute(self, values: dict[str, Any]) -> Any:
        import nbformat
        import papermill
        from nbclient.exceptions import DeadKernelError

        notebook, changed = nbformat.read(self.path, 4), changes(self.parameters, values)
        left_out = {"finding"} if changed else set()
        if replaces_example(self.parameters, changed):
            left_out.add("example")
        notebook.cells = [
            cell for cell in notebook.cells if left_out.isdisjoint(cell.metadata.get("tags", []))
        ]
        stopped = f"the chapter {self.path.stem} stopped"
        try:
            executed = execute_notebook(
                notebook, cwd=Path.cwd(), parameters=values, progress=sys.stderr.isatty()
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
        executed.metadata.papermill.input_path = self.path.name  # papermill puts the notebook there
        return executed


def _unlink(notebook: Any) -> None:
    """The other pages will not lie beside this one, so a link to one keeps only its words."""
    for cell in notebook.cells:
        cell.source = LINK.sub(r"\1", cell.source)
        for output in cell.get("outputs", []):
            if text := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = LINK.sub(r"\1", text)


def _failed_line(traceback: list[str]) -> str:
    """An assertion has no message. IPython points at its line with an arrow."""
    uncoloured = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(traceback))
    return "".join(re.findall(r"^-+> *\d+ +(.*)", uncoloured, re.MULTILINE)[-1:])
