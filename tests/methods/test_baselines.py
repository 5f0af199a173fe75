import numpy as np
import pandas as pd
import pytest

import simstudy

pytestmark = pytest.mark.usefixtures("no_figures")


def generate(design, rng):
    return pd.DataFrame({"a": np.arange(8.0), "b": np.arange(8.0) ** 2})


def ampute(design, table, rng):
    return np.column_stack([np.arange(8) < 2, np.arange(8) > 6])


def analyse(design, completed, record):
    tables = np.array(list(completed))
    n = tables.shape[1]
    return tables.mean(axis=1), tables.var(axis=1, ddof=1) / n, n - 1


def estimands(design):
    return {name: {"truth": 0.0, "columns": [name]} for name in "ab"}


def test_each_baseline_uses_its_own_rows():
    scenario = simstudy.Scenario(
        generate=generate, ampute=ampute, analyse=analyse, estimands=estimands
    )
    rows = {
        "full": (range(8), range(8)),
        "complete_case": (range(2, 7), range(2, 7)),
        "available": (range(2, 8), range(7)),
    }
    found = simstudy.run(scenario, methods=list(rows), n_reps=1, n_jobs=1, out="out").estimates
    for method, (of_a, of_b) in rows.items():
        a, b, ours = np.array(of_a), np.array(of_b) ** 2, found[found["method"] == method]
        assert ours["estimate"].tolist() == pytest.approx([a.mean(), b.mean()])
        assert ours["se"].tolist() == pytest.approx([x.std(ddof=1) / len(x) ** 0.5 for x in (a, b)])
        assert ours["df"].tolist() == [len(a) - 1, len(b) - 1]
