"""The papers' tables and figures show what the summary holds, in the papers' words."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import estimates_only
from matplotlib.figure import Figure
from simstudy.scenarios.austin.layout import figures
from simstudy.scenarios.vanbuuren.layout import figures_across, notation, tables_across

from simstudy.base.plots import draw_box


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("cor_y1_x1", "r(y₁, x₁)"),
        ("p25_y4", "P25(y₄)"),
        ("mean_y1", "E(y₁)"),
        ("mean_pb_given_sympt_0", "E(PB | SYMPT = 0)"),
        ("prop_me_2", "P(ME = 2)"),
        ("or_hist_bse", "OR(HIST, BSE)"),
    ],
)
def test_van_buurens_notation(name, written):
    assert notation(name) == written


def test_a_box_has_the_quartiles_and_leaves_out_far_values():
    axis = Figure().subplots()
    draw_box(axis, np.array([*range(1, 9), 30, np.nan]), 0, "w")
    assert set(axis.patches[0].get_xy()[:, 1]) == {3, 7}
    low, high, median, far = (line.get_ydata()[-1] for line in axis.lines)
    assert (low, high, median, far) == (1, 8, 5, 30)


@pytest.mark.slow
def test_table_1_joins_the_studies_and_figure_1_has_one_sample_of_each():
    runs = [estimates_only(f"vanbuuren_{name}", n_reps=3) for name in ("logistic", "linear")]
    ((sheet, own),) = tables_across(runs)
    assert own == runs[::-1] and len(sheet.rows) == 8 + 10
    first = sheet.grouped()[0]
    rows = own[0].summary.query("mechanism == 'mid' and method == 'mi' and estimand == 'mean_y1'")
    value = rows.set_index("measure")["value"]
    assert first[:2] == ["Linear", "E(y₁)"] and sheet.head[0][-1] == ("MARMID", 5)
    assert first[-2:] == [f"{value['mean']:.2f}", f"({100 * value['coverage']:02.0f})"]
    panels = figures_across(runs)["figure_1"].axes[:4]
    before, after = ({tuple(axis.containers[k].datavalues) for axis in panels} for k in (0, 1))
    assert (len(before), len(after)) == (1, 4)


@pytest.mark.slow
def test_austins_figures_have_the_papers_methods_and_one_box_of_precision(rng):
    keys = {
        "k": [3],
        "n": [500, 1000],
        "prop": [0.1, 0.5],
        "method": ["polyreg", "polyreg_mice", "pmm"],
        "estimand": ["Z2", "Z3"],
        "measure": ["rel_bias", "relerror_mean_se", "coverage", "relprec", "mse"],
    }
    summary = pd.DataFrame(product(*keys.values()), columns=list(keys))
    summary["value"] = rng.random(len(summary))
    request = SimpleNamespace(
        arms=[SimpleNamespace(name=name, as_published=True) for name in keys["method"]],
        reference="polyreg_mice",
        parts={"params": {"outcome": "logistic", "z": "nominal"}},
    )
    lines, boxes = figures(SimpleNamespace(request=request, summary=summary, extent="9")).values()
    assert [len(axis.patches) for axis in boxes.axes] == [2, 2, 2, 1, 2]
    assert [text.get_text() for text in lines.legends[0].texts] == ["PMM", "Multinomial logistic"]
    drawn = [line for line in lines.axes[1].lines if line.get_marker() == "o"]
    rows = summary.query("method == 'pmm' and estimand == 'Z3' and measure == 'rel_bias'")
    np.testing.assert_allclose(np.ravel([line.get_ydata() for line in drawn]), 100 * rows["value"])
