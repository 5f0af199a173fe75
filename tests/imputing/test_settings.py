import numpy as np
import pandas as pd
import pytest
from frames import drawn, imputed, survey
from scipy import stats

import simstudy
from simstudy.base.errors import UserError
from simstudy.imputing import preparing

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not mixed")
BMI = {"bmi": "weight / height**2"}


@pytest.fixture
def frame():
    return survey()


def hot_deck(data, rng):
    for name in data:
        gaps = data[name].isna()
        data.loc[gaps, name] = rng.choice(data[name].dropna(), gaps.sum())
    return data


def test_each_type_gets_its_method_and_the_print_shows_it(frame):
    lines = [line.split() for line in str(imputed(frame)).splitlines()]
    gaps = frame.isna().sum().astype(str)
    assert ["weight", "continuous", gaps.weight, gaps.weight, "pmm"] in lines
    assert ["smoker", "binary", gaps.smoker, gaps.smoker, "logreg"] in lines
    assert ["region", "nominal", "(3", "levels)", gaps.region, gaps.region, "polyreg"] in lines
    assert ["health", "ordinal", "(3", "levels)", gaps.health, gaps.health, "polr"] in lines


def test_a_method_for_each_column(frame):
    imp = imputed(frame, {"weight": "norm", "region": {"method": "pmm", "donors": 1}})
    assert imp.columns.method[["weight", "height", "region"]].tolist() == ["norm", "pmm", "pmm"]
    assert not np.isin(drawn(imp, "weight"), frame.weight).any()


def test_types_can_be_overridden(frame):
    frame["score"] = frame.weight // 10
    types = {"score": "nominal", "region": ["south", "east", "north"], "height": "ignore"}
    imp = imputed(frame, types=types, unfilled=["height"])
    assert [imp.columns.type[name].split()[0] for name in types] == [
        "nominal",
        "ordinal",
        "ignored",
    ]
    assert imp.fit("region ~ age", "ordinal").pool().index[1] == "south|east"


def test_the_printed_seed_repeats_a_run(frame):
    first = simstudy.impute(frame, m=1)
    seed = int(str(first).splitlines()[0].split()[-1])
    assert first.complete(0).equals(simstudy.impute(frame, m=1, seed=seed).complete(0))
    assert not first.complete(0).equals(simstudy.impute(frame, m=1, seed=seed + 1).complete(0))


@pytest.mark.parametrize("method", [None, "cmi"])
def test_predictors_as_lists_a_matrix_or_a_correlation(method, rng):
    x = rng.normal(size=400)
    frame = pd.DataFrame({"x": x, "z": rng.normal(size=400), "y": x + rng.normal(size=400) / 5})
    frame.loc[::2, "y"] = np.nan

    def follows_x(predictors):
        return np.corrcoef(drawn(imputed(frame, method, predictors=predictors), "y")[0], x[::2])[
            0, 1
        ]

    matrix = pd.DataFrame([[0, 1]], ["y"], ["x", "z"])
    for without_x in ({"y": ["z"]}, matrix, [[0, 0, 0], [0, 0, 0], [0, 1, 0]], 0.999):
        assert abs(follows_x(without_x)) < 0.25
    assert min(map(follows_x, [0.3, {"y": "x"}])) > 0.9


def test_cells_that_are_left_alone(frame):
    mask = pd.DataFrame({"weight": frame.age > 50})
    for table in simstudy.impute(frame, leave=mask, seed=1):
        assert table.weight.isna().equals(frame.weight.isna() & mask.weight)
        assert table.drop(columns="weight").notna().all().all()


def test_the_method_need_not_suit_a_column_that_is_left_alone(frame):
    labels = ["smoker", "region", "health"]
    imp = imputed(frame, "norm", leave=labels, unfilled=labels)
    with pytest.warns(UserWarning, match=f"{frame.smoker.isna().sum()} of 150 rows still have a"):
        imp.fit("weight ~ smoker")


def test_bounds_truncate_a_models_draws(rng):
    frame = pd.DataFrame({"y": np.append(rng.normal(size=20_000), [np.nan] * 1000)})
    (y,) = drawn(imputed(frame, "norm", m=1, bounds={"y": (0.5, None)}), "y")
    assert stats.kstest(y, stats.truncnorm(0.5, np.inf).cdf).pvalue > 0.01


@pytest.mark.parametrize("method", [None, "cmi", hot_deck])
def test_bounds_hold_for_any_method(method, frame):
    imp = imputed(frame, method, bounds={"weight": (70, 80)})
    assert (np.abs(drawn(imp, "weight") - 75) <= 5).all() and "nearest bound" in str(imp)


def test_a_block_is_copied_from_one_donor(frame):
    pair = ["weight", "height"]
    frame.loc[frame[pair].isna().any(axis=1), pair] = np.nan
    for table in imputed(frame, blocks=[pair]):
        assert set(map(tuple, table[pair].values)) == set(map(tuple, frame[pair].dropna().values))


@pytest.mark.parametrize("method", [None, "cmi", hot_deck, {"weight": "norm"}])
def test_a_derived_column_holds_in_every_row(method, frame):
    frame["weight"] = frame.weight.round().astype("Int64")
    for data in (frame, frame.assign(bmi=np.nan)):
        for table in simstudy.impute(data, method, 2, seed=1, derived=BMI):
            np.testing.assert_allclose(table.bmi, table.weight.astype(float) / table.height**2)


def test_a_derived_column_uses_the_numbers_of_levels(frame):
    frame["sex"], frame["item"] = frame.smoker.map({"no": 1, "yes": 2}), frame.weight // 10
    derived, types = {"total": "10 * sex + item"}, {"item": "ordinal"}
    table = simstudy.impute(frame, derived=derived, types=types, seed=1).complete(0)
    np.testing.assert_array_equal(table.total, 10 * table.sex + table["item"])


def test_tti_imputes_a_derived_column_as_any_other(frame):
    imp = simstudy.impute(frame, "tti", 1, seed=1, derived=BMI)
    table = imp.complete(0)
    assert imp.columns.method["bmi"] == "pmm"
    assert (table.bmi - table.weight / table.height**2).abs().max() > 0.1


def test_a_column_with_many_levels_falls_back_on_matching(rng):
    x = rng.normal(size=(1500, 6))
    frame = pd.DataFrame(x).assign(job=pd.qcut(x[:, 0], 120, labels=False).astype(str))
    frame.loc[::5, "job"] = None
    imp = simstudy.impute(frame, seed=1)
    assert "job: pmm, as a logit would have" in str(imp)
    assert np.corrcoef(drawn(imp, "job")[0].astype(float), x[::5, 0])[0, 1] > 0.9


def test_an_improper_method_and_unmixed_chains_are_warned_of(frame, rng):
    with pytest.warns(UserWarning, match="intervals are too narrow"):
        simstudy.impute(frame, {"weight": "norm_nob"}, seed=1)
    x = rng.normal(size=500)
    twins = pd.DataFrame({"x": x, "a": x + rng.normal(size=500) / 9})
    twins["b"] = twins.a + rng.normal(size=500) / 200
    twins.loc[x > 0, ["a", "b"]] = np.nan
    with pytest.warns(UserWarning, match="not mixed for"):
        simstudy.impute(twins, "norm", seed=1)


def test_the_progress_bar_is_shown_on_request(frame, capsys):
    simstudy.impute(frame, m=2, seed=1)
    assert capsys.readouterr().err == ""
    simstudy.impute(frame, m=2, seed=1, progress=True)
    assert "2/2 imputations" in capsys.readouterr().err


@pytest.mark.parametrize("method", [None, "cmi"])
def test_intervals_cover_where_complete_cases_fail(method):
    """Mean of y, which is missing at random in 40% of rows. Complete cases are off by 4 SEs."""
    rng, z = np.random.default_rng(1), []
    for _ in range(40):
        x, e = rng.normal(size=(2, 300))
        y = np.where(rng.random(300) < 1 / (1 + np.exp(0.5 - x)), np.nan, x + e)
        imp = simstudy.impute(pd.DataFrame({"x": x, "y": y}), method, 5, 15, rng)
        pooled = imp.fit("y ~ 1").pool()
        z.append(pooled.estimate.iloc[0] / pooled.se.iloc[0])
    assert abs(np.mean(z)) < 3 / 40**0.5 and np.std(z) == pytest.approx(1, abs=3 / 80**0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "complete_case"}, "does not impute"),
        ({"method": "pmn"}, "Did you mean 'pmm'"),
        ({"method": "norm"}, "norm cannot impute smoker, which is binary"),
        ({"method": {"wieght": "pmm"}}, "Did you mean 'weight'"),
        ({"method": {"weight": "cmi"}}, "a method that can impute one column"),
        ({"method": "pmm", "options": {"donor": 3}}, "Did you mean 'donors'"),
        ({"method": lambda data, rng: data}, "The imputation failed"),
        ({"m": 0}, "Bad value for m"),
        ({"m": 10**6}, "the limit is 10000"),
        ({"maxit": 0}, "maxit"),
        ({"seed": -1}, "seed must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"formula": "weight ~ hight"}, "Did you mean 'height'"),
        ({"types": {"region": "continuous"}}, "region cannot be continuous"),
        ({"predictors": [[1]]}, "matrix of 6 × 6"),
        ({"predictors": {"weight": ["agee"]}}, "Did you mean 'age'"),
        ({"leave": ["nothing"]}, "Unknown column 'nothing'"),
        ({"bounds": {"weight": (2, 1)}}, "must be a pair"),
        ({"bounds": {"region": (1, 2)}}, "categorical"),
        ({"derived": {"z": "age * region"}}, "region has labels"),
        ({"derived": {"z": "__import__('os')"}}, "__import__"),
    ],
)
def test_mistakes(arguments, message, frame):
    with pytest.raises(UserError, match=message):
        simstudy.impute(frame, **arguments)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame(), "is empty"),
        (pd.DataFrame(columns=["a"]), "is empty"),
        (np.zeros((3, 3)), "Expected a pandas DataFrame"),
        (pd.DataFrame({"a": [1, np.inf, None]}), "Column a has an infinite value, in row 1"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "name a is repeated"),
        (pd.DataFrame({"a": [*map(str, range(1001)), None] * 3}), "1001 levels, and the limit"),
        (pd.DataFrame(np.zeros((1, 5001))), "5001 columns, and the limit is 5000"),
        (pd.DataFrame(np.broadcast_to(0.0, (10**7, 21)), copy=False), "210,000,000 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_tables_that_are_refused(data, message):
    with pytest.raises(UserError, match=message):
        simstudy.impute(data)


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_DESIGN", "Group the levels of region"), ("MAX_IMPUTED", "Lower m")]
)
def test_limits_on_memory(limit, message, frame, monkeypatch):
    monkeypatch.setattr(preparing, limit, 500)
    with pytest.raises(UserError, match=message):
        simstudy.impute(frame)
