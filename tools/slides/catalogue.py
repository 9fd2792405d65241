"""Which decks there are, and which chapters each one teaches."""

import re
from dataclasses import dataclass

import yaml

from tools import ROOT

SOURCES = ROOT / "book" / "slides"
FOLDER = "slides"  # in the site


@dataclass(frozen=True)
class Deck:
    name: str
    title: str
    occasion: str  # such as "Meeting 3"
    chapters: list[str]
    body: str
    reading: str = ""  # where it is not just those chapters


def read_deck(name: str) -> Deck:
    _, about, body = re.split(
        r"(?m)^---\n", (SOURCES / f"{name}.md").read_text(encoding="utf-8"), maxsplit=2
    )
    return Deck(name, body=body, **yaml.safe_load(about))


def deck_names() -> list[str]:
    return sorted(path.stem for path in SOURCES.glob("*.md"))


def decks_of(chapter: str) -> list[Deck]:
    """The chapter's own meeting comes before the lecture, which visits several chapters."""
    decks = (deck for deck in map(read_deck, deck_names()) if chapter in deck.chapters)
    return sorted(decks, key=lambda deck: len(deck.chapters))
