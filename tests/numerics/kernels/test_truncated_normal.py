import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from simstudy.numerics.kernels.truncated_normal import truncated_normal

INF = np.inf
INTERVALS = [
    *[(-INF, INF), (0, INF), (-INF, 0), (-1, 2), (0.3, 0.31), (-3, INF), (4.9, INF), (5.1, INF)],
    *[(-INF, -4.99), (4, 6), (8, INF), (-INF, -12), (8, 8.2), (-41, -40), (300, INF), (1e5, INF)],
]


def quantiles(u, lower, upper, mean=0.0, sd=1.0):
    mean, lower, upper = (np.full(len(u), value, dtype=float) for value in (mean, lower, upper))
    out = np.empty(len(u))
    truncated_normal(np.array(u, dtype=float), mean, sd, lower, upper, out)
    return out


def exact_moments(a, b):
    """By quadrature around the mode, which stays accurate however far out the interval lies."""
    mode = min(max(0, a), b)
    reach = 40 / max(abs(mode), 4)

    def moment(k):
        limits = max(a - mode, -reach), min(b - mode, reach)
        return integrate.quad(lambda d: d**k * np.exp(-d * (mode + d / 2)), *limits, epsabs=1e-30)[
            0
        ]

    shift = 0.0 if a == -b else moment(1) / moment(0)
    return mode + shift, moment(2) / moment(0) - shift**2


@pytest.mark.slow
@pytest.mark.parametrize(("a", "b"), INTERVALS)
def test_draws_have_the_exact_moments(a, b, rng):
    n, (mean, variance) = 200_000, exact_moments(a, b)
    z = (quantiles(rng.random(n), 3 + 2 * a, 3 + 2 * b, mean=3, sd=2.0) - 3) / 2
    squares = (z - mean) ** 2
    assert abs(z.mean() - mean) < 4 * np.sqrt(variance / n)
    assert abs(squares.mean() - variance) < 4 * squares.std() / np.sqrt(n)


@pytest.mark.parametrize(("a", "b"), INTERVALS[:-1])
def test_quantiles_equal_scipys(a, b):
    u = np.concatenate([[1e-9, 1e-6, 1 - 1e-6, 1 - 1e-9], np.linspace(0.001, 0.999, 1500)])
    np.testing.assert_allclose(quantiles(u, a, b), stats.truncnorm.ppf(u, a, b), rtol=0, atol=2e-6)


def test_far_and_near_intervals_mix_in_one_call(rng):
    mean, u = rng.normal(size=3000) * 8, rng.random(3000)
    expected = stats.truncnorm.ppf(u, -mean / 0.7, INF, mean, 0.7)
    np.testing.assert_allclose(quantiles(u, 0, INF, mean, 0.7), expected, rtol=0, atol=2e-6)


@given(
    mean=st.floats(-1e6, 1e6),
    sd=st.floats(1e-6, 1e3),
    lower=st.floats(-50, 50),
    width=st.floats(0, 100) | st.just(INF),
    mirrored=st.booleans(),
)
def test_quantiles_are_finite_ordered_and_inside(mean, sd, lower, width, mirrored):
    a, b = (-lower - width, -lower) if mirrored else (lower, lower + width)
    z = quantiles([0.0, 1e-9, 0.3, 0.7, 1 - 2.0**-53], a, b, mean, sd)
    assert np.isfinite(z).all()
    assert (a <= z).all() and (z <= b).all()
    assert (np.diff(z) >= -2e-6 * sd - 1e-9).all()
