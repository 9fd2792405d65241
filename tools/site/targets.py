"""A Sphinx extension that gives every theorem, algorithm and definition an address.

The box "Algorithm 1 (ρ-BH)" is page.md#algorithm-1. A link to its page whose words name it, such
as [Algorithm 1](oracle.md), goes there without being told.
"""

import html
import posixpath
import re
from collections.abc import Iterator

from docutils import nodes
from sphinx.application import Sphinx

from tools import ROOT
from tools.slides.catalogue import FOLDER as SLIDES

KINDS = {"theorem", "algorithm", "definition"}
_NUMBERED = "Theorem|Algorithm|Lemma|Proposition|Definition|Exercise|Problem|Proof"
_RESULT = rf"({_NUMBERED})s?\s(\d+)(?:\sand\s(\d+))?"


def boxes(document: nodes.Element) -> Iterator[nodes.admonition]:
    return (box for box in document.findall(nodes.admonition) if KINDS & set(box["classes"]))


def numbered_names(title: str) -> list[str]:
    """What a box states: Theorem 5 and Theorem 6 in "Theorems 5 and 6 (on Algorithm 3)"."""
    head = re.split(r" \(|:", title)[0]
    if not re.fullmatch(f"{_RESULT}( and {_RESULT})?", head):
        return []
    found = re.findall(_RESULT, head)
    return [f"{kind} {number}" for kind, *numbers in found for number in numbers if number]


def _slug(words: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", words.lower().replace("ρ", "rho")).strip("-")


def _name_the_boxes(app: Sphinx, document: nodes.document) -> None:
    slugs = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for box in boxes(document):
        title = box[0].astext()
        for slug in map(_slug, numbered_names(title) or [title]):
            while slug in document.ids:
                slug += "-box"
            box["ids"].append(slug)
            document.ids[slug] = box
            slugs.setdefault(slug, (box.line, slug, title))
    for section in document.findall(nodes.section):  # "Exercise 2: padding" is #exercise-2 too
        for slug in map(_slug, numbered_names(section[0].astext())):
            slugs.setdefault(slug, (section.line, section["ids"][0], section[0].astext()))
    for slug, (_, target, _) in slugs.items():  # a downloaded notebook links by the slug itself
        if slug not in document.ids:
            document.ids[slug] = document.ids[target]
            document.ids[slug]["ids"].append(slug)


def _aim_links(app: Sphinx, document: nodes.document, docname: str) -> None:
    for link in document.findall(nodes.reference):
        named, address = re.search(_RESULT, link.astext()), link.get("refuri", "")
        if named and link.get("internal") and address.endswith(".html"):
            page = posixpath.join(posixpath.dirname(docname), address.removesuffix(".html"))
            slugs = app.env.metadata[posixpath.normpath(page)].get("myst_slugs", {})
            if target := slugs.get(_slug(f"{named[1]} {named[2]}")):
                link["refuri"] += f"#{target[1]}"


def _link_to_labels(app: Sphinx, docname: str, text: list[str]) -> None:
    """MyST finds page.md#anchor only among headings. A label, (anchor)=, it finds as #anchor."""

    def shorten(link: re.Match) -> str:
        target = (ROOT / docname).parent / link[1]
        labelled = target.is_file() and f"({link[2]})=" in target.read_text(encoding="utf-8")
        return f"](#{link[2]})" if labelled else link[0]

    text[0] = re.sub(r"\]\(([\w./-]+\.md)#([\w-]+)\)", shorten, text[0])


def _link_to_states(app: Sphinx, docname: str, text: list[str]) -> None:
    """MyST cannot resolve page.md?state#anchor, which opens a figure in that state."""

    def by_hand(link: re.Match) -> str:
        return f'<a href="{link[2]}.html{html.escape(link[3])}">{link[1]}</a>'

    text[0] = re.sub(r"\[([^][]+)\]\(([\w./-]+)\.md(\?[^)]+)\)", by_hand, text[0])


def _link_to_slides(app: Sphinx, docname: str, text: list[str]) -> None:
    """A deck is no page of the book: it is built afterwards, in a folder of its own."""
    folder = "../" * docname.count("/") + SLIDES
    link = rf'<a href="{folder}/\2.html">\1</a>'
    text[0] = re.sub(r"\[([^][]+)\]\((?:[\w./]*/)?slides/([\w-]+)\.md\)", link, text[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _link_to_labels, priority=600)  # once the chapter is assembled
    app.connect("source-read", _link_to_states, priority=600)
    app.connect("source-read", _link_to_slides, priority=600)
    app.connect("doctree-read", _name_the_boxes)
    app.connect("doctree-resolved", _aim_links)
    return {"parallel_read_safe": True}
