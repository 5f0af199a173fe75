import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gaussian_kde

from simstudy.data.numbers import to_dates
from simstudy.data.table import Column, Kind
from simstudy.imputing.diagnosing.api import Diagnostics
from simstudy.imputing.diagnosing.imputed import ImputedColumn
from simstudy.imputing.diagnosing.imputed_plots import smoothed

NAMES = [r"$\frac$ " + "long " * 30, "=1+1", "身高"]


@pytest.fixture
def found(rng):
    grade = Column(NAMES[1], Kind.NOMINAL, ("$a_$", "@b", "c"))
    day = np.full((2, 5, 2), 2e4)
    columns = [
        ImputedColumn(Column(NAMES[0]), rng.normal(size=998), rng.normal(size=(2, 2))),
        ImputedColumn(grade, np.array([0, 0, 1, 2.0]), np.array([[0, 1, 1], [1, 1, 1.0]])),
        ImputedColumn(Column(NAMES[2]), day.ravel(), day[:, :1, 0], day, to_dates),
    ]
    data = pd.DataFrame([[1, 1, 1], [None, 1, None], [None, None, 1], [1, 1, 1]], columns=NAMES)
    return Diagnostics(data, columns)


def test_saving_awkward_columns_and_then_a_plain_table(found):
    with warnings.catch_warnings(action="error", category=UserWarning):
        paths = found.save("d")
    assert sorted(paths) == sorted(Path("d").iterdir()) and len(paths) == 11
    assert "'=1+1,'@b,1,2.5,0.25," in Path("d/level_counts.csv").read_text("utf-8")
    assert ",'=1+1," in Path("d/patterns.csv").read_text("utf-8").splitlines()[0]
    Diagnostics(pd.DataFrame({"rows": [1]}), []).save("d")
    assert {p.stem for p in Path("d").iterdir()} == {"patterns", "pairs", "flux", "bars", "map"}


def test_the_figures_draw_the_data(found):
    assert [bar.get_width() for bar in found.plot("bars").axes[0].patches] == [0.5, 0.25, 0.25]
    grid, side = found.plot("map").axes
    assert grid.collections[0].get_array().tolist() == [[0, 0, 0], [1, 0, 1], [1, 1, 0]]
    assert [bar.get_width() for bar in side.patches] == [0.5, 0.25, 0.25]
    widths = [bar.get_width() for bar in found.plot("levels").axes[0].patches]
    assert widths == pytest.approx([0.5, 0.25, 0.25, 1 / 6, 5 / 6, 0])
    column = found._imputed[0]
    observed, *imputed = (line.get_ydata() for line in found.plot("strip").axes[0].lines)
    assert len(observed) == 300 and np.ptp(observed) == np.ptp(column.observed)
    assert np.array_equal(imputed, column.imputed)


def test_the_density_is_scipys(rng):
    values, edges = rng.uniform(size=500), np.linspace(-0.3, 1.3, 401)
    expected = gaussian_kde(values, 0.9 * 500**-0.2)((edges[1:] + edges[:-1]) / 2)
    assert smoothed(values, edges, values) == pytest.approx(expected, abs=0.005)


def test_of_many_columns_one_that_did_not_mix_is_shown(rng, monkeypatch):
    monkeypatch.setattr("simstudy.imputing.diagnosing.api._PANELS", 2)
    traces = rng.normal(size=(5, 4, 10, 2))
    traces[4] += 20 * np.arange(4)[:, None, None]
    columns = [
        ImputedColumn(Column(f"x{j}"), np.ones(3), np.ones((4, 9 - j)), trace)
        for j, trace in enumerate(traces)
    ]
    figure = Diagnostics(pd.DataFrame({"x": [1]}), columns).plot("traces")
    first, _, second, _ = (axis.get_title() for axis in figure.axes)
    assert first.startswith("x4") and first.endswith("not mixed") and second.startswith("x0")
    assert "The 2 of 5 columns" in figure.get_supxlabel()
