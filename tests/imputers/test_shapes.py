"""The three shapes of a user's imputer, and the ways to name one."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import TOY, impute, mixed_table
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.data.frames import to_frame

pytestmark = pytest.mark.usefixtures("no_figures")

ONE_CELL = {"grid": {"mechanism": ["right"], "slope": [0.5]}}
HOT_DECK = """
def hot_deck(data, rng):
    gaps = data["y"].isna()
    return data.assign(y=data["y"].mask(gaps, rng.choice(data["y"].dropna(), len(data)) + {shift}))
"""


def estimates(results, method):
    rows = results.estimates[results.estimates["method"] == method]
    assert len(rows), results.failures["error"].tolist()
    return rows["estimate"].to_numpy()


def test_a_function_gets_a_real_data_frame_each_time(rng):
    table, seen = mixed_table(rng, 40), []

    def first_value(data, rng):
        seen.append(data.copy())
        for name in data:
            data[name] = data[name].fillna(data[name].iloc[0])
        return data[data.columns[::-1]].astype({"group": object})

    completed = impute(table, 2, method=first_value)
    for frame in seen:
        assert_frame_equal(frame, to_frame(table))
    assert seen[1]["grade"].cat.ordered and len(seen) == 2
    assert all((completed.filled[j] == table.values[0, j]).all() for j in table.gaps)


def test_a_table_imputer_is_fitted_once_and_afresh(rng):
    class Counting(simstudy.TableImputer):
        def __init__(self, step=1):
            self.step, self.calls = step, []

        def fit(self, data, rng):
            self.data = data
            self.calls.append("fit")

        def draw(self, rng):
            self.calls.append("draw")
            return self.data.fillna({"skewed": self.step * len(self.calls)}).ffill()

    table, ready = mixed_table(rng, 40), Counting(10)
    for spec in ({"method": Counting, "step": 10}, {"method": ready}, {"method": ready}):
        assert list(impute(table, 3, **spec).filled[1][:, 0]) == [20, 30, 40]


@dataclass
class Norm(simstudy.ColumnImputer):
    shift: float = 0.0
    kinds = ("continuous",)

    def impute_column(self, y_obs, x_obs, x_mis, rng):
        x, new = (np.column_stack([np.ones(len(frame)), frame]) for frame in (x_obs, x_mis))
        coef, rss = np.linalg.lstsq(x, y_obs)[:2]
        sigma = np.sqrt(rss[0] / rng.chisquare(len(x) - len(coef)))
        beta = rng.multivariate_normal(coef, sigma**2 * np.linalg.inv(x.T @ x))
        return new @ beta + sigma * rng.normal(size=len(new)) + self.shift


def test_a_column_imputer_agrees_with_the_built_in_one():
    results = simstudy.run(TOY, methods=["norm", Norm], n_reps=60, **ONE_CELL)
    difference = (estimates(results, "Norm") - estimates(results, "norm")).reshape(60, 3)
    assert (np.abs(difference.mean(0)) < 3.5 * difference.std(0) / np.sqrt(60)).all()


def test_a_column_imputer_sees_current_values_under_their_names(rng):
    table, calls = mixed_table(rng, 60), []

    class Last:
        def impute_column(self, y_obs, x_obs, x_mis, rng):
            calls.append((y_obs, x_obs, x_mis))
            return [y_obs.iloc[-1]] * len(x_mis)

    spec = {"columns": {"group": Last, "skewed": Last()}, "predictors": {"skewed": ["group"]}}
    (values,) = impute(table, method="chained", maxit=2, **spec)
    data, (y_obs, x_obs, x_mis) = to_frame(table), calls[-1]
    assert len(calls) == 4 and list(calls[0][1]) == table.names[1:]
    assert y_obs.equals(data["skewed"].dropna()) and x_obs.index.equals(y_obs.index)
    current = data[["group"]].fillna(data["group"].dropna().iloc[-1])
    assert_frame_equal(pd.concat([x_obs, x_mis]).sort_index(), current)
    assert (values[table.gaps[0], 0] == table.observed(0)[-1]).all()


def test_a_column_imputer_takes_its_own_settings_and_the_drivers(rng):
    with pytest.raises(ValueError, match="Norm cannot impute group, which is nominal"):
        impute(mixed_table(rng, 60), method=Norm, shift=1, maxit=2)
    with pytest.raises(ValueError, match=r"Unknown setting 'shfit'.*Did you mean 'shift'"):
        impute(mixed_table(rng, 60), method=Norm, shfit=1)


def test_a_sweep_makes_an_arm_of_each_combination(cli):
    sweep = ["arms.pmm.sweep.donors=[1,10]", "arms.pmm.sweep.m=[2,3]", "arms.pmm.matching=2"]
    said = cli(f"scenario={TOY}", *sweep, "reference=pmm_donors=10_m=2", "n_reps=2", "out=o")
    arms = {arm.name: arm.parts for arm in simstudy.load("o").request.arms}
    assert list(arms) == ["norm", *(f"pmm_donors={d}_m={m}" for d in (1, 10) for m in (2, 3))]
    last = arms["pmm_donors=10_m=3"]
    assert last["m"] == 3 and last["settings"]["default"]["donors"] == 10
    assert [arm["settings"]["default"].get("matching") for arm in arms.values()] == [
        None,
        2,
        2,
        2,
        2,
    ]
    assert all(name in said.err for name in arms)
    said = cli(f"scenario={TOY}", *sweep, "methods=[pmm_donors=1_m=3]", "n_reps=2", "out=o")
    assert "8 stored replications reused, 0 to compute" in said.err


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("arms.pmm.donors=[1,3]", "set arms.pmm.sweep.donors"),
        ("arms.pmm.sweep.donors=3", "needs a list of values"),
        ("arms.pmm.sweep.donors=[3,3]", "two arms the name"),
        ("arms.pmm.sweep.donor=[1,3]", "Unknown setting 'donor' in arms.pmm."),
        ("methods=[pathlib:Path]", "expected a function of (data, rng), a class with fit"),
    ],
)
def test_mistakes(cli, override, message):
    assert message in cli(f"scenario={TOY}", override, status=2).err


def test_editing_a_file_recomputes_its_arm_alone(cli):
    def run(shift):
        Path("mine.py").write_text(HOT_DECK.format(shift=shift))
        said = cli(f"scenario={TOY}", "methods=[norm,mine.py:hot_deck]", "out=o")
        return said.err, estimates(simstudy.load("o"), "hot_deck")

    (_, before), (said, after) = run(0), run(5)
    assert "Recomputing hot_deck" in said and "norm: 24 stored replications reused, 0 to" in said
    assert (after[::3] > before[::3] + 0.5).all()


def test_a_class_without_a_file_is_known_by_its_attributes_and_bases():
    def run(value):
        namespace = {"__name__": "__main__"}
        exec(
            f"class Base:\n value = {value}\n def fit(self, data, rng): self.data = data\n"
            "class Fill(Base):\n def draw(self, rng): return self.data.fillna(self.value)",
            namespace,
        )
        return simstudy.run(TOY, methods=[namespace["Fill"]], n_reps=1).request.arms[0].key

    assert run(1) == run(1) != run(2)


def test_an_installed_package_offers_its_entry_points(cli, monkeypatch):
    Path("site/plug-1.0.dist-info").mkdir(parents=True)
    Path("site/plug_imputers.py").write_text(HOT_DECK.format(shift=0))
    Path("site/plug-1.0.dist-info/METADATA").write_text("Name: plug\nVersion: 1.0\n")
    Path("site/plug-1.0.dist-info/entry_points.txt").write_text(
        "[simstudy.methods]\ndeck = plug_imputers:hot_deck\nnorm = plug_imputers:hot_deck\n"
        "broken = plug_absent:f\n"
    )
    monkeypatch.syspath_prepend(Path("site").resolve())
    assert cli("list").out.count("From plug_imputers:hot_deck") == 1
    said = cli(f"scenario={TOY}", "methods=[deck,plug_imputers:hot_deck]", "n_reps=2")
    assert "Failed: none" in said.out and {"deck", "hot_deck"} <= set(said.out.split())
    assert "Cannot load broken" in cli(f"scenario={TOY}", "methods=[broken]", status=2).err


@pytest.mark.slow
def test_lambdas_and_classes_from_a_notebook_reach_the_workers():
    notebook = f"""
import numpy as np, simstudy
offset = 0.5
class Noisy:
    def fit(self, data, rng): self.data = data
    def draw(self, rng): return self.data.fillna(np.random.normal() + offset)
methods = [lambda data, rng: data.fillna(rng.normal() + offset), Noisy]
one, two = (simstudy.run({TOY!r}, methods=methods, n_jobs=n, out=str(n)) for n in (1, 2))
assert one.failures.empty and one.estimates.equals(two.estimates)
"""
    done = subprocess.run([sys.executable, "-c", notebook], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
