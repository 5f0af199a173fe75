import numpy as np
from helpers import categorical, mixed_table

from simstudy.data.table import Column, Kind, Table
from simstudy.data.unmeasured import unmeasured_groups

nan = np.nan


def groups(other, values, y):
    table = Table((other, Column("y")), np.column_stack([values, y]))
    return [event.split(", so extrapolated")[0] for event in unmeasured_groups(table)]


def test_the_levels_without_an_observation_are_named():
    site = categorical("site", Kind.NOMINAL, 5)
    assert groups(site, [0, 0, 1, 1, 4, nan], [nan, nan, 1, nan, nan, nan]) == [
        "y: never observed where site is level 0 or level 4"
    ]
    assert groups(site, [0, 0, 1, nan], [1, nan, 2, nan]) == []


def test_a_number_that_varies_only_among_the_gaps_is_named():
    y = [*range(30), nan]
    assert groups(Column("dose"), [nan, *[2] * 29, 3], y) == [
        "y: never observed where dose is not 2"
    ]
    assert groups(Column("dose"), [*[2] * 29, 1, 3], y) == []
    assert groups(Column("dose"), [2] * 31, y) == []


def test_scattered_gaps_make_no_group(rng):
    assert not list(unmeasured_groups(mixed_table(rng, 200)))
