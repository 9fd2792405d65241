"""The letters of a figure: a ρ that is no p, and the size of the smallest."""

import re

from matplotlib.figure import Figure
from matplotlib.text import Text

_DOLLAR = re.compile(r"(?<!\\)\$")


def smallest_lettering(figure: Figure) -> float:
    """In pixels of a page, which has 100 to the inch."""
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    return round(min((float(text.get_fontsize()) for text in texts), default=10) * 100 / 72, 1)


def set_rho_apart(figure: Figure) -> None:
    """In Matplotlib's default font ρ looks like p. In Computer Modern it does not."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if "ρ" in "".join(labels):  # ticks are lettered anew at every drawing
                axis.set_ticks(axis.get_ticklocs(), map(_as_mathematics, labels))
    for text in figure.findobj(Text):
        if text.get_parse_math() and re.search(r"ρ|\\rho", text.get_text()):
            text.set_text(_as_mathematics(text.get_text()))
            text.set_math_fontfamily("cm")


def _as_mathematics(words: str) -> str:
    pieces = _DOLLAR.split(words)
    if len(pieces) % 2 == 0:  # a lone dollar sign is no formula, and must not become one
        pieces = [r"\$".join(pieces)]
    pieces[::2] = [piece.replace("ρ", r"$\rho$") for piece in pieces[::2]]
    return "$".join(pieces)
