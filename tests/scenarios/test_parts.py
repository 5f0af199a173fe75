"""The distributions of a YAML design, against their closed forms."""

import numpy as np
import pytest
from lifelines import WeibullAFTFitter
from simstudy.scenarios.parts.generator import Generator

from simstudy.amputation.mechanism import Amputation
from simstudy.base.errors import UserError
from simstudy.data.frames import to_frame

CLUSTERED = {
    "school": {"draw": "cluster", "size": 10},
    "w": {"draw": "binary", "per": "school"},
    "_b": {"sd": 0.5, "per": "school"},
    "y": {"mean": "_b"},
    "mean": {"draw": "mean", "of": "y", "per": "school"},
}


def test_censored_weibull_times_have_their_hazard_ratio_and_shape(rng):
    columns = {
        "x": {},
        "_t": {"draw": "weibull", "shape": 2, "rate": "0.1 * exp(0.5 * x)"},
        "_c": {"draw": "uniform", "high": 8},
        "time": "min(_t, _c)",
        "event": "_t <= _c",
    }
    data = to_frame(Generator({"generate": columns})(20_000, rng))
    fit = WeibullAFTFitter().fit(data, "time", "event").params_
    shape = np.exp(fit["rho_", "Intercept"])
    assert 0.5 < data.event.mean() < 0.8 and shape == pytest.approx(2, abs=0.06)
    log_rate = -shape * fit["lambda_"][["Intercept", "x"]]
    assert list(log_rate) == pytest.approx([np.log(0.1), 0.5], abs=0.07)


def test_clusters_share_their_draws(rng):
    data = to_frame(Generator({"generate": CLUSTERED})(40_000, rng))
    schools = data.groupby("school")
    assert set(schools.size()) == {10} and set(schools.w.nunique()) == {1}
    np.testing.assert_allclose(data["mean"], schools.y.transform("mean"))
    assert schools.y.var().mean() == pytest.approx(1, abs=0.03)
    assert schools.y.mean().var() == pytest.approx(0.25 + 0.1, abs=0.03)


def test_clusters_of_unequal_size(rng):
    columns = {"_k": {"draw": "poisson", "mean": 4}, "id": {"draw": "cluster", "size": "1 + _k"}}
    sizes = to_frame(Generator({"generate": columns})(20_000, rng)).value_counts()
    assert (sizes.mean(), sizes.var()) == pytest.approx((5, 4), abs=0.4)


def test_a_clusters_draw_cannot_depend_on_a_row(rng):
    with pytest.raises(UserError, match="y varies within a school"):
        Generator({"generate": CLUSTERED | {"z": {"mean": "y", "per": "school"}}})(50, rng)


def test_whole_clusters_go_missing_by_their_means(rng):
    table = Generator({"generate": CLUSTERED})(2000, rng)
    lost = Amputation(logistic={"w": {"Intercept": 0, "y": 1e9}}, per="school").missing(table, rng)
    np.testing.assert_array_equal(lost[:, 1], table.values[:, 3] > 0)
