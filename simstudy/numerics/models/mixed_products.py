"""The cross-products of a two-level model, from which its random effects are integrated out.

Cluster j has y = Xβ + Zb + e, with b ~ N(0, σ²ΛΛ′) and e ~ N(0, σ²I). With W = [X y] and
Mⱼ = I + Λ′Z′ZΛ (Bates et al. 2015),

    Σⱼ (W′W − W′ZΛ Mⱼ⁻¹ Λ′Z′W) = [[H, c], [c′, d]],   β̂ = H⁻¹c,   r² = d − c′β̂.

Λ is never inverted, so it may be singular. Data are variables × rows. Clusters are the last axis
of every array, so that the innermost loops run over them.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root, solve
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import cross_products, dot

Products = tuple[Floats, Floats, Floats]
"""W′W over all rows, and each cluster's Z′Z and W′Z."""


def occupied(clusters: Ints) -> tuple[Ints, Ints]:
    """The clusters that have rows, and each row's position among those."""
    present = np.bincount(clusters) > 0
    return np.flatnonzero(present), (present.cumsum() - 1)[clusters]


def orthonormal_basis(x: Floats) -> Floats:
    """T, such that the variables T′x have mean squares 1 and no cross-products.

    An aliased variable has a row of zeros and no column. If the first variable is constant, the
    others are shifted first, so that a large mean costs no precision.
    """
    centring, centred = np.eye(len(x)), x
    if len(x) and x[0, 0] != 0 and (x[0] == x[0, 0]).all():
        centres = np.append(0.0, x[1:, 0])  # A value of its own, so a constant becomes exactly 0.
        centring[0] -= centres / x[0, 0]
        centred = x - centres[:, None]
    root = covariance_root(cross_products(centred) / x.shape[1])
    return centring @ root[:, root.diagonal() > 0]


def with_residuals(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """W, with y's least-squares residuals in its place, and the coefficients, for orthonormal x."""
    coef = x @ y / len(y)
    return np.vstack([x, y - coef @ x]), coef


@kernel
def by_cluster(a: Floats, b: Floats, clusters: Ints, n_clusters: int) -> Floats:
    """Each cluster's sums of products: a's variables × b's variables × clusters."""
    sums = np.zeros((len(a), len(b), n_clusters))
    first = 0
    for last in range(1, len(clusters) + 1):
        if last == len(clusters) or clusters[last] != clusters[first]:  # A run of one cluster ends.
            for k in range(len(a)):
                for m in range(len(b)):
                    total = sums[k, m, clusters[first]]
                    for i in range(np.uint64(first), np.uint64(last)):
                        total += a[k, i] * b[m, i]
                    sums[k, m, clusters[first]] = total
            first = last
    return sums


def products_of(w: Floats, z: Floats, clusters: Ints, n_clusters: int) -> Products:
    zz, wz = by_cluster(z, z, clusters, n_clusters), by_cluster(w, z, clusters, n_clusters)
    return cross_products(w), zz, wz


@kernel
def factor_clusters(zz: Floats, root: Floats, lower: Floats) -> None:
    """Write the Cholesky factor Lⱼ of each Mⱼ, with its diagonal inverted. `root` is Λ."""
    q, _, n_clusters = zz.shape
    for a in range(q):
        for b in range(a + 1):
            for j in range(n_clusters):
                lower[a, b, j] = 1.0 if a == b else 0.0
            for c in range(q):
                for d in range(q):
                    weight = root[c, a] * root[d, b]
                    if weight != 0:
                        for j in range(n_clusters):
                            lower[a, b, j] += weight * zz[c, d, j]
            for c in range(b):
                for j in range(n_clusters):
                    lower[a, b, j] -= lower[a, c, j] * lower[b, c, j]
            if a == b:
                for j in range(n_clusters):  # Mⱼ − I is not negative, whatever the rounding.
                    lower[a, a, j] = 1.0 / np.sqrt(max(lower[a, a, j], 1.0))
            else:
                for j in range(n_clusters):
                    lower[a, b, j] *= lower[b, b, j]


@kernel
def integrate(products: Products, root: Floats, lower: Floats, solved: Floats) -> Floats:
    """[[H, c], [c′, d]]. It leaves each Lⱼ in `lower`, and Lⱼ⁻¹Λ′Z′W, transposed, in `solved`."""
    ww, zz, wz = products
    width, q, n_clusters = wz.shape
    factor_clusters(zz, root, lower)
    for k in range(width):
        for a in range(q):
            for j in range(n_clusters):
                solved[k, a, j] = 0.0
            for c in range(q):
                weight = root[c, a]
                if weight != 0:
                    for j in range(n_clusters):
                        solved[k, a, j] += weight * wz[k, c, j]
            for c in range(a):
                for j in range(n_clusters):
                    solved[k, a, j] -= lower[a, c, j] * solved[k, c, j]
            for j in range(n_clusters):
                solved[k, a, j] *= lower[a, a, j]
    marginal = cross_products(solved.reshape(width, q * n_clusters))
    for k in range(width):
        for m in range(width):
            marginal[k, m] = ww[k, m] - marginal[k, m]
    return marginal


@kernel
def generalised_least_squares(marginal: Floats) -> tuple[Floats, Floats, float]:
    """β̂, the upper triangular root of H⁻¹, and r², from [[H, c], [c′, d]]."""
    p = len(marginal) - 1
    root = covariance_root(marginal[:p, :p].copy())
    coef = solve(root, marginal[p, :p])
    return coef, root, marginal[p, p] - dot(coef, marginal[p])
