"""`simstudy.score`, against direct computations and the dcor package."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simstudy


def example(rng, n=25, m=3):
    def draw():
        return pd.DataFrame(
            {
                "x": 100 * rng.normal(size=n),
                "count": rng.poisson(3, n),
                "text": rng.permutation(np.resize(["a", "b", "c"], n)),
                "flag": rng.random(n) < 0.5,
                "grade": pd.Categorical(rng.choice([1, 2, 5], n), [5, 2, 1, 0], ordered=True),
            }
        )

    complete = draw()
    lost = rng.random(complete.shape) < 0.25
    lost[0] = True
    return complete, complete.mask(lost), [complete.mask(lost, draw()) for _ in range(m)]


def coded(frame, complete):
    parts = [frame[name].to_numpy(float) / complete[name].std() for name in ("x", "count")]
    for name in ("text", "flag", "grade"):
        levels = {"text": "abc", "flag": [False, True], "grade": [1, 2, 5]}[name]
        parts += [(frame[name] == level).to_numpy(float) / 2**0.5 for level in levels]
    return np.column_stack(parts)


def directly(complete, incomplete, tables):
    rows, m = incomplete.isna().any(axis=1), len(tables)

    def mean_distance(a, b):
        return np.mean([np.linalg.norm(u - v) for u, v in product(a, b)])

    x, each = coded(complete[rows], complete), [coded(table[rows], complete) for table in tables]
    energy = [2 * mean_distance(x, y) - mean_distance(x, x) - mean_distance(y, y) for y in each]
    found = {"energy": np.mean(energy)}
    for fair, names in {"crps": ["x", "count"], "brier": ["text", "flag", "grade"]}.items():
        scores, errors = [], []
        for name in names:

            def apart(a, b, name=name, fair=fair):
                return abs(a - b) / complete[name].std() if fair == "crps" else float(a != b)

            for i in np.flatnonzero(incomplete[name].isna()):
                draws = [table[name][i] for table in tables]
                errors.append([apart(draw, complete[name][i]) for draw in draws])
                spread = sum(apart(a, b) for a, b in product(draws, draws))
                scores.append(np.mean(errors[-1]) - (spread / (2 * m * (m - 1)) if m > 1 else 0))
        found[fair] = np.mean(scores)
        if fair == "crps":
            found["cell_rmse"] = np.sqrt(np.square(errors).mean(axis=0)).mean()
        else:
            found["cell_error"] = np.mean(errors)
    return found


@pytest.mark.parametrize("m", [1, 2, 4])
def test_the_scores_equal_their_definitions(rng, m):
    data = example(rng, m=m)
    assert simstudy.score(*data).to_dict() == pytest.approx(directly(*data), rel=1e-10)


@pytest.mark.slow
def test_energy_equals_dcors(rng):
    import dcor

    complete, incomplete, tables = example(rng, n=300)
    rows = incomplete.isna().any(axis=1)
    x = coded(complete[rows], complete)
    theirs = np.mean([dcor.energy_distance(x, coded(table[rows], complete)) for table in tables])
    assert simstudy.score(complete, incomplete, tables)["energy"] == pytest.approx(theirs)


def test_true_draws_beat_the_true_mean_except_on_the_error_of_cells(rng):
    x, e = rng.normal(size=(2, 5000))
    complete = pd.DataFrame({"x": x, "y": x + e})
    incomplete = complete.assign(y=np.where(rng.random(5000) < 0.5, np.nan, complete.y))
    draws, mean = (
        simstudy.score(complete, incomplete, [incomplete.fillna({"y": pd.Series(y)}) for y in ys])
        for ys in (x + rng.normal(size=(2, 5000)), [x])
    )
    assert draws["energy"] < mean["energy"] / 5
    # In units of the SD of y, which is √2. The Monte Carlo errors are about 2%.
    assert [draws["crps"], mean["crps"]] == pytest.approx([(2 * np.pi) ** -0.5, np.pi**-0.5], 0.07)
    assert [draws["cell_rmse"], mean["cell_rmse"]] == pytest.approx([1, 0.5**0.5], 0.07)
    assert draws[["brier", "cell_error"]].isna().all()


@given(st.integers(0, 1000), st.floats(1e-6, 1e6), st.floats(-1e3, 1e3))
def test_units_labels_and_order_do_not_matter(seed, scale, shift):
    rng = np.random.default_rng(seed)
    complete, incomplete, tables = example(rng, n=8, m=2)
    order = rng.permutation(8)

    def changed(frame):
        frame = frame.assign(x=(frame.x + shift) * scale, text=frame.text.replace("a", "z"))
        return frame.iloc[order, rng.permutation(5)]

    again = simstudy.score(changed(complete), changed(incomplete), map(changed, tables))
    pd.testing.assert_series_equal(again, simstudy.score(complete, incomplete, tables))
    assert (simstudy.score(complete, incomplete, complete).abs() < 1e-12).all()


def test_it_takes_imputations_arrays_dates_and_values_that_were_never_known(rng):
    complete = pd.DataFrame(rng.normal(size=(40, 3)))
    incomplete = complete.mask(rng.random((40, 3)) < 0.2)
    tables = simstudy.impute(incomplete, "norm", m=2, seed=1)
    expected = simstudy.score(complete, incomplete, tables)
    arrays = np.array([table.to_numpy() for table in tables])
    assert simstudy.score(complete.values, incomplete.values, arrays).equals(expected)

    def dated(frame):
        days = pd.to_timedelta(1000 * frame[0], "D")
        return frame.drop(columns=0).assign(day=pd.Timestamp("2020-01-01") + days, never=np.nan)

    again = simstudy.score(dated(complete), dated(incomplete), map(dated, tables))
    pd.testing.assert_series_equal(again, expected)
    assert simstudy.score(complete, complete, complete).isna().all()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table[::-1], "same order"),
        (lambda table: table.assign(x=table.x / 2), "column x"),
        (lambda table: table[1:], "24 rows"),
        (lambda table: table.drop(columns="flag"), "lacks the column flag"),
        (lambda table: table.assign(x=table.x.where(table.index > 0)), "x still has missing"),
        (lambda table: table.assign(text=["d", *table.text[1:]]), "d is not a level"),
        (lambda table: [], "empty"),
        (lambda table: ["table.csv"], "must be a data frame"),
    ],
)
def test_tables_that_do_not_match_are_refused(rng, spoil, message):
    complete, incomplete, tables = example(rng)
    with pytest.raises(ValueError, match=message):
        simstudy.score(complete, incomplete, spoil(tables[0]))
