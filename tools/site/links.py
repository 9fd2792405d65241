"""A chapter's links to other pages lead nowhere once its notebook has left the clone."""

import posixpath
import re
from collections.abc import Callable

from nbformat import NotebookNode

from rholib.tool.cli.run_chapter import LINK


def relink(notebook: NotebookNode, address: Callable[[str, str], str | None]) -> None:
    """Point each such link at `address(page, anchor)`. Where that is None, keep only its words.

    A page is named as in the table of contents, such as book/chapters/oracle.
    """

    def rewrite(text: str, folder: str) -> str:
        def link(found: re.Match) -> str:
            words, path, kind, anchor = found.groups()
            page = posixpath.normpath(f"{'book/chapters' if kind == 'ipynb' else folder}/{path}")
            return f"[{words}]({target})" if (target := address(page, anchor)) else words

        return LINK.sub(link, text)

    for cell in notebook.cells:
        # The links of prose start from notebooks/. Those of computed sentences are for the site.
        folder = "notebooks" if cell.cell_type == "markdown" else "book/chapters"
        cell.source = rewrite(cell.source, folder)
        for output in cell.get("outputs", []):
            if text := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = rewrite(text, folder)
