"""A Sphinx extension that indexes passages, for book/_static/searchtools.js.

Sphinx's own search knows only pages, drops numbers and hyphens, and quotes raw TeX. So it can find
neither "Theorem 2" nor "e-BH".
"""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx import addnodes
from sphinx.application import Sphinx

from tools.chapters import students_pages
from tools.site.targets import boxes, numbered_names

# Of two passages that bear the name sought, the kind that is listed first wins.
KINDS = ("box", "term", "function", "figure", "section")
_UNREAD = (nodes.doctest_block, nodes.raw, nodes.Invisible, nodes.label)
_passages: dict[str, list[dict]] = {}


def plain_formula(tex: str) -> str:
    """Good enough for a snippet: \\frac{\\alpha}{m} becomes α/m."""
    tex = re.sub(r"\\(begin|end)\{\w+\*?\}|\\tag\{.*?\}|\\\\|&", " ", tex)
    group = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"

    def slash(fraction: re.Match) -> str:
        return "/".join(
            f"{{({x})}}" if re.search("[-+]", x) else f"{{{x}}}" for x in fraction.groups()
        )

    token = r"(\\[a-zA-Z]+|\w)"  # an argument of one symbol needs no braces
    tex = re.sub(rf"\\[td]?frac ?{token}", r"\\frac{\1}", tex)
    tex = re.sub(rf"\\[td]?frac{group} ?{token}", r"\\frac{\1}{\2}", tex)
    tex = re.sub(rf"\\[td]?frac{group}{group}", slash, tex)
    return html.unescape(re.sub(r"<[^>]*>", "", convert(tex)))


def _is_answer(box: nodes.admonition) -> bool:
    """A solution or a hint. It is folded, so a snippet would give away what the page hides."""
    return "dropdown" in box["classes"] and not {"solution", "note"}.isdisjoint(box["classes"])


def _words(node: nodes.Node, apart: frozenset[int] = frozenset()) -> str:
    """The node's prose, without the passages whose ids are in `apart`."""
    if isinstance(node, nodes.math | nodes.math_block):
        return plain_formula(node.astext())
    if isinstance(node, nodes.literal_block):  # of code, only the names that it defines
        return " ".join(f"{name}()" for name in re.findall(r"(?m)^def (\w+)", node.astext()))
    if isinstance(node, nodes.admonition) and _is_answer(node):
        return ""
    if isinstance(node, nodes.section) and "quiz" in node["ids"]:  # it is full of wrong answers
        return ""
    if isinstance(node, nodes.Text):
        return re.sub(r"\s+", " ", node.astext())
    parts = (child for child in node.children if not isinstance(child, _UNREAD))
    joint = "" if isinstance(node, nodes.TextElement) else " "
    return joint.join(_words(child, apart) for child in parts if id(child) not in apart)


def _names(title: str) -> list[str]:
    """ "The e-BH procedure (eBH)" answers to that, to "e-BH procedure", "e-BH" and "eBH"."""
    parts = [title, *re.split(r" \(|\)$", title)]
    parts += [re.sub(r"^The ", "", part) for part in parts]
    parts += [re.sub(r"(['’]s)? (procedure|rule|estimate)$", "", part) for part in parts]
    return list(dict.fromkeys(filter(None, [*parts, *numbered_names(title)])))


def _find(
    document: nodes.document, figures: dict[str, tuple[int, ...]]
) -> Iterator[tuple[str, nodes.Element, nodes.Element, list]]:
    """Each passage's kind, its node, the node with its title and id, and its names."""
    for box in boxes(document):
        yield "box", box, box[0], _names(_words(box[0]))
    for glossary in document.findall(addnodes.glossary):
        for entry in glossary.findall(nodes.definition_list_item):
            terms = list(entry.findall(nodes.term))
            yield "term", entry, terms[0], [name for term in terms for name in _names(_words(term))]
    for entry in document.findall(addnodes.desc):
        if ids := entry[0]["ids"]:
            yield "function", entry, entry[0], [ids[0], ids[0].rpartition(".")[2]]
    for figure in document.findall(nodes.figure):
        if figure["ids"] and (number := figures.get(figure["ids"][0])):
            in_answer = isinstance(figure.parent, nodes.admonition) and _is_answer(figure.parent)
            if not in_answer:
                yield "figure", figure, figure[0], ["Figure " + ".".join(map(str, number))]
    for section in document.findall(nodes.section):
        yield "section", section, section[0], [_words(section[0])]


def _collect(app: Sphinx, document: nodes.document, docname: str) -> None:
    found = list(_find(document, app.env.toc_fignumbers.get(docname, {}).get("figure", {})))
    apart = frozenset(id(part) for _, node, title, _ in found for part in (node, title))
    _passages[docname] = [
        {
            "kind": KINDS.index(kind),
            "title": names[0],
            "names": names,
            "page": _words(app.env.titles[docname]),
            "url": f"{docname}.html#{(node['ids'] or title['ids'])[0]}",
            "text": " ".join(_words(node, apart).split()),
        }
        for kind, node, title, names in found
    ]


def _write(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    passages = [passage for name in students_pages() for passage in _passages.get(name, [])]
    script = f"window.bookPassages = {json.dumps(passages, ensure_ascii=False)};\n"
    Path(app.outdir, "_static", "passages.js").write_text(script, encoding="utf-8")
    Path(app.outdir, "searchindex.js").write_text("")  # the theme loads it on every page


def _load_on_the_search_page(app: Sphinx, name: str, *_: object) -> None:
    if name == "search":
        app.add_js_file("passages.js")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _collect, priority=400)  # before the typography
    app.connect("html-page-context", _load_on_the_search_page)
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True, "parallel_write_safe": False}
