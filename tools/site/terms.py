"""A Sphinx extension that makes links from the glossary.

A chapter's first use of each abbreviation links to its entry. A link to a chapter whose words
name a term, such as [an e-value](oracle.md), goes to the section that the entry names.
"""

import re
from functools import cache

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from tools import ROOT
from tools.chapters import CHAPTERS


def _entries() -> str:
    return (ROOT / "book" / "glossary.md").read_text("utf-8").split("```{glossary}")[1]


def abbreviations() -> dict[str, str]:
    """Such as FDP and PRDS, each with the term of the glossary that defines it."""
    found = re.findall(r"(?m)^(.* \((\w*[A-Z]\w+)\)|([A-Z]{3,}))$", _entries())
    return {short or alone: term for term, short, alone in found}


@cache
def _sections(chapter: str) -> dict[str, str]:
    """The section of this chapter that teaches each term. One in its title means all of it."""
    title = re.findall(r"(?m)^# (.*)", (CHAPTERS / f"{chapter}.md").read_text("utf-8"))[0]
    sections = {}
    for entry in _entries().split("\n\n"):
        if taught := re.search(rf"\(chapters/{chapter}\.md#([\w-]+)\)", entry):
            for name in re.findall(r"[^()\n]+", "\n".join(re.findall(r"(?m)^\w.*", entry))):
                term = re.sub(r"(?<='s) .*", "", name.strip())  # any "Holm's ..." will do
                if term.lower() not in title.lower():
                    sections[term] = taught[1]
    return sections


def aimed(text: str) -> str:
    def aim(link: re.Match) -> str:
        words, address, chapter = link.groups()
        if (CHAPTERS / f"{chapter}.md").is_file():
            for term in sorted(_sections(chapter), key=len, reverse=True):
                if re.search(rf"(?<![\w-]){re.escape(term)}(?![\w-])", words):
                    return f"[{words}]({address}#{_sections(chapter)[term]})"
        return link[0]

    return re.sub(r"\[([^][]+)\]\(((?:[\w./]*chapters/)?([\w-]+)\.md)\)", aim, text)


def _aim_links(app: Sphinx, docname: str, text: list[str]) -> None:
    if docname.startswith("book/"):
        text[0] = aimed(text[0])


def _link_first_uses(app: Sphinx, document: nodes.document) -> None:
    if not app.env.docname.startswith("book/chapters/"):
        return
    for short, term in abbreviations().items():
        for text in list(document.findall(nodes.Text)):
            use = re.search(rf"(?<![\w-]){short}(?![\w-])", text)
            if use and type(text.parent) is nodes.paragraph:
                target = {"refdomain": "std", "reftype": "term", "reftarget": term}
                link = addnodes.pending_xref(
                    "", nodes.inline("", short), refexplicit=True, refwarn=True, **target
                )
                before, after = nodes.Text(text[: use.start()]), nodes.Text(text[use.end() :])
                text.parent.replace(text, [before, link, after])
                break


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _aim_links, priority=550)  # once the chapter is assembled
    app.connect("doctree-read", _link_first_uses)
    return {"parallel_read_safe": True}
