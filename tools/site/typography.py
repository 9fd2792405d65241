"""A Sphinx extension that keeps lines of code, mathematics and tables from breaking badly."""

import re
from collections.abc import Iterator

from docutils import nodes
from pygments.formatters import HtmlFormatter
from sphinx.application import Sphinx
from sphinx.highlighting import PygmentsBridge

NUMBERED = re.compile(r"\b(Theorem|Algorithm|Lemma|Proposition|Exercise|Problem|Proof) (?=\d)")
PUNCTUATION = re.compile(r"[.,;:?)”]+")


class HangingLines(HtmlFormatter):
    """Each line knows its indentation, so that book.css can indent its continuation further."""

    def wrap(self, source: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        def marked(line: str) -> str:
            text = re.sub(r"<[^>]*>", "", line)
            indent = len(text) - len(text.lstrip(" "))
            return f'<span class="code-line" style="--hang: {indent + 6}ch">{line}</span>'

        return super().wrap(
            (is_code, marked(line) if is_code else line) for is_code, line in source
        )


def _keep_together(app: Sphinx, document: nodes.document, docname: str) -> None:
    for cell in document.findall(nodes.entry):
        for text in list(cell.findall(nodes.Text)):
            text.parent.replace(text, nodes.Text(NUMBERED.sub("\\1\N{NO-BREAK SPACE}", text)))
    # A browser would otherwise start a line with the comma that follows a formula.
    for formula in list(document.findall(nodes.math)):
        parent = formula.parent
        place = parent.index(formula)
        after = parent[place + 1] if place + 1 < len(parent) else None
        if isinstance(after, nodes.Text) and (mark := PUNCTUATION.match(after)):
            parent[place + 1] = nodes.Text(after[mark.end() :])
            parent[place] = nodes.inline("", "", formula, nodes.Text(mark[0]), classes=["unbroken"])


def side_by_side(tex: str) -> list[str]:
    """The formulas that \\qquad separates, outside all braces and environments."""
    if re.search(r"\\(begin|tag)\b|\\\\", tex):
        return [tex]
    formulas = [""]
    for piece in tex.split(r"\qquad"):
        last = formulas[-1]
        if last.count("{") == last.count("}") and last.count(r"\left") == last.count(r"\right"):
            formulas.append(piece)
        else:
            formulas[-1] += rf"\qquad{piece}"
    return [formula.strip() for formula in formulas if formula.strip()]


def _let_formulas_stack(app: Sphinx, document: nodes.document, docname: str) -> None:
    for block in list(document.findall(nodes.math_block)):
        formulas = side_by_side(block.astext())
        if len(formulas) > 1 and not block["number"]:
            blocks = [nodes.math_block(tex, tex, nowrap=False, number=None) for tex in formulas]
            block.replace_self(nodes.container("", *blocks, classes=["formulas"]))


def setup(app: Sphinx) -> dict[str, bool]:
    PygmentsBridge.html_formatter = HangingLines
    app.connect("doctree-resolved", _keep_together)
    app.connect("doctree-resolved", _let_formulas_stack)
    return {"parallel_read_safe": True}
