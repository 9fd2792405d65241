"""From book/slides/NAME.md to MyST for reveal.js. docs/contributing.md has the markup."""

import posixpath
import re
from collections.abc import Callable
from urllib.parse import urlencode

from jinja2 import Environment, StrictUndefined, meta

from tools.chapters import title_of
from tools.site.addresses import Addresses
from tools.slides.catalogue import Deck
from tools.slides.markup import steps, wrapped
from tools.slides.sources import Source

# LaTeX is full of braces.
_JINJA = Environment("<%", "%>", "<<", ">>", "<#", "#>", undefined=StrictUndefined)
_BLOCK = re.compile(r"^:::\{(\w+)\} *(.*)\n((?s:.*?))^:::$", re.MULTILINE)
_NOTES = re.compile(r"^:::\{notes\} *([\d.]+)\n((?s:.*?))^:::$", re.MULTILINE)
_WITH_NOTES = '<a href="?print-pdf&amp;showNotes=separate-page">All slides with notes</a>'
_BLOCKS: dict[str, Callable[[str], str]] = {
    "ask": lambda text: wrapped("ask", text),
    "predict": lambda text: wrapped("ask predict", text),
    "answer": lambda text: wrapped("answer fragment", text),
    "steps": lambda text: "\n\n".join(wrapped("fragment", step) for step in steps(text)),
}


def explore(figure: str, **settings: object) -> str:
    """One of the interactive figures, with its controls set as in an address of book/explore.md."""
    state = urlencode({f"{figure}.{key}": value for key, value in settings.items()})
    return f'<div class="explorer" id="explore-{figure}" role="group" data-slide="{state}"></div>'


def to_myst(
    deck: Deck, source: Callable[[str], Source], addresses: Addresses, *, with_pdf: bool
) -> str:
    pages = meta.find_undeclared_variables(_JINJA.parse(deck.body)) - {"explore"}
    known = {page: source(page.replace("_", "-")) for page in pages}
    text = _JINJA.from_string(deck.body).render(known, explore=explore)
    opening, *rest = re.split(r"(?m)^(?=## )", text)
    slides, clock = [], 0.0
    for slide in [f"# {deck.title}\n\n{opening}\n\n{_title_links(deck, with_pdf)}", *rest]:
        if len(notes := _NOTES.findall(slide)) != 1:
            raise ValueError(f"one block `:::{{notes}} MINUTES` belongs in {slide.splitlines()[0]}")
        ((minutes, words),) = notes
        slides.append(_slide(_NOTES.sub("", slide), words, clock, clock + float(minutes)))
        clock += float(minutes)
    return _linked_to_the_book("\n\n".join(slides), addresses)


def _title_links(deck: Deck, with_pdf: bool) -> str:
    read = ", ".join(f"[{title_of(name)}](../chapters/{name}.md)" for name in deck.chapters)
    handout = f"{deck.name}.pdf" if with_pdf else "?print-pdf"
    return wrapped(
        "title-links",
        f"{deck.occasion}. Read: {deck.reading or read}",
        wrapped(
            "on-screen",
            f"[Handout]({handout}) · {_WITH_NOTES} · "
            "Space goes on, S opens the speaker's view, F fills the screen.",
        ),
    )


def _slide(text: str, words: str, start: float, end: float) -> str:
    def block(found: re.Match) -> str:
        if found[1] not in _BLOCKS:
            raise ValueError(f"there is no block {found[1]}. Choose from {', '.join(_BLOCKS)}.")
        return f"\n{_BLOCKS[found[1]](found[3].strip())}\n"

    text = _BLOCK.sub(block, text)
    # The speaker needs each answer before the room sees it.
    answers = re.findall(r'(?s)<div class="answer [^>]*>\n\n(.*?)\n\n</div>', text)
    heading = ["**Answer.**"] if answers else []
    notes = [f"**Minutes {start:g} to {end:g}.**", words.strip(), *heading, *answers]
    return f"{text}\n\n{wrapped('notes', *notes, tag='aside')}"


def _linked_to_the_book(text: str, addresses: Addresses) -> str:
    def built(link: re.Match) -> str:
        page = posixpath.normpath(f"book/slides/{link[1]}")
        return f"]({addresses.page(page) or f'../{page}.html'}"

    return re.sub(r"\]\(([\w./-]+)\.md", built, text)
