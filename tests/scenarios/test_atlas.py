"""A short run of each row of the catalogue: the right method is valid, and a wrong one is not."""

import numpy as np
import pandas as pd
import pytest
from helpers import estimates_only
from simstudy.scenarios.workshop.designs import DATA, Design, generate
from simstudy.scenarios.workshop.layout import atlas, worst_cases

import simstudy
from simstudy.base.events import Record
from simstudy.data.table import Completed


@pytest.mark.parametrize("data", sorted(DATA.keys() - {"censored_above", "rounded"}))
def test_true_values_are_those_of_a_large_sample(data, rng):
    design = Design(200_000, data)
    whole = Completed(generate(design, rng), {}, 1)
    estimates, variances, _ = DATA[data].statistics(design, whole, Record())
    truths = [truth for _, truth in DATA[data].estimands.values()]
    assert np.abs((estimates - truths) / np.sqrt(variances)).max() < 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "data", "right", "wrong"),
    [
        ("mar", "mcar", ["norm_boot", "pmm_threshold"], ["mean", "hot_deck"]),
        ("mar", "mar", ["ipw", "ipw_known"], ["complete_case"]),
        ("mar", "censored_below", ["tobit"], ["norm"]),
        ("mar", "censored_above", ["tobit_above"], ["complete_case"]),
        ("mar", "rounded", ["rounded"], ["complete_case"]),
        ("families", "lognormal", ["norm_transform"], ["norm"]),
        ("families", "heteroscedastic", ["gamlss_no"], ["norm"]),
        ("families", "heavy_tails", ["gamlss_tf"], ["norm"]),
        ("families", "gamma", ["gamlss_ga"], ["norm"]),
        ("families", "zeros_undeclared", ["two_part"], ["norm"]),
        ("families", "inflated_poisson", ["zip"], ["poisson"]),
        ("families", "inflated_binomial", ["gamlss_zibi_10"], ["negbin"]),
        ("trees", "interaction", ["norm_with_product"], ["cart"]),
    ],
)
def test_validity(scenario, data, right, wrong):
    settings = {"grid": {"data": [data]}, "methods": right + wrong, "n_reps": 150}
    results = estimates_only(f"workshop_{scenario}", **settings)
    worst = worst_cases(results.summary).set_index("method")
    assert results.failures.empty and not worst.loc[wrong, "valid"].any()
    assert (worst.loc[right, "bias"] < 0.1 + 3.5 / np.sqrt(150)).all()
    assert (worst.loc[right, "coverage"] > 0.93 - 3.5 * np.sqrt(0.93 * 0.07 / 150)).all()


@pytest.mark.slow
def test_only_the_bootstrap_before_imputing_mends_an_uncongenial_variance():
    arms = {name: {"samples": 60} for name in ("boot_mi", "mi_boot")}
    methods = ["norm_without_group", *arms]
    results = simstudy.run("workshop_congeniality", methods=methods, arms=arms, n_reps=12, n_jobs=1)
    se = results.estimates.groupby("method")["se"].mean()
    # Half of each group's values carry its difference: the SD is ½ √(4/250), and a little more.
    assert se["boot_mi"] == pytest.approx(0.5 * np.sqrt(4 / 250), rel=0.2)
    assert se[["norm_without_group", "mi_boot"]].min() > 1.35 * se["boot_mi"]
    assert list(pd.read_csv(results.out / "tables/validity.csv")["method"]) == methods


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "data"), [("general", "interaction"), ("harder", "skewed_predictor")]
)
def test_adaptive_is_valid_where_the_default_is_not(scenario, data):
    test_validity(scenario, data, ["adaptive"], ["chained"])


def test_the_heat_map_has_a_specialist_only_on_its_own_data():
    methods = ["pmm", "negbin", "poisson"]
    rows = [(data, method) for data in ("overdispersed", "poisson") for method in methods]
    worst = pd.DataFrame(rows, columns=["data", "method"]).assign(
        coverage=np.arange(90, 96) / 100, bias=0.1, n_reps=500, n_failed=0, valid=True
    )
    shorter = worst.assign(coverage=0.5, n_reps=100)
    figure = atlas(pd.concat([shorter, worst]), ["adaptive", "pmm"])
    places = {
        text: np.array(text.get_position()) * figure.get_size_inches() for text in figure.texts
    }

    def line(start):
        height = next(y for text, (_, y) in places.items() if text.get_text() == start)
        texts = [text for text, (_, y) in places.items() if abs(y - height) < 0.1]
        return [text.get_text() for text in sorted(texts, key=lambda text: places[text][0])][1:]

    assert line("Simple data") == ["pmm", "Specialist"]
    assert line("Poisson") == ["93", "0.1", "95", "0.1", "poisson"]
    assert line("Negative binomial") == ["90", "0.1", "91", "0.1", "negbin"]
