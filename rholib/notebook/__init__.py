"""Computed sentences, figures, headline numbers and checks of exercises, for any notebook."""

import base64
import inspect
import io
import re
import shlex
import sys
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from rholib.notebook._checks.expect import check_answer, expect
from rholib.notebook._parameters import Parameter, changes, new_files, own_files, path_names
from rholib.notebook._scraps import to_scrap
from rholib.notebook._templates import listed, show_report, stated
from rholib.tool.files.atomic import never_replace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "begin",
    "check_answer",
    "expect",
    "finding",
    "listed",
    "literal",
    "record",
    "say",
    "show",
    "show_report",
    "stated",
]

_SHARPNESS = 1.5  # image pixels to one pixel of the page
_run = SimpleNamespace(at_defaults=True)


def begin(
    variables: dict[str, Any], parameters: dict[str, dict[str, Any]], *, template: str = ""
) -> bool:
    """Check a notebook's parameters, and return whether all are at their defaults.

    If one is not, `say` and `show` leave out their findings from here on.

    Parameters
    ----------
    variables
        The notebook's ``globals()``.
    parameters
        Each one's default and limits, as in ``{"alpha": {"default": 0.05, "above": 0}}``.
        A number may be ``above``, ``below``, ``at_least`` or ``at_most`` some value, and a word
        ``one_of`` a list. A dictionary may hold the ``keywords_of`` a function, ``without`` some.
        A ``file`` is ``"existing"``, or ``"new"`` with a list of ``endings``. If a file appears
        under the name of a new one, rholib's writers leave it alone. ``stands_for`` maps a
        keyword in the library's errors to the choice or key by which this parameter sets it.
        The first parameter called ``path``, or ending in ``_path``, must be set.
    template
        The name under which ``rholib run`` takes a user's file, if this notebook is the lesson of
        that name. A variable such as ``path`` then stops it, lest its example pass for that file.
    """
    if not isinstance(parameters, dict):
        raise ValueError(
            "parameters must be a dictionary, such as {'alpha': {'default': 0.05, 'above': 0}}. "
            "If this is one of the book's notebooks, download it again."
        )
    if template and (files := own_files(variables)):
        given = " ".join(f"-p {name} {shlex.quote(path)}" for name, path in files.items())
        raise ValueError(
            f"this notebook is a lesson on its own data, and does not read {', '.join(files)}. For "
            f"your data, type in a terminal: rholib run {template} {given} --out report.html"
        )
    known = {name: Parameter(**fields) for name, fields in parameters.items()}
    for name, parameter in known.items():
        parameter.check(name, variables[name])
    if (paths := path_names(known)) and not variables[paths[0]]:
        raise ValueError(f"the parameter {paths[0]} must name your file.")
    changed = changes(known, {name: variables[name] for name in known})
    never_replace(new_files(known, changed))
    _run.at_defaults = not changed
    if changed and not own_files(changed):
        settings = ", ".join(literal(f"{name} = {value!r}") for name, value in changed.items())
        say(f"**A rerun**, with {settings}. Remarks on the default results are left out or marked.")
    return not changed


def literal(text: object) -> str:
    r"""Markdown that shows the text as it is, on one line. Use it for names from a user's files.

    Examples
    --------
    >>> print(literal("a_b*"))
    a\_b\*
    """
    return re.sub(r"[][\\`*_<>$&|~#]", r"\\\g<0>", " ".join(str(text).split()))


def finding(words: str) -> str:
    """The words at the default parameters, and otherwise nothing.

    Use it for a figure's title that states a result, which other parameters could make false.
    """
    return words if _run.at_defaults else ""


def say(text: str = "", *, finding: str = "") -> None:
    """Display Markdown, so that the numbers in a sentence can come from the computation.

    A `finding` follows the text, but only at the default parameters: it is for words that other
    numbers could make false. The common indentation of a triple-quoted string is removed.
    """
    parts = [text, finding] if _run.at_defaults else [text]
    text = " ".join(inspect.cleandoc(part) for part in parts if part)
    # A sentence that wraps just before its last word, the number 1, would start a Markdown list.
    text = re.sub(r"(?<=[\w`,=])\n(?=1[.)]\s)", " ", text)
    if text:
        _display({"text/markdown": text, "text/plain": text})


def show(figure: "Figure", *, alt: str) -> None:
    """Display a Matplotlib figure as a small PNG, and close it.

    `alt` tells a reader who cannot see the figure what it shows. In the book it is the caption too.
    Its first sentence says what is drawn. The rest is a finding, as in `say`.
    Every ρ is set in a mathematical font, in which it cannot be taken for a p.
    In a script it prints `alt`, and opens the figure in a window where there is a screen.
    """
    import matplotlib.pyplot as plt
    from PIL import Image

    from rholib.notebook._lettering import set_rho_apart, smallest_lettering

    alt = " ".join(alt.split())
    if not alt:
        raise ValueError("alt must describe the figure, but is empty.")
    if not _run.at_defaults:
        alt = re.split(r"(?<=\.) ", alt)[0]
    set_rho_apart(figure)
    drawn, small = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100 * _SHARPNESS, bbox_inches="tight", facecolor="w")
    if not _in_notebook() and figure.canvas.required_interactive_framework:
        plt.show()
    plt.close(figure)
    # Maximum coverage keeps rare colours, such as a thin line's; a median cut would lose them.
    image = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    image.save(small, format="png", optimize=True)
    size = {"width": round(image.width / _SHARPNESS), "lettering": smallest_lettering(figure)}
    _display(
        {"image/png": base64.b64encode(small.getvalue()).decode(), "text/plain": alt},
        {"image/png": {"alt": alt, **size}},
    )


def record(**numbers: float) -> None:
    """Keep headline numbers in the notebook, unseen, for the table of ``rholib run --sweep``.

    They are rounded to four decimals, and stored as scraps, which ``scrapbook.read_notebook``
    reads too. nbval compares them.
    """
    for name, number in numbers.items():
        _display(*to_scrap(name, number))


def _in_notebook() -> bool:
    return "IPython" in sys.modules and sys.modules["IPython"].get_ipython() is not None


def _display(data: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    """A script can show only the words."""
    if _in_notebook():
        sys.modules["IPython.display"].display(data, metadata=metadata, raw=True)
    elif "text/plain" in data:
        print(data["text/plain"])
