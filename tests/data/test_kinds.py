"""The kinds of a data frame's columns."""

import numpy as np
import pandas as pd
import pytest

from simstudy.data.kinds import type_frame


@pytest.mark.parametrize(("below", "set_aside"), [(30, {"crp": "numbers and '<0.5'"}), (90, {})])
def test_a_detection_limit_is_named(below, set_aside):
    frame = pd.DataFrame({"crp": [*map(str, np.arange(30) / 4 + 1), *["<0.5"] * below]})
    with pytest.warns(UserWarning, match=r"crp is taken as text, because it has '<0\.5'"):
        assert type_frame(frame).set_aside == set_aside


def test_times_are_days_when_declared_continuous():
    frame = pd.DataFrame({"sleep": ["6:00", None, "12:00:00", "36:00"]})
    values = type_frame(frame, {"sleep": "continuous"}).table.values
    np.testing.assert_array_equal(values[:, 0], [0.25, np.nan, 0.5, 1.5])
