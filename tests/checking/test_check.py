"""`check` and `simstudy.check_imputer`."""

from pathlib import Path

import numpy as np
import pytest
from helpers import needs_r

import simstudy
from simstudy.checking.hazards import HAZARDS, try_hazards
from simstudy.checking.subject import Subject
from simstudy.data.table import Kind
from simstudy.imputers.listing import method_entries

OPTIONS = {
    "pc": {"outcome": "x"},
    "rounded": {"column": "continuous"},
    "tobit": {"column": "continuous", "below": -0.5},
    **{name: {"cluster": "z"} for name in ("binary_2l", "norm_2l", "pmm_2l")},
    "miss_forest": {"trees": 3},
    "statsmodels_mice": {"maxit": 1, "skip": 0},
}
IMPUTERS = [
    pytest.param(name, marks=[needs_r] * (name == "r_mice"))
    for name, entry in method_entries().items()
    if entry["proper"] != "estimator"
]


def faults(method, **options):
    with Subject(method, options) as subject:
        kinds, refusals = subject.kinds()
        assert kinds, refusals
        return {promise.name: promise.fault for promise in subject.promises(kinds) if promise.fault}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", IMPUTERS)
def test_every_built_in_imputer_keeps_the_contract(name):
    assert faults(name, **OPTIONS.get(name, {})) == {}


def deck(data, rng):
    return data.apply(lambda c: c.where(c.notna(), rng.choice(c.dropna(), len(c))))


def in_place(data, rng):
    data[:] = deck(data, rng)
    return data


def shifted(data, rng):
    return deck(data, rng).assign(x=data["x"] + 1)


def text(data, rng):
    return deck(data, rng).apply(lambda c: c.astype(object) if c.dtype == "category" else c)


@pytest.mark.parametrize(
    ("imputer", "broken"),
    [
        (deck, None),
        (in_place, "input untouched"),
        (shifted, "observed cells untouched"),
        (text, "dtypes kept"),
        (lambda data, rng: deck(data, rng).reset_index(drop=True), "index kept"),
        (lambda data, rng: deck(data, rng).iloc[1:], "returns a table"),
        (lambda data, rng: deck(data, np.random), "same seed, same result"),
        (lambda data, rng: data.ffill().bfill(), "other seed, other result"),
    ],
)
def test_each_broken_promise_is_named(imputer, broken):
    assert list(faults(imputer)) == [broken] * bool(broken)


@pytest.mark.slow
def test_the_command_passes_norm_and_explains_a_missing_parameter_draw(cli):
    assert "norm passed" in cli("check", "norm", "--n-jobs=1").out
    said = cli("check", "norm_nob", "--n-jobs=1", status=1).out
    assert "as when no parameters are drawn" in said and "biased" not in said
    assert not list(Path().iterdir())


def warned(method, kind, **options):
    with Subject(method, options) as subject:
        said = list(try_hazards(subject.complete, [kind], 1))
    return [hazard.name for hazard in HAZARDS if any(hazard.name in line for line in said)]


def by_site(data, rng):
    """It knows nothing of the first site, and fills in the largest value there."""
    return data.fillna({"y": data["y"].max()}) if "z2" in data else deck(data, rng)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("method", "kind", "options", "expected"),
    [
        ("polyreg", Kind.NOMINAL, {}, []),
        ("polr", Kind.ORDINAL, {}, []),
        ("logreg", Kind.BINARY, {}, []),
        ("norm", Kind.CONTINUOUS, {}, []),
        ("polyreg", Kind.NOMINAL, {"augment": "mice"}, ["rare levels"]),
        ("pmm", Kind.CONTINUOUS, {}, ["a skewed predictor"]),
        (by_site, Kind.CONTINUOUS, {}, ["a group without observations", "a skewed predictor"]),
    ],
)
def test_hazards_are_warned_of_where_they_do_harm(method, kind, options, expected):
    assert warned(method, kind, **options) == expected


@pytest.mark.slow
def test_a_warning_leaves_the_exit_status_alone(cli):
    said = cli("check", "logreg", "--option=augment=mice", "--n-reps=100", "--n-jobs=1").out
    assert "With rare levels (binary column)" in said and "logreg passed" in said


def test_imputers_without_noise_fail():
    report = simstudy.check_imputer("norm_predict", n_reps=100, n_jobs=1)
    assert not report.passed and all(report.contract.values()) and "biased" in report.failures[0]

    def iterative(data, rng):
        from sklearn.experimental import enable_iterative_imputer  # noqa: F401
        from sklearn.impute import IterativeImputer

        return IterativeImputer().set_output(transform="pandas").fit_transform(data)

    iterative.kinds = ["continuous"]
    assert list(faults(iterative)) == ["other seed, other result"]


def test_a_method_for_counts_is_told_that_its_validity_is_untested():
    report = simstudy.check_imputer("poisson")
    assert report.passed and report.validity.empty and "not tested" in str(report)
