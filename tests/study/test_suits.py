from dataclasses import replace

import pytest
import toy
from pandas.testing import assert_frame_equal

import simstudy

pytestmark = pytest.mark.usefixtures("no_figures")


def suits(design, arm):
    return design.mechanism == "right" and (arm.name == "pmm" or design.slope == 0)


@pytest.mark.slow
@pytest.mark.parametrize("target", [None, {"bias": 0.1}])
def test_an_arm_runs_only_in_the_cells_that_it_suits(target):
    part = simstudy.run(replace(toy.toy, suits=suits), out="o", target_mcse=target)
    assert part.timing[["mechanism", "slope", "method"]].to_numpy().tolist() == [
        ["right", 0, "norm"],
        ["right", 0, "pmm"],
        ["right", 0.5, "pmm"],
    ]
    assert len(list(part.out.glob("store/*/*/"))) == 3
    assert part.n_absent == 0 and part.failures.empty
    assert set(part.summary.query("measure == 'delta_mse'")["slope"]) == {0}
    whole = simstudy.run(toy.toy, out="o")
    assert whole.request.cells[0].key == part.request.cells[0].key
    kept = whole.estimates.query("mechanism == 'right' and (method == 'pmm' or slope == 0)")
    assert_frame_equal(part.estimates, kept.reset_index(drop=True))


def test_an_arm_that_suits_no_cell_is_refused():
    with pytest.raises(ValueError, match="norm suits no cell"):
        simstudy.run(replace(toy.toy, suits=suits), grid={"slope": [0.5]})
