from unittest.mock import patch

import numpy as np
import pytest
from helpers import categorical, impute
from simstudy.methods._chained.logit_step import LogitStep
from simstudy.methods.polyreg import SEPARATION

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table


@pytest.mark.parametrize("trouble", [None, "collinear", "separation"])
@pytest.mark.parametrize("draw", [True, False])
def test_the_compiled_step_equals_the_plain_one(draw, trouble, rng, monkeypatch):
    x, other, e, f = rng.normal(size=(4, 150))
    flag, group = x + e * (trouble != "separation") > 0, np.digitize(x + 2 * f, [-1, 1])
    values = np.column_stack([x, 2 * x if trouble == "collinear" else other, flag, group])
    columns = categorical("flag", Kind.BINARY, 2), categorical("group", Kind.NOMINAL, 3)
    table = Table((Column("x"), Column("other"), *columns), values)
    table = table.without(rng.random(values.shape) < [0, 0, 0.3, 0.3])
    methods = {"flag": "logreg", "group": "polyreg"}
    each = {k: {"method": name, "augment": "mice", "draw": draw} for k, name in methods.items()}
    spec, records = {"method": "chained", "maxit": 3, "columns": each}, (Record(), Record())

    with patch.object(LogitStep, "draw", autospec=True, side_effect=LogitStep.draw) as step:
        compiled = impute(table, 2, record=records[0], **spec)
    assert step.call_count == 2 * 3 * 2
    monkeypatch.setattr(LogitStep, "suits", lambda equation: False)
    plain = impute(table, 2, record=records[1], **spec)
    assert np.array_equal(list(compiled), list(plain))
    assert records[0].events == records[1].events and bool(records[0].events) == bool(trouble)
    assert (f"flag: {SEPARATION}" in records[0].events) == (trouble == "separation")
