"""Small work runs its kernels as Python, and gives what the compiled kernels give."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import simstudy
from simstudy.base.errors import UserError

NHANES = Path(__file__).parents[2] / "docs/data/nhanes.csv"
SCRIPT = f"""
import sys, pandas, simstudy
imputations = simstudy.impute(pandas.read_csv({str(NHANES)!r}), seed=1)
fits = imputations.fit("chl ~ C(age) + bmi")
fits.pool(), fits.r_squared(), fits.d1("chl ~ bmi"), fits.d3("chl ~ bmi")
imputations.fit("hyp ~ bmi", "logistic").pool()
print("numba" in sys.modules)
"""


@pytest.mark.slow
def test_a_first_session_on_a_small_table_does_not_load_numba():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True) == "False\n"


def awkward(seed, n):
    """Few rows of every kind, with ties, and with columns that are constant or copies."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n).round(rng.choice([0, 6]))
    y = x + rng.choice([0, 1, 1, 1]) * rng.normal(size=n)
    frame = pd.DataFrame(
        {
            "x": x * rng.choice([0, 1, 1, 1e6]),
            "y": y,
            "b": pd.Categorical(y + rng.choice([0, 2]) * rng.normal(size=n) > 0),
            "o": pd.Categorical(rng.integers(3, size=n), ordered=True),
            "u": pd.Categorical(rng.choice(list("abc"), n, p=[0.6, 0.3, 0.1])),
            "k": rng.poisson(3, n).astype(float),
        }
    )
    return frame.mask((rng.random(frame.shape) < 0.2) & (frame.columns != "x"))


def both_ways(work):
    """Its numbers or its refusal, with the kernels as Python and compiled."""
    for most in (np.inf, -1):
        with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
            patch.setattr("simstudy.imputing.small.MOST_WORK", most)
            try:
                yield work()
            except UserError as error:
                yield str(error)


def assert_same(plain, compiled):
    if isinstance(plain, str) or isinstance(compiled, str):
        assert str(plain) == str(compiled)
    else:
        pd.testing.assert_frame_equal(plain, compiled, rtol=1e-5, atol=1e-5)


few = settings(max_examples=3, phases=[Phase.generate])
cases = given(seed=st.integers(0, 10_000), n=st.integers(12, 40))


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"method": "pmm"},
        {"method": "cmi"},
        {"method": "adaptive"},
        {"method": {"y": "norm", "k": "poisson"}},
        {"method": "smcfcs", "formula": "x ~ y + b"},
    ],
    ids=str,
)
@few
@cases
def test_python_and_compiled_kernels_impute_alike(arguments, seed, n):
    frame = awkward(seed, n)
    assert_same(
        *both_ways(lambda: simstudy.impute(frame, m=1, maxit=2, seed=1, **arguments).long())
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "model"),
    [
        ("y ~ x + u", "linear"),
        ("y ~ x + (1 + x | u)", "linear"),
        ("b ~ k", "logistic"),
        ("u ~ x", "multinomial"),
        ("o ~ x", "ordinal"),
        ("k ~ x + y", "poisson"),
        ("Surv(k, b) ~ x", "cox"),
    ],
)
@few
@cases
def test_python_and_compiled_kernels_fit_alike(formula, model, seed, n):
    with warnings.catch_warnings(action="ignore"):
        imputations = simstudy.impute(awkward(seed, n), "hot_deck", m=2, seed=1)
    assert_same(*both_ways(lambda: imputations.fit(formula, model).pool()[["estimate", "se"]]))
