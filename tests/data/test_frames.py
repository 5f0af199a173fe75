import numpy as np
import pandas as pd
import pytest
from helpers import mixed_table

from simstudy.data.frames import from_frame, to_frame
from simstudy.data.table import Column, Completed, Kind


def test_a_table_survives_the_way_through_pandas(rng):
    table = mixed_table(rng, 50)
    frame = to_frame(table)
    assert frame["grade"].cat.ordered and len(frame["group"].cat.categories) == 5
    np.testing.assert_array_equal(
        from_frame(frame.iloc[:, ::-1], table.columns).values, table.values
    )


def test_kinds_follow_dtypes():
    grade = pd.Categorical(["high", "low", None], ["low", "mid", "high"], ordered=True)
    frame = pd.DataFrame(
        {"a": pd.array([1, None, 3]), "b": [True, False, True], "c": grade, 4: list("zxy")}
    )
    table = from_frame(frame)
    assert [c.kind for c in table.columns] == [
        Kind.CONTINUOUS,
        Kind.BINARY,
        Kind.ORDINAL,
        Kind.NOMINAL,
    ]
    np.testing.assert_array_equal(
        table.values, [[1, 1, 2, 2], [np.nan, 0, 0, 0], [3, 1, np.nan, 1]]
    )
    with pytest.raises(ValueError, match="top is not a level of column c"):
        from_frame(frame.assign(c="top"), table.columns)


def test_a_point_mass_is_declared_beside_the_dtypes():
    frame = pd.DataFrame({"age": [1.0], "spend": [2.0]})
    frame.attrs["point_mass"] = {"spend": 5}
    assert from_frame(frame).columns == (
        Column("age"),
        Column("spend", Kind.SEMICONTINUOUS, mass=5),
    )
    frame.attrs["point_mass"] = {"spent": 0}
    with pytest.raises(ValueError, match="Did you mean 'spend'"):
        from_frame(frame)
    with pytest.raises(ValueError, match="two columns are named 1"):
        from_frame(frame.set_axis([1, "1"], axis=1))


@pytest.mark.parametrize("value", [0.5, -1, 5])
def test_an_imputed_level_must_exist(value, rng):
    table = mixed_table(rng, 50)
    filled = {j: np.full((1, len(rows)), value * (j == 0)) for j, rows in table.gaps.items()}
    with pytest.raises(ValueError, match="not levels were imputed in column group"):
        Completed(table, filled, 1)


def test_no_method_can_write_to_the_shared_table(rng):
    with pytest.raises(ValueError, match="read-only"):
        mixed_table(rng, 5).values[0, 0] = 1
