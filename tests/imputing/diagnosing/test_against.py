"""The figure of observed and imputed values against another column."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.colors import to_rgb

import simstudy
from simstudy.imputing.diagnosing.drawing import IMPUTED

X = r"$\bad{$ x"


@pytest.fixture
def tables(rng):
    n = 40
    data = pd.DataFrame({X: rng.normal(size=n), "y": rng.normal(size=n)})
    data["g"], data["h"] = rng.choice(["a", "b"], n), rng.choice(["u", "v", "w"], n)
    data["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.permutation(n), "D")
    data["left"] = rng.choice([1, 2, np.nan], n)
    gaps = pd.DataFrame(rng.random(data.shape) < 0.3, columns=data.columns).assign(left=False)
    others = (data.iloc[rng.permutation(n)].set_axis(data.index) for _ in range(2))
    return data.mask(gaps), [data.mask(gaps, other) for other in others]


@pytest.fixture
def found(tables):
    return simstudy.diagnostics(simstudy.Imputations.from_tables(tables[1], tables[0]))


@pytest.mark.parametrize(("y", "x"), [("y", X), ("day", X), ("y", "day")])
def test_each_point_is_a_row_of_one_completed_table(tables, found, y, x):
    data, completed = tables
    gaps = data[y].isna()
    rows = pd.concat([completed[0], completed[1][gaps]])
    rows["day"] = dates.date2num(rows["day"])
    expected = np.column_stack([rows[x], rows[y], gaps[rows.index], data[x].isna()[rows.index]])
    figure = found.plot("against", y, by=x)
    (points,) = figure.axes[0].collections
    orange = (points.get_edgecolors()[:, :3] == to_rgb(IMPUTED)).all(axis=1)
    drawn = np.column_stack([points.get_offsets(), orange, points.get_facecolors()[:, 3] == 0])
    assert sorted(drawn.tolist()) == sorted(expected.tolist())
    figure.savefig(io.BytesIO())


def test_groups_have_their_means_and_rows_without_one_are_a_group(tables, found):
    data, completed = tables
    axis = found.plot("against", "y", by="left").axes[0]
    assert [tick.get_text() for tick in axis.get_xticklabels()] == ["1", "2", "(missing)"]
    imputed = pd.concat(table[data["y"].isna()] for table in completed)
    means = [rows.groupby("left", dropna=False)["y"].mean() for rows in (data, imputed)]
    assert [line.get_ydata()[0] for line in axis.lines] == pytest.approx([*means[0], *means[1]])


def test_two_categorical_columns_give_shares_within_groups(tables, found):
    data, completed = tables
    imputed = pd.concat(table[data["h"].isna()] for table in completed)
    shares = pd.crosstab(imputed["g"].to_numpy(), imputed["h"].to_numpy(), normalize="index")
    bars = found.plot("against", "h", by="g").axes[0].containers[1]
    assert [bar.get_height() for bar in bars] == pytest.approx(shares.stack()[lambda s: s > 0])


def test_mistakes_are_named_before_anything_is_saved(tables, found):
    with pytest.raises(ValueError, match="Did you mean 'day'"):
        found.save("d", by="days")
    assert not Path("d").exists()
    for kind, by in (("against", None), ("strip", "g")):
        with pytest.raises(ValueError, match="needs by=COLUMN"):
            found.plot(kind, by=by)
    with pytest.raises(ValueError, match="needs an imputed column"):
        simstudy.diagnostics(tables[0]).plot("against", by="g")


@pytest.mark.parametrize("end", ["0001-01-01", "9999-12-31"])
def test_dates_at_the_ends_of_the_calendar_are_drawn(end):
    days = np.array(["2020-01-01", end, "2021-05-01", "NaT"], "datetime64[s]")
    data = pd.DataFrame({"day": days, "y": [1, np.nan, 2, 3]})
    completed = data.assign(day=days[[0, 1, 2, 1]], y=[1.0, 2, 2, 3])
    found = simstudy.diagnostics(simstudy.Imputations.from_tables([completed] * 2, data))
    for kind, column, by in (
        ("strip", "day", None),
        ("density", "day", None),
        ("against", "y", "day"),
    ):
        assert found.plot(kind, column, by).axes[0].get_tightbbox().width > 0
