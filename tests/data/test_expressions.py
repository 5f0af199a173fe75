import pickle

import numpy as np
import pytest

from simstudy.data.expressions import Expression

X = np.array([1.0, 4.0, np.nan])
COLUMNS = {"x": X, "Solar.R": 2 * X, "a b": 3 * X, "class": X + 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x**2 + 1e-1", 0.1 - X**2),
        ("2 * x^2", 2 * X**2),
        ("Solar.R / `a b` - class", 2 / 3 - X - 1),
        ("log(max(x - 2, min_observed(x)))", np.log([1, 2, np.nan])),
        ("x > 2", [0, 1, np.nan]),
    ],
)
def test_values(text, expected):
    found = pickle.loads(pickle.dumps(Expression(text)))(COLUMNS)
    assert found == pytest.approx(np.array(expected), nan_ok=True)


@pytest.mark.parametrize(
    "text",
    ["open('f', 'w')", "__import__('os')", "(x).real", "x[0]", "lambda: 1", "[x for x in x]", ""],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match=r"expression|function"):
        Expression(text)
