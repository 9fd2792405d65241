"""One look for every figure: a colour-blind-safe colour and a line style for each method."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import pandas as pd

from rholib._text.method_names import names_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["METHOD_COLOURS", "method_style", "study", "use_style"]

# Key: the method's label in the stored studies. Value: colour, dashes, marker.
_STYLES: dict[str, tuple[str, Any, str]] = {
    "BH": ("#000000", "-", "o"),
    "BY": ("#777777", (0, (1, 1)), "x"),
    "storey": ("#999933", (0, (4, 1)), "+"),
    "eBH": ("#E69F00", (0, (7, 2)), "v"),
    "LAWS": ("#56B4E9", (0, (5, 1.5)), "s"),
    "CAMT": ("#0072B2", "-.", "D"),
    "Clfdr": ("#009E73", ":", "^"),
    "rhoBH.OR": ("#882255", "--", "*"),
    "rhoBH.DD": ("#CC79A7", (0, (4, 1, 2, 1)), "P"),
    "discover": ("#D55E00", "-", "o"),
    "discover_independent": ("#44AA99", (0, (6, 1, 1, 1)), "d"),
}

#: The colour of each method, by its label in the stored studies or by its printed name.
METHOD_COLOURS = {
    name: style[0] for label, style in _STYLES.items() for name in (label, names_of(label).printed)
}


def method_style(method: str) -> dict[str, Any]:
    """Keywords for Matplotlib's ``plot``: the method's label, colour, dashes and marker.

    Parameters
    ----------
    method
        Its label in a study, its printed name or its name on the command line. A method of your
        own is drawn in grey under its own name.

    Returns
    -------
    dict
        ``label``, ``color``, ``linestyle`` and ``marker``.

    Examples
    --------
    >>> method_style("rhoBH.OR")["label"]
    'oracle ρ-BH'
    """
    names = names_of(method)
    style = names.printed, *_STYLES.get(names.label, ("#555555", "-", "."))
    return dict(zip(("label", "color", "linestyle", "marker"), style, strict=True))


def study(table: pd.DataFrame, measures: str | Sequence[str] = ("fdr", "power")) -> "Figure":
    """Draw a simulation study as the paper does: a panel for each design and measure.

    Each method has a curve over the design's ``x``, with bars of two standard errors. A grey line
    marks α. Settings that do not differ in one amount stand side by side.

    Parameters
    ----------
    table
        Rows from `run_study` or `stored_study`, for any designs and methods. Join several such
        tables with `pandas.concat`.
    measures
        Some of ``"fdr"``, ``"mfdr"`` and ``"power"``.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from rholib.simulation import stored_study
    >>> figure = study(stored_study().query("design == 'univariate_1'"))
    >>> [ax.get_ylabel() for ax in figure.axes]
    ['FDR', 'power']
    """
    from rholib.plots._study import draw

    return draw(table, [measures] if isinstance(measures, str) else measures)


def use_style() -> None:
    """Set Matplotlib's defaults to those of the book."""
    colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
    mpl.rcParams.update(
        {
            "figure.figsize": (7, 3.8),
            "figure.dpi": 100,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "axes.prop_cycle": mpl.rcsetup.cycler(color=colours),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 11,
            "legend.frameon": False,
            "legend.fontsize": 9,
            "lines.markersize": 4,
        }
    )
