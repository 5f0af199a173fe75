"""`results.plot`: what is drawn is what the summary holds."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import TOY

import simstudy

ARM = r"_a $\bad{ & 5%"
CELL = {"mechanism": "right", "slope": 0.5}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    grid = {"slope": [0.5]}
    return simstudy.run(
        TOY, n_reps=20, grid=grid, arms={ARM: "mean"}, out=tmp_path_factory.mktemp("o")
    )


def measured(results, measure, column="value"):
    rows = results.summary.query("mechanism == 'right' and estimand == 'cor'")
    return rows[rows["measure"] == measure].set_index("method")[column]


@pytest.mark.slow
def test_a_lollipop_has_each_value_beside_its_arm(results):
    arms = [ARM, "norm"]
    figure = results.plot("lollipop", ["bias"], estimands=["cor"], methods=arms, where=CELL)
    (axis,) = figure.axes
    low, high, points, _ = axis.lines
    bias, error = (measured(results, "bias", column)[arms] for column in ("value", "mcse"))
    np.testing.assert_allclose(points.get_xdata(), bias)
    np.testing.assert_allclose(high.get_xdata() - low.get_xdata(), 2 * 1.96 * error)
    heights = axis.transData.transform(points.get_xydata())[:, 1]
    labels = {t.get_text(): t.get_position()[1] * figure.bbox.height for t in figure.texts}
    np.testing.assert_allclose([labels[arm] for arm in arms], heights)


def test_a_zip_plot_has_the_misses_in_black(results):
    figure = results.plot("zip", estimands="cor", where=CELL)
    coverage = measured(results, "coverage")
    assert coverage.min() < 0.9
    for axis, (arm, share) in zip(figure.axes, coverage.items(), strict=True):
        assert axis.get_title() == f"{arm}\ncovers {share:.1%}"
        assert len(axis.lines[1].get_xdata()) / 3 == round(20 * (1 - share))


def test_a_nested_loop_has_a_step_for_each_cell_and_names_stay_text(results):
    figure = results.plot("nested_loop", "rmse", estimands="cor", methods=ARM)
    assert figure.axes[0].lines[1].get_ydata()[-1] == measured(results, "rmse")[ARM]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [ARM]
    figure.savefig(io.BytesIO(), format="pdf")


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        ("lolipop", {}, "Did you mean 'lollipop'"),
        ("zip", {"estimands": "var"}, "no intervals"),
        ("zip", {"measures": "bias"}, "takes no measures"),
        ("leaderboard", {"methods": "norm"}, "takes no selection"),
    ],
)
def test_mistakes_are_named(results, kind, arguments, message):
    with pytest.raises(ValueError, match=message):
        results.plot(kind, **arguments)


@pytest.mark.slow
def test_a_study_with_a_test_and_its_own_measure_is_shown():
    def generate(design, rng):
        return pd.DataFrame(rng.normal(size=(40, 3)), columns=["x", "z", "y"])

    study = simstudy.Scenario(
        generate=generate,
        fit="y ~ x + z",
        tests={"no_z": "y ~ x"},
        estimands={"x": 0.0},
        measures={"median": lambda rows: rows.estimate.median()},
        config={"params": {"ampute": {"prop": 0.3}}, "methods": ["norm", "full"], "m": 2},
    )
    results = simstudy.run(study, n_reps=8, n_jobs=1)
    table = results.table(digits=8)
    median = results.estimates.query("method == 'norm' and estimand == 'x'")["estimate"].median()
    assert table["median"]["x", "norm"] == pytest.approx(median, abs=1e-8)
    assert table["rejection"].notna().tolist() == [False, False, True, True]
    assert results.plot().axes[-1].get_title() == "Rejection rate"
    assert [axis.get_title() for axis in results.plot(measures="median").axes] == ["median"]
