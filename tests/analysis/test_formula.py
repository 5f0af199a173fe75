import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix

from simstudy.analysis.formula import Formula
from simstudy.base.errors import UserError
from simstudy.data.kinds import type_frame


@pytest.fixture
def frame(rng):
    numbers = pd.DataFrame(rng.uniform(1, 2, (60, 3)), columns=["y", "x", "z"])
    return numbers.assign(
        g=rng.choice(list("abc"), 60),
        h=rng.choice(["u", "v"], 60),
        k=rng.integers(1, 4, 60),
        two=rng.choice([2, 5], 60),
    )


def design(text, frame):
    table = type_frame(frame).table
    formula = Formula(text, table)
    return pd.DataFrame(formula.design(table.values), columns=[t.name for t in formula.terms])


@pytest.mark.parametrize(
    "right",
    [
        "x + g + two",
        "x * g",
        "g * h",
        "0 + g + h",
        "g + g:x",
        "g / h",
        "(x + z + g)**2 - x:z",
        "C(k) + C(two) + log(x)",
        ".",
        "1",
    ],
)
def test_designs_equal_formulaics(right, frame):
    expected = model_matrix(f"y ~ {right}", frame).rhs.astype(float)
    pd.testing.assert_frame_equal(design(f"y ~ {right}", frame), expected)


def test_arithmetic_references_and_comparisons(frame):
    found = design("y ~ I(x**2 / two) + C(g, ref='b') + I(h == 'v') + C(k > 1)", frame)
    expected = [frame.x**2 / frame.two, frame.g == "a", frame.g == "c", frame.h == "v", frame.k > 1]
    np.testing.assert_allclose(found.iloc[:, 1:], np.column_stack(expected))
    assert list(found)[2:4] == ["C(g)[T.a]", "C(g)[T.c]"]


def test_group_means(frame):
    expected = np.log(frame.two).groupby(frame.g).transform("mean")
    np.testing.assert_allclose(design("y ~ ave(log(two), g)", frame).iloc[:, 1], expected)


@pytest.mark.parametrize(
    "name", ["body mass (kg)", "2nd", "a+b", "größe", "class", "C", "I", "a ~ b", "it's", "x²", "0"]
)
def test_any_name(name, frame):
    plain = design("y ~ x * g + I(x**2)", frame).to_numpy()
    for spelling in (f"`{name}`", f'Q("{name}")', *[name] * name.isidentifier()):
        found = design(f"y ~ {spelling} * g + I({spelling}**2)", frame.rename(columns={"x": name}))
        np.testing.assert_array_equal(found, plain)
        assert found.columns[1] == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y", "outcome ~ predictors"),
        ("y ~ x +", "Cannot read the formula"),
        ("y ~ x z", "Cannot read the formula"),
        ("y ~ x + y", "among its own predictors"),
        ("y ~ x + (0 + z)", "outside parentheses"),
        ("y ~ x + (z - 1)", "outside parentheses"),
        ("y ~ 2:x", "Cannot read the formula"),
        ("y ~ log(x", "Cannot read"),
        ("y ~ x + x^2", r"I\(x\*\*2\)"),
        ("y ~ X", "Did you mean 'x'"),
        ("y ~ log(g)", "g is categorical"),
        ("y ~ C(g, ref='d')", "Unknown level 'd'"),
        ("y ~ open('file', 'w')", "Unknown function 'open'"),
        ("y ~ I(x.__class__)", "Unknown column"),
        ("Surv(y, k) ~ x", "which of the values of k"),
    ],
)
def test_mistakes(text, message, frame):
    with pytest.raises(UserError, match=message):
        design(text, frame)
