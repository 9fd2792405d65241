"""The figure behind `rholib.plots.study`."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rholib.plots import METHOD_COLOURS, method_style

_MEASURES = {"fdr": "FDR", "mfdr": "mFDR", "power": "power"}
_PANEL = {"design": "{}", "kc": "$k_c$ = {:g}", "kd": "$k_d$ = {:g}", "kf": "$k_f$ = {:g}"}
_WORDS = {
    "univariate_1": "Setting 1",
    "univariate_2": "Setting 2",
    "noise_covariates": "covariates of pure noise",
    "nonnull_prob": "share of signals",
    "mu": "signal mean μ",
}
_AXES = {
    "bivariate": "signal size $k_t$",
    "univariate_1": "signal mean μ",
    "univariate_2": "π in the blocks",
}
_SPARE_COLOURS = ("#AA4499", "#117733", "#8C510A", "#6666FF", "#CC3311")
_SPARE_MARKERS = "<>ph8H"


def draw(table: pd.DataFrame, measures: Sequence[str]) -> Figure:
    import matplotlib.pyplot as plt

    if not measures or not set(measures) <= set(_MEASURES):
        raise ValueError(f"measures must be some of {', '.join(_MEASURES)}, not {measures!r}.")
    if table.empty or not {"design", "x", "method", *measures} <= set(table) or "fdp" in table:
        raise ValueError("table must hold rows of run_study, stored_study or summarise.")
    keys = [name for name in (*_PANEL, "alpha") if name in table]
    groups = [rows for _, rows in table.groupby(keys, sort=False, dropna=False)]
    panels = list(itertools.product(groups, measures))
    columns = max(len(measures), min(len(panels), 2))
    rows = math.ceil(len(panels) / columns)
    size = (7.5, 1.8 + 2.0 * rows)  # two rows still fit a slide
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    styles = _styles(list(table.method.unique()))
    first: dict[str, Axes] = {}
    for ax, (group, measure) in zip(axes.flat, panels, strict=False):
        ax.sharey(first.setdefault(measure, ax))
        _panel(ax, group, measure, styles)
        ax.set_title(_title(group, with_level="alpha" in table and table.alpha.nunique() > 1))
    for ax in first.values():
        ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    handles = [plt.Line2D([], [], **style) for style in styles.values()]
    labels = [style["label"] for style in styles.values()]
    across = min(len(styles), 4)
    figure.legend(handles, labels, loc="outside lower center", ncols=across, fontsize=10)
    return figure


def _styles(methods: Sequence[str]) -> dict[str, dict[str, Any]]:
    """The book's style for each of its methods, and a spare one for each of the user's."""
    spare = zip(itertools.cycle(_SPARE_COLOURS), itertools.cycle(_SPARE_MARKERS))
    styles = {method: method_style(method) for method in methods}
    for style in styles.values():
        if style["label"] not in METHOD_COLOURS:
            style["color"], style["marker"] = next(spare)
            style["label"] = _plain(style["label"])
    return styles


def _plain(text: object) -> str:
    return str(text).replace("$", r"\$")


def _in_words(name: object) -> str:
    """The name of a design, or of one of its fields."""
    return _WORDS.get(str(name), str(name).replace("_", " "))


def _title(group: pd.DataFrame, *, with_level: bool) -> str:
    row = group.iloc[0].copy()
    row["design"] = _plain(_in_words(row["design"]))
    words = _PANEL | ({"alpha": "α = {:g}"} if with_level else {})
    return ", ".join(words[name].format(row[name]) for name in words if pd.notna(row.get(name)))


def _panel(ax: Axes, group: pd.DataFrame, measure: str, styles: dict[str, Any]) -> None:
    x, label, ticks = _horizontal(group)
    for number, (method, curve) in enumerate(group.assign(x=x).groupby("method", sort=False)):
        curve, style = curve.sort_values("x"), styles[str(method)]
        if ticks:  # no line joins the settings, and the methods stand side by side
            curve["x"] += 0.7 * ((number + 0.5) / group.method.nunique() - 0.5)
            style = style | {"linestyle": "none", "markersize": 6}
        y, error = curve[measure], 2 * curve.get(f"{measure}_se", 0.0)
        ax.plot(curve.x, y, linewidth=1.3, **style)
        ax.vlines(curve.x, (y - error).clip(0, 1), (y + error).clip(0, 1), style["color"], lw=1)
    if measure != "power" and "alpha" in group:
        ax.axhline(group.alpha.fillna(0.05).iloc[0], color="0.4", linewidth=0.8, zorder=0)
    if ticks:
        ax.set_xticks(range(len(ticks)), ticks, rotation=20 if len(ticks) > 2 else 0)
        ax.set_xlim(-0.5, len(ticks) - 0.5)
        ax.tick_params(bottom=False)
    elif len(np.unique(x)) <= 6:
        ax.set_xticks(np.unique(x))
    ax.set(xlabel=label, ylabel=_MEASURES[measure])


def _horizontal(group: pd.DataFrame) -> tuple[Any, str, list[str]]:
    """Each row's place, the axis's label and, where the places are not amounts, their names."""
    settings = group.get("setting", pd.Series("", group.index)).fillna("")
    fields = pd.DataFrame([dict(re.findall(r"(\w+)=([^,()]+)", text)) for text in settings])
    differing = [str(name) for name in fields if fields[name].nunique() > 1]
    is_amount = len(differing) <= 1 and pd.to_numeric(group.x, errors="coerce").notna().all()
    if is_amount and group.x.nunique() > 1 and not group.duplicated(["method", "x"]).any():
        label = _AXES.get(group.design.iloc[0], _in_words(differing[0] if differing else "x"))
        return group.x.astype(float), label, []
    if pd.DataFrame({"method": group.method, "setting": settings}).duplicated().any():
        raise ValueError("table has two rows for one method and setting. Give each its own label.")
    places, _ = pd.factorize(settings)
    named = fields[differing].iloc[np.unique(places, return_index=True)[1]].to_numpy()
    label = ", ".join(map(_in_words, differing))
    return places, label, [_plain(", ".join(map(str, row))) for row in named]
