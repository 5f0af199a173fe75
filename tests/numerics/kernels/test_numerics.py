import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simstudy.numerics.kernels import elementary
from simstudy.numerics.kernels.cholesky import covariance_root, solve
from simstudy.numerics.kernels.sorting import order_and_values
from simstudy.numerics.kernels.vectors import (
    BLOCK,
    add_cross_products,
    cross_products,
    linear_predictor,
)


@given(st.floats(-700, 700))
def test_exp(x):
    assert elementary.exp(x) == pytest.approx(math.exp(x), rel=1e-12, abs=0)


@given(st.floats(1e-300, 1e300))
def test_log(x):
    assert elementary.log(x) == pytest.approx(math.log(x), rel=1e-13, abs=1e-300)


@given(st.integers(1, 11), st.sampled_from([1, 7, 100, BLOCK, 2 * BLOCK + 3]))
def test_products_equal_numpys(p, n):
    rng = np.random.default_rng(p)
    x, coef = rng.normal(size=(p, n)), rng.normal(size=p)
    np.testing.assert_allclose(cross_products(x), x @ x.T, atol=1e-9)
    np.testing.assert_allclose(linear_predictor(x.T, coef), coef @ x, atol=1e-12)


@given(st.integers(1, 11), st.integers(0, 9))
def test_weighted_cross_products_reach_the_lower_triangle_alone(p, first):
    rng = np.random.default_rng(p)
    x, weight, out = rng.normal(size=(p, 50)), rng.normal(size=37), np.ones((p + 3, p + 3))
    add_cross_products(x, weight, first, out[1:, 1:])
    some = x[:, first : first + 37]
    np.testing.assert_allclose(out, 1 + np.pad(np.tril(weight * some @ some.T), (1, 2)), atol=1e-12)


_CLOSE = [0.0, -0.0, 5e-324, -5e-324, *(s * (1 + k * 2**-52) for k in range(5) for s in (1, -1))]


@given(st.lists(st.floats(allow_nan=False) | st.sampled_from(_CLOSE), max_size=70))
def test_sorting_equals_a_stable_argsort(numbers):
    values = np.array(numbers, dtype=np.float64)
    order, ordered = order_and_values(values)
    assert order.tolist() == values.argsort(kind="stable").tolist()
    assert ordered.tolist() == sorted(numbers)


def test_equal_rows_get_exactly_equal_predictions(rng):
    x = np.tile(rng.normal(size=7), (1003, 1))
    assert len(set(linear_predictor(x, rng.normal(size=7)))) == 1


def test_an_aliased_variable_is_left_out(rng):
    x = rng.normal(size=(4, 30)) * [[1e-6], [1], [1], [1e6]]
    x[2] = 1e6 * x[0] - x[1]
    kept, root = np.ix_([0, 1, 3], [0, 1, 3]), covariance_root(x @ x.T)
    np.testing.assert_allclose((root @ root.T)[kept], np.linalg.inv((x @ x.T)[kept]), rtol=1e-8)
    assert solve(root, np.ones(4))[2] == 0


def test_the_compiled_cache_follows_an_edit_of_a_callee(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    head = "from simstudy.numerics.kernels.jit import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import f\n@kernel\ndef g(): return f()\n")
    script = "from outer import g; print(g())"
    printed = []
    for value in (1, 1, 22):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef f(): return {value}\n")
        run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        printed.append((run.stdout.strip(), run.stderr.count("Compiling")))
    assert printed == [("1", 1), ("1", 0), ("22", 1)]
