import numpy as np
import pytest
from helpers import categorical, impute, mixed_table
from numpy.testing import assert_allclose
from scipy import stats
from simstudy.methods.cmi.latent import LatentTable, code
from simstudy.methods.cmi.sampler import Sampler

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table

NAN, INF = np.nan, np.inf


def plain_chain(parts, links, iterations, rng):
    """The paper's sampler from library calls. It takes its random numbers in the same order."""
    lower, upper = (np.array([getattr(p, side) for p in parts]).T for side in ("lower", "upper"))
    n, q = lower.shape
    z, redrawn = np.where(lower == upper, lower, 0.0), lower < upper

    def redraw(j, mean, sd):
        rows = redrawn[:, j]
        a, b = (lower[rows, j] - mean[rows]) / sd, (upper[rows, j] - mean[rows]) / sd
        z[rows, j] = stats.truncnorm.ppf(rng.random(rows.sum()), a, b, mean[rows], sd)

    for j in range(q):
        redraw(j, np.zeros(n), 1.0)
    df = np.append(n, n - 1 - links.sum(axis=1))
    for chi_square in rng.chisquare(df, (iterations, q + 1))[:, 1:]:
        intercepts, slopes, variances = np.zeros(q), np.zeros((q, q)), np.ones(q)
        for j in range(q):
            v = np.column_stack([np.ones(n), z[:, links[j]]])
            b = np.linalg.lstsq(v, z[:, j], rcond=None)[0]
            if not parts[j].unit_variance:
                variances[j] = ((z[:, j] - v @ b) ** 2).sum() / chi_square[j]
            root = np.linalg.inv(np.linalg.cholesky(v.T @ v)).T
            beta = b + np.sqrt(variances[j]) * root @ rng.standard_normal(len(b))
            intercepts[j], slopes[j, links[j]] = beta[0], beta[1:]
        residual = np.eye(q) - slopes
        mu = np.linalg.solve(residual, intercepts)
        omega = residual.T @ np.diag(1 / variances) @ residual
        for j in range(q):
            others = np.arange(q) != j
            mean = mu[j] - (z[:, others] - mu[others]) @ omega[j, others] / omega[j, j]
            redraw(j, mean, omega[j, j] ** -0.5)
    return z


@pytest.mark.parametrize("kept", [1.0, 0.6])
def test_the_tuned_sampler_follows_the_plain_one_draw_for_draw(kept, rng):
    latent = LatentTable(mixed_table(rng, 700))
    links = latent.owners[:, None] > latent.owners
    links &= rng.random(links.shape) < kept
    sampler, stream = Sampler(latent.parts, links, 700, Record()), np.random.default_rng(1)
    tuned = sampler.start(stream)
    list(sampler.iterate(tuned, 10, stream))
    plain = plain_chain(latent.parts, links, 10, np.random.default_rng(1))
    assert_allclose(tuned[1:].T, plain, atol=1e-5)


def test_the_codings():
    def bounds(column, x):
        coding = code(column, np.array(x, dtype=float))
        return coding, [np.column_stack([p.lower, p.upper]).tolist() for p in coding.parts]

    free, one, zero = [-INF, INF], [0, INF], [-INF, 0]
    coding, (scores,) = bounds(Column("x"), [7, 5, 7, 9, NAN])
    assert_allclose(
        stats.norm.cdf(scores), [[0.5] * 2, [0.125] * 2, [0.5] * 2, [0.875] * 2, [0, 1]]
    )
    assert list(coding.decode(stats.norm.ppf([[0, 0.24, 0.26, 0.74, 0.76, 1]]))) == [
        5,
        5,
        7,
        7,
        9,
        9,
    ]

    coding, (cuts,) = bounds(categorical("o", Kind.ORDINAL, 4), [0, 1, 1, 3, NAN])
    assert_allclose(
        stats.norm.cdf(cuts), [[0, 0.25], [0.25, 0.75], [0.25, 0.75], [0.75, 1], [0, 1]]
    )
    assert list(coding.decode(np.array([[-1, 0, 1]]))) == [0, 1, 3]

    coding, parts = bounds(categorical("u", Kind.NOMINAL, 3), [0, 0, 0, 1, 2, 2, NAN])
    assert parts == [[*[zero] * 3, one, zero, zero, free], [*[zero] * 3, free, one, one, free]]
    assert list(coding.decode(np.array([[1, -1, -1], [1, 1, -1]]))) == [1, 2, 0]

    coding, (off, amount) = bounds(Column("s", Kind.SEMICONTINUOUS, mass=9), [9, 2, 3, NAN])
    assert off == [zero, one, one, free] and amount[0] == amount[3] == free
    assert [part.unit_variance for part in coding.parts] == [True, False]
    assert list(coding.decode(np.array([[-1, 1, 1], [1, -1, 1]]))) == [9, 2, 3]


def latent_model(rng, n):
    """Data from CMI's own model, in which every kind of column depends on the earlier ones."""
    e = rng.normal(size=(8, n))
    x = e[0]
    rarest, middle = -0.9 + 0.5 * x + e[1], -0.4 - 0.6 * x + e[2]
    flag = 0.3 + 0.5 * x + 0.5 * rarest + e[3]
    grade = -0.4 * x + 0.6 * flag + 0.8 * e[4]
    off, amount = 0.2 + 0.5 * grade + e[5], 0.7 * x + e[6]
    skewed = 0.5 * middle + 0.5 * grade + 0.6 * e[7]
    columns = (
        Column("x"),
        categorical("group", Kind.NOMINAL, 3),
        categorical("flag", Kind.BINARY, 2),
        categorical("grade", Kind.ORDINAL, 4),
        Column("spend", Kind.SEMICONTINUOUS),
        Column("skewed"),
    )
    group = np.where(rarest >= 0, 1, np.where(middle >= 0, 2, 0))
    values = [x, group, flag >= 0, np.digitize(grade, [-1, 0, 0.8]), (off >= 0) * np.exp(amount)]
    return Table(columns, np.column_stack([*values, np.exp(skewed)]))


def features(values):
    """Each row's shares and products, whose means describe the joint distribution."""
    x, group, flag, grade, spend, skewed = values.T
    log_spend = np.log(np.where(spend > 0, spend, 1))
    each = [
        np.ones(len(x)),
        x,
        group == 1,
        group == 2,
        flag,
        grade,
        spend > 0,
        log_spend,
        np.log(skewed),
    ]
    return np.array([a * 1.0 * b for i, a in enumerate(each) for b in each[: i + 1]])


@pytest.mark.slow
def test_a_known_latent_model_of_mixed_kinds_is_recovered(rng):
    n, m = 20_000, 10
    complete = latent_model(rng, n)
    missing = rng.random(complete.values.shape) < [0, 0.3, 0.3, 0.3, 0.3, 0.3]
    table, truth = complete.without(missing), features(complete.values).mean(axis=1)

    def largest_z(**settings):
        """Under the right model, means differ from the complete data's by N(0, (1 + 1/m) B)."""
        means = np.array(
            [features(v).mean(axis=1) for v in impute(table, m, method="cmi", **settings)]
        )
        spread = np.sqrt((1 + 1 / m) * means.var(axis=0, ddof=1))
        return np.max(np.abs(means.mean(axis=0) - truth) / (spread + 1e-9))

    limit = stats.t.isf(0.005 / len(truth), m - 1)
    assert largest_z() < limit
    assert largest_z(maxit=2) > limit
    assert largest_z(predictors={"grade": ["x"]}) > limit


def test_a_later_column_can_be_named_as_a_predictor(rng):
    x = rng.normal(size=500)
    y = np.where(np.arange(500) < 200, NAN, x + 0.3 * rng.normal(size=500))
    table = Table((Column("y"), Column("x")), np.column_stack([y, x]))
    (imputed,) = impute(table, method="cmi", predictors={"y": ["x"], "x": []}).filled[0]
    assert np.corrcoef(imputed, x[:200])[0, 1] > 0.85


def test_complete_columns_enter_as_they_are_and_so_do_their_expressions(rng):
    x, group, e = rng.lognormal(size=900), np.arange(900) % 3, rng.normal(size=900)
    gaps, mean = np.arange(900) < 300, np.log(x) + 2 * (group == 1)
    columns = Column("y"), Column("x"), categorical("group", Kind.NOMINAL, 3)
    table = Table(columns, np.column_stack([np.where(gaps, NAN, mean + e / 4), x, group]))
    parts = LatentTable(table, given=[1, 2]).parts
    assert [part.name for part in parts][0::3] == ["x", "y"]
    assert_allclose([p.lower for p in parts[:3]], [stats.zscore(x), group == 1, group == 2])

    def unexplained(**settings):
        return np.var(impute(table, method="cmi", maxit=20, **settings).filled[0] - mean[gaps])

    assert unexplained(predictors={"y": ["log(x)", "group"]}) < 0.15 < 0.3 < unexplained()
    with pytest.raises(ValueError, match=r"only of complete columns, and y\*\*2 has gaps"):
        unexplained(predictors={"x": ["y**2"]})


def test_a_column_cannot_be_both_a_count_and_censored():
    table = Table((Column("y"),), np.array([[1], [2], [3], [NAN]]))
    with pytest.raises(ValueError, match="y cannot be in both counts and censored"):
        impute(table, method="cmi", counts=["y"], censored={"y": 3})
