import numpy as np
import pytest
from helpers import with_intercept
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from simstudy.numerics.models.levels import Multinomial, ProportionalOdds
from simstudy.numerics.models.logit import fit_logit
from simstudy.numerics.models.logit_kernels import match_counts
from simstudy.numerics.models.ordinal import cumulative_probabilities, fit_ordinal

BOTH = pytest.mark.parametrize("model", [Multinomial, ProportionalOdds])


def probabilities(x, coef):
    """Levels × rows."""
    if coef.ndim == 1:
        return np.diff(cumulative_probabilities(x, coef), axis=0, prepend=0, append=1)
    return softmax(np.insert(coef @ x.T, 0, 0.0, axis=0), axis=0)


@pytest.mark.parametrize(
    ("model", "fit"), [(Multinomial, fit_logit), (ProportionalOdds, fit_ordinal)]
)
def test_in_a_large_sample_the_draw_is_the_normal_one(model, fit, rng):
    x = with_intercept(rng.normal(1, 1, 1500), rng.random(1500) < 0.3)
    y = np.digitize(x @ [0, 1.5, 1] + rng.logistic(size=1500), [1, 3]).astype(float)
    ours, plain, m = model(x, y, 3), fit(x, y, 3), 1000
    draws = np.array([ours.draw(rng) - plain.coef for _ in range(m)]).reshape(m, -1)
    white = np.linalg.solve(plain.root, draws.T)
    assert np.abs(white.mean(axis=1)).max() < 0.1 + 4 / np.sqrt(m)
    assert np.abs(np.cov(white) - np.eye(len(white))).max() < 4 * np.sqrt(2 / m)


@BOTH
def test_an_empty_cell_gets_half_an_event_whichever_level_is_the_reference(model):
    site = np.repeat(np.arange(8), 50)
    y = (np.arange(400) % 2 * (site > 0)).astype(float)
    found = []
    for reference in (0, 5):
        x = with_intercept(*(site == s for s in range(8) if s != reference))
        found.append(probabilities(x, model(x, y, 2).coef)[1])
    assert found[0] == pytest.approx(found[1], rel=1e-3)
    assert found[0][site == 0].sum() == pytest.approx(0.5, abs=0.1)


@BOTH
def test_neither_units_nor_an_outlier_strengthen_the_prior(model, rng):
    z = rng.normal(size=400)
    y = (z + rng.logistic(size=400) > 0).astype(float)
    slope = fit_logit(with_intercept(z), y).coef[0, 1]
    z[y.argmax()] = 9999
    for unit in (1e-4, 1, 1e4):
        found = model(with_intercept(z * unit), y, 2).coef.flat[1] * unit
        assert found == pytest.approx(slope, rel=0.03)


@BOTH
def test_a_term_without_information_changes_nothing(model, rng):
    z, y = rng.normal(size=60), np.arange(60.0) % 3
    narrow, wide = model(with_intercept(z), y, 3), model(with_intercept(z, 0 * z + 2), y, 3)
    first, second = (fit.draw(np.random.default_rng(0)) for fit in (narrow, wide))
    assert wide.aliased.tolist() == [2] and not second[..., -1].any()
    assert second[..., :-1] == pytest.approx(first)


@given(seed=st.integers(0, 10_000), k=st.integers(2, 12), size=st.floats(0, 30))
def test_the_intercepts_match_the_counts_however_wild_the_slopes(seed, k, size):
    rng = np.random.default_rng(seed)
    x, coef = with_intercept(*rng.normal(size=(3, 200))), size * rng.normal(size=(k - 1, 4))
    counts = 1.0 + rng.multinomial(200 - k, rng.dirichlet(np.full(k, 0.3)))
    match_counts(np.ascontiguousarray(x.T), coef, counts[1:])
    assert probabilities(x, coef).sum(axis=1) == pytest.approx(counts, abs=0.1)
