"""Values that are censored to intervals of their own."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import simstudy
from simstudy.base.errors import UserError

pytestmark = pytest.mark.slow

TOBIT = {"column": "y", "upper": "y_max"}


def impute(data, m=3, **settings):
    return simstudy.impute(data, "tobit", m=m, seed=1, options=TOBIT | settings)


def bracketed(rng, n, exact):
    """Brackets that vary by row and are open at both ends. A tenth of the rows say nothing."""
    x = rng.normal(size=n)
    y = 1 + x + rng.normal(size=n)
    cuts = rng.uniform(-1, 1, (n, 1)) + np.array([-np.inf, 0, 2, np.inf])
    at = (y[:, None] > cuts).sum(axis=1)
    ends = np.where(rng.random(n) < exact, y, [cuts[range(n), at - 1], cuts[range(n), at]])
    ends[:, : n // 10] = np.nan
    return pd.DataFrame({"x": x, "y_max": ends[1], "y": ends[0]}).replace([np.inf, -np.inf], np.nan)


def maximum_likelihood(data):
    """The intercept, slope and SD, and the standard errors."""
    lower, upper = data["y"].fillna(-np.inf), data["y_max"].fillna(np.inf)

    def deviance(p):
        law = stats.norm(p[0] + p[1] * data["x"], p[2])
        chance = np.where(lower == upper, law.pdf(lower), law.cdf(upper) - law.cdf(lower))
        return -np.log(chance).sum()

    best = optimize.minimize(deviance, [1, 1, 1], method="Nelder-Mead").x
    h = 1e-3 * np.eye(3)
    mixed = [[deviance(best + a + b) - deviance(best + a - b) for a in h] for b in h]
    other = [[deviance(best - a - b) - deviance(best - a + b) for a in h] for b in h]
    return best, np.sqrt(np.diag(np.linalg.inv(np.add(mixed, other) / 4e-6)))


@pytest.mark.parametrize(("exact", "log"), [(0, False), (0.3, False), (0.3, True)])
def test_the_pooled_fit_is_that_of_the_interval_likelihood(rng, exact, log):
    data, m = bracketed(rng, 600, exact), 200
    best, se = maximum_likelihood(data)
    if log:
        data = data.assign(y=np.exp(data["y"]).fillna(0), y_max=np.exp(data["y_max"]))
    imputed = impute(data, m, log=log)
    pooled = imputed.fit("log(y) ~ x" if log else "y ~ x").pool()
    assert pooled["estimate"].to_numpy() == pytest.approx(best[:2], abs=3 * se[0] / m**0.5)
    assert pooled["se"].to_numpy() == pytest.approx(se[:2], rel=0.1)
    one = imputed.complete()
    assert one["y"].between(data["y"].fillna(-np.inf), data["y_max"].fillna(np.inf)).all()
    assert one["y_max"].equals(data["y_max"])


def test_the_upper_ends_predict_no_other_column(rng):
    data = bracketed(rng, 300, exact=1).dropna(ignore_index=True)
    data.loc[:50, "x"] = np.nan
    with_ends, plain = impute(data), simstudy.impute(data.drop(columns="y_max"), m=3, seed=1)
    assert with_ends.complete()["x"].equals(plain.complete()["x"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"upper": "x"}, "above its upper end x"),
        ({"upper": "y"}, "another column"),
        ({"upper": "top"}, "top"),
        ({"below": 0}, "in place of"),
        ({"log": True}, "y"),
    ],
)
def test_mistakes(rng, settings, message):
    with pytest.raises(UserError, match=message):
        impute(bracketed(rng, 100, 0.3), **settings)
