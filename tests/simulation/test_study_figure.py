"""`plots.study` draws the table's numbers, for anyone's designs and methods."""

from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import rholib
from rholib import plots
from rholib import simulation as sim


@dataclass(frozen=True)
class Shifted(sim.Design):
    mu: float = 2.0
    side: str = "up"

    def draw(self, rng):
        signal = np.arange(200) < 40
        return sim.Sample(signal=signal, z=rng.normal(size=200) + self.mu * signal)


METHODS = {
    "storey": "storey",
    "_mine $": lambda sample: rholib.bh(sample.p),
    "cautious": lambda sample: rholib.by(sample.p),
}


def study(designs, methods=METHODS, **options):
    return sim.run_study(designs, methods, replicates=5, progress=False, **options)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_own_methods_and_designs_are_told_apart():
    table = study([Shifted(mu=3), Shifted(mu=2)], alpha=0.1)
    figure = plots.study(table)
    figure.canvas.draw()
    fdr, power = figure.axes
    assert table.x.unique().tolist() == [3, 2] and power.get_xlabel() == "signal mean μ"
    assert len({(line.get_color(), line.get_marker()) for line in power.lines}) == 3
    assert len(figure.legends[0].get_texts()) == 3 and fdr.lines[-1].get_ydata()[0] == 0.1
    rows = table[table.method == "cautious"].sort_values("x")
    np.testing.assert_allclose(power.lines[2].get_xydata(), rows[["x", "power"]])
    tops = [bar[1, 1] for bar in power.collections[2].get_segments()]
    np.testing.assert_allclose(tops, rows.power + 2 * rows.power_se)


@pytest.mark.parametrize(
    ("designs", "ticks"),
    [([Shifted()], [""]), ([Shifted(), Shifted(3, "down")], ["2, 'up'", "3, 'down'"])],
)
def test_settings_that_are_not_amounts_stand_side_by_side(designs, ticks):
    power = plots.study(study(designs)).axes[1]
    assert [label.get_text() for label in power.get_xticklabels()] == ticks
    assert len({x for line in power.lines for x in line.get_xdata()}) == 3 * len(ticks)


def test_the_stored_and_the_published_study_have_the_papers_panels():
    stored = sim.stored_study()
    assert len(plots.study(stored).axes) == 12
    as_published = stored[["design", "kc", "kd", "kf", "x", "method", "fdr", "power"]]
    assert len(plots.study(as_published.query("design == 'bivariate'"), "fdr").axes) == 4


def test_a_wrong_table_is_refused():
    table = study(Shifted())
    with pytest.raises(ValueError, match="two rows for one method"):
        plots.study(pd.concat([table, table]))
    with pytest.raises(ValueError, match="rows of run_study"):
        plots.study(sim.run_replicates(Shifted(), "BH", replicates=2, progress=False))


def test_storey_is_a_method():
    sample = Shifted(mu=3).sample()
    ours = sim.METHODS["storey"](sample)
    np.testing.assert_array_equal(ours.adjusted, rholib.storey(sample.p).adjusted)
    assert study(Shifted(), "Storey").failures.tolist() == [0]
