"""The Gibbs sampler of the two-level normal and probit models.

In the notation of `mixed_products`, with q random effects in J clusters, a sweep draws

1. β ~ N(β̂, σ²H⁻¹), with the random effects integrated out;
2. bⱼ = Λuⱼ, with uⱼ ~ N(Mⱼ⁻¹Λ′Z′(y − Xβ), σ²Mⱼ⁻¹);
3. σ² = ‖y − Xβ − Zb‖² / χ²(n);
4. aₖ = (2(Ψ⁻¹)ₖₖ + Aₖ⁻²) / Gamma((q + 2)/2), and Ψ⁻¹ ~ Wishart(J + q + 1, (Σbb′ + 4/a)⁻¹);
5. a factor for each random effect and its SD together, as those otherwise hold each other fast.

The prior is flat on β and log σ², half-t(2, Aₖ) on the SDs and uniform on their correlations
(Huang and Wand 2013). With no `scales` A it is that of mice's 2l.pan (Schafer and Yucel 2002):
σ² = (RSS + 1) / χ²(n + 1) and Ψ⁻¹ ~ Wishart(J + q, (Σbb′ + I)⁻¹), without step 5.
"""

import math

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.truncated_normal import truncated_normal
from simstudy.numerics.kernels.vectors import add_products, combine, cross_products, dot
from simstudy.numerics.models.mixed_products import (
    Products,
    by_cluster,
    generalised_least_squares,
    integrate,
)

Generator = np.random.Generator
State = tuple[Floats, Floats, Floats, float]
"""β, the random effects (effects × clusters), Ψ⁻¹ and σ."""


@kernel
def sample_normal(
    products: Products, n: int, scales: Floats, start: State, sweeps: int, rng: Generator
) -> State:
    """The state after some sweeps from the Ψ⁻¹ and σ of `start`."""
    ww, zz, wz = products
    beta, effects, precision, sigma = start
    lower, solved, pan = np.empty_like(zz), np.empty_like(wz), len(scales) == 0
    for _ in range(sweeps):
        relative = covariance_root(precision) / sigma
        coef, root, _ = generalised_least_squares(integrate(products, relative, lower, solved))
        beta, contrast = _draw_coefficients(coef, root, sigma, 1.0, rng)
        effects = _draw_effects(contrast, relative, lower, solved, sigma, rng)
        along, among = _effect_products(products, contrast, effects)
        squares = among.sum() - 2 * along.sum()
        for k in range(len(ww)):
            squares += contrast[k] * dot(contrast, ww[k])
        # The floor keeps M within double precision when the clusters and terms explain all of y.
        sigma2 = (squares + pan) / rng.chisquare(n + pan)
        sigma = math.sqrt(max(sigma2, 1e-10 / precision[0, 0], 1e-30))
        precision = _draw_precision(effects, precision, scales, rng)
        _rescale(effects, precision, along, among, sigma, scales, rng)
    return beta, effects, precision, sigma


@kernel
def sample_probit(
    products: Products,
    rows: tuple[Floats, Floats, Ints, Floats, Floats],
    scales: Floats,
    start: State,
    sweeps: int,
    rng: Generator,
) -> State:
    """As `sample_normal` with σ = 1, for a latent y known by its sign (Albert and Chib 1993).

    `rows` has X, Z, the clusters, and the latent values' lower and upper bounds. Each sweep draws
    them afresh into `products`, and multiplies all by √(χ²(n) / r²) (Liu and Wu 1999).
    """
    (ww, zz, wz), (x, z, clusters, low, high) = products, rows
    beta, effects, precision, sigma = start
    p, n = len(x), len(clusters)
    lower, solved = np.empty_like(zz), np.empty_like(wz)
    mean, latent = np.empty(n), np.empty((1, n))
    for _ in range(sweeps):
        predict(beta, effects, x, z, clusters, mean)
        truncated_normal(rng.random(n), mean, sigma, low, high, latent[0])
        for k in range(p):
            ww[p, k] = 0.0
        add_products(latent[0], x, 0, ww[p, :p])
        ww[p, p] = dot(latent[0], latent[0])
        sums = by_cluster(latent, z, clusters, zz.shape[2])
        for a in range(len(z)):
            for j in range(zz.shape[2]):
                wz[p, a, j] = sums[0, a, j]
        relative = covariance_root(precision)
        marginal = integrate(products, relative, lower, solved)
        coef, root, squares = generalised_least_squares(marginal)
        factor = math.sqrt(rng.chisquare(n) / squares)
        beta, contrast = _draw_coefficients(coef, root, sigma, factor, rng)
        effects = _draw_effects(contrast, relative, lower, solved, sigma, rng)
        along, among = _effect_products(products, contrast, effects)
        precision = _draw_precision(effects, precision, scales, rng)
        _rescale(effects, precision, along, among, sigma, scales, rng)
    return beta, effects, precision, sigma


@kernel
def predict(
    beta: Floats, effects: Floats, x: Floats, z: Floats, clusters: Ints, out: Floats
) -> None:
    """Write Xβ + Zb."""
    combine(beta, x, 0, out)
    for a in range(len(z)):
        for i in range(len(out)):
            out[i] += z[a, i] * effects[a, np.uint64(clusters[i])]


@kernel
def _draw_coefficients(
    coef: Floats, root: Floats, sigma: float, factor: float, rng: Generator
) -> tuple[Floats, Floats]:
    """β for the outcome `factor` × y, and the contrast v for which Wv is that outcome less Xβ."""
    beta, contrast = np.zeros(len(coef)), np.empty(len(coef) + 1)
    for k in range(len(coef)):
        noise = sigma * rng.standard_normal()
        for m in range(k + 1):
            beta[m] += root[m, k] * noise
    for k in range(len(coef)):
        beta[k] += factor * coef[k]
        contrast[k] = -beta[k]
    contrast[-1] = factor
    return beta, contrast


@kernel
def _draw_effects(
    contrast: Floats, relative: Floats, lower: Floats, solved: Floats, sigma: float, rng: Generator
) -> Floats:
    """bⱼ = ΛLⱼ′⁻¹(Lⱼ⁻¹Λ′Z′Wv + σ N(0, I)), for an upper triangular Λ."""
    width, q, n_clusters = solved.shape
    u, effects = np.empty((q, n_clusters)), np.zeros((q, n_clusters))
    combine(contrast, solved.reshape(width, q * n_clusters), 0, u.reshape(q * n_clusters))
    for a in range(q - 1, -1, -1):
        for j in range(n_clusters):
            u[a, j] += sigma * rng.standard_normal()
        for c in range(a + 1, q):
            for j in range(n_clusters):
                u[a, j] -= lower[c, a, j] * u[c, j]
        for j in range(n_clusters):
            u[a, j] *= lower[a, a, j]
        for c in range(a + 1):
            for j in range(n_clusters):
                effects[c, j] += relative[c, a] * u[a, j]
    return effects


@kernel
def _effect_products(
    products: Products, contrast: Floats, effects: Floats
) -> tuple[Floats, Floats]:
    """The products of the parts zₖbₖ of Zb with y − Xβ, and with each other."""
    (_, zz, wz), (q, n_clusters) = products, effects.shape
    along, among, pair = np.zeros(q), np.empty((q, q)), np.empty(n_clusters)
    for a in range(q):
        for k in range(len(contrast)):
            along[a] += contrast[k] * dot(effects[a], wz[k, a])
        for b in range(a + 1):
            for j in range(n_clusters):
                pair[j] = effects[a, j] * effects[b, j]
            among[a, b] = among[b, a] = dot(pair, zz[a, b])
    return along, among


@kernel
def _draw_precision(effects: Floats, precision: Floats, scales: Floats, rng: Generator) -> Floats:
    """Step 4, with the Wishart matrix by Bartlett's decomposition."""
    (q, n_clusters), scatter, pan = effects.shape, cross_products(effects), len(scales) == 0
    for k in range(q):
        if pan:
            scatter[k, k] += 1.0
        else:
            gamma = rng.standard_gamma((q + 2) / 2)
            scatter[k, k] += 4 * gamma / (2 * precision[k, k] + 1 / scales[k] ** 2)
    root, half = covariance_root(scatter), np.zeros((q, q))
    df = n_clusters + q if pan else n_clusters + q + 1
    for b in range(q):
        for a in range(b, q):
            entry = math.sqrt(rng.chisquare(df - b)) if a == b else rng.standard_normal()
            for k in range(a + 1):
                half[k, b] += root[k, a] * entry
    return cross_products(half)


@kernel
def _rescale(
    effects: Floats,
    precision: Floats,
    along: Floats,
    among: Floats,
    sigma: float,
    scales: Floats,
    rng: Generator,
) -> None:
    """Step 5, a move of Liu and Sabatti (2000).

    The factor c is proposed from its normal likelihood, and accepted by the ratio of what the prior
    gives it, which is (2(Ψ⁻¹)ₖₖ + c²/Aₖ²) to the power −(q + 2)/2.
    """
    q, n_clusters = effects.shape
    factors = np.ones(q)
    for k in range(len(scales)):
        factor = 1 + (along[k] - dot(factors, among[k])) / among[k, k]
        factor += sigma * rng.standard_normal() / math.sqrt(among[k, k])
        weight = 2 * precision[k, k] * scales[k] ** 2
        if rng.random() < ((weight + 1) / (weight + factor**2)) ** ((q + 2) / 2):
            factors[k] = factor
            for j in range(n_clusters):
                effects[k, j] *= factor
            for m in range(q):
                precision[k, m] /= factor
                precision[m, k] /= factor
