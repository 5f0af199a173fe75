import re
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import TOY, TOY_FILE
from hydra import compose, initialize_config_dir
from hypothesis import given
from hypothesis import strategies as st

import simstudy
from simstudy.base.console import describe_settings
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.overrides import parse_overrides

pytestmark = pytest.mark.usefixtures("no_figures")

SCENARIO = f"scenario={TOY}"


ROBBINS = find_scenario("robbins_mar")


def configured(*arguments):
    return ROBBINS.configured(parse_overrides(arguments))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000.0),
        ("-2", -2),
        ("007", "007"),
        ("false", False),
        ("null", None),
        ("[a, 0.5,[1,2]]", ["a", 0.5, [1, 2]]),
        ("{a: [x,y], b: 'p, q'}", {"a": ["x", "y"], "b": "p, q"}),
        ("[it's,é f]", ["it's", "é f"]),
        ("y ~ poly(x, 2) + C(g)", "y ~ poly(x, 2) + C(g)"),
        ("'y ~ x'", "y ~ x"),
        ("a=b", "a=b"),
        ("${oc.env:HOME}", "${oc.env:HOME}"),
        ("???", "???"),
        (r"C:\data\a.csv", r"C:\data\a.csv"),
    ],
)
def test_values(text, value):
    assert configured(f"params.new={text}")["params"]["new"] == value


@pytest.mark.slow
@given(st.text(min_size=1).filter(lambda text: text[0] not in "'\""))
def test_out_is_always_taken_as_typed(text):
    assert configured(f"out={text}")["out"] == text


def test_a_method_named_first_can_be_given_settings():
    columns = configured("arms.pmm.columns.X3=pmm", "arms.pmm.columns.X3.donors=2")["arms"]["pmm"][
        "columns"
    ]
    assert columns == {"X3": {"method": "pmm", "donors": 2}}


def test_a_setting_that_is_text_stays_text():
    assert configured("params.design=1e3")["params"]["design"] == "1e3"


@pytest.mark.slow
@pytest.mark.parametrize(
    "out", ["résultats", "1e3", "a b/c,d", "x=1", "[a]", "${m}", "null", "s3:"]
)
def test_awkward_folder_names(cli, out):
    cli(SCENARIO, f"out={out}", "n_reps=1")
    assert len(simstudy.load(out).estimates) == 24
    assert (Path(out) / "summary.csv").is_file()


def test_cfg_shows_the_settings_and_runs_nothing(cli):
    arguments = (
        "scenario=robbins_mar",
        "size=paper",
        "+params.n=500",
        "arms.logistic.columns.X1.draw=true",
    )
    for flags in (["--cfg", "job"], ["--cfg"], ["-c", "job", "--resolve"]):
        config = yaml.safe_load(cli(*flags, *arguments).out)
        assert (config["n_reps"], config["m"], config["params"]["n"]) == (5000, 40, 500)
        assert config["arms"]["logistic"]["columns"]["X1"] == {
            "method": "polyreg",
            "draw": True,
            "augment": "mice",
        }
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_sizes_seed_m_and_params_reach_the_run(cli):
    def estimates(*overrides):
        cli(SCENARIO, "grid.slope=0", "grid.mechanism=[mcar]", "methods=[norm]", *overrides)
        return pd.read_parquet("outputs/toy/estimates.parquet").query("estimand == 'mean'")

    default = estimates()
    assert list(default["rep"]) == [1, 2, 3, 4, 5, 6]
    assert len(estimates("size=paper")) == 120 and len(estimates("size=paper", "n_reps=1e1")) == 10
    assert not set(estimates("seed=2")["estimate"]) & set(default["estimate"])
    assert set(estimates("params.mean=7")["truth"]) == {7}
    assert estimates("m=200")["df"].min() > default["df"].median()
    assert default["df"].max() < 59 < estimates("m=200", "params.pooling=rubin")["df"].min()


@pytest.mark.slow
def test_multirun_has_a_subfolder_for_each_job(cli):
    cli(
        "--multirun", SCENARIO, "seed=range(1,3)", "methods=[norm,pmm],[pmm]", "out=a,b", "n_reps=2"
    )
    jobs = {path.name: simstudy.load(path).request for path in Path("a,b").iterdir()}
    assert len(jobs) == 4 and "seed-2_methods-_pmm" in jobs
    assert {(r.parts["seed"], len(r.arms)) for r in jobs.values()} == {
        (1, 1),
        (1, 2),
        (2, 1),
        (2, 2),
    }
    cli(SCENARIO, "-m", "params.formula=y ~ f(a, b)", "m=2,3", "n_reps=1")
    assert simstudy.load("outputs/toy/m-3").request.parts["params"]["formula"] == "y ~ f(a, b)"


def test_config_dir_adds_scenarios(cli):
    folder = Path("my conf é/scenario")
    folder.mkdir(parents=True)
    (folder / "small.yaml").write_text(
        "defaults: [robbins_mar, _self_]\nn_reps: 2\nm: 2\nparams: {n: 300}\nmethods: [pmm]\n"
    )
    (folder / "mine.yaml").write_text(f"study: {TOY}\ndescription: Mine.\nn_reps: ${{m}}\n")
    cli("--config-dir", folder.parent, "scenario=small", "n_jobs=1")
    assert set(simstudy.load("outputs/small").estimates["method"]) == {"pmm"}
    cli("scenario=mine", "m=2", f"--config-dir={folder.parent}")
    assert simstudy.load("outputs/mine").request.n_reps == 2
    assert "Mine." in cli("list", "--config-dir", folder.parent).out
    (folder / "typo.yaml").write_text(f"study: {TOY}\nparam: {{n: 3}}\n")
    assert "'params'" in cli("-cd", folder.parent, "scenario=typo", status=2).err
    (folder / "broken.yaml").write_text("a: [1\n")
    assert "YAML" in cli("-cd", folder.parent, "scenario=broken", status=2).err


def test_arms_are_defined_changed_and_shown(cli):
    def settings(*overrides):
        said = cli(SCENARIO, *overrides).err
        arms = simstudy.load("outputs/toy").request.arms
        assert all(f"{arm.name} (m={arm.parts['m']})" in said for arm in arms)
        return "".join(
            f"{arm.name}: {describe_settings(arm.parts['settings'])}, m={arm.parts['m']}\n"
            for arm in arms
        )

    shown = settings("arms.near.method=pmm", "arms.near.donors=1", "arms.norm.m=7")
    assert "near: chained(default=pmm(matching=1, scores=canonical, donors=1)" in shown
    assert "scores=canonical, donors=3)" in shown  # The scenario's arm, not the built-in.
    assert re.search(r"norm: chained\(default=norm\(.*maxit=10.*, m=7\n", shown)
    assert list(simstudy.load("outputs/toy").timing["method"][:3]) == ["norm", "pmm", "near"]
    assert "pmm: cmi(" in settings("arms.pmm.method=cmi", "methods=[pmm]")
    assert "cmi: cmi(maxit=2" in settings("methods=[cmi]", "arms.cmi.maxit=2")


def test_a_function_is_an_arm_by_file_or_module_and_takes_settings(cli):
    for where in (TOY_FILE, "toy"):
        cli(SCENARIO, f"methods=[norm,{where}:hot_deck]", "arms.hot_deck.shift=100")
        means = simstudy.load("outputs/toy").estimates.query("estimand == 'mean'").groupby("method")
        assert (means["estimate"].min() > 10).to_dict() == {"hot_deck": True, "norm": False}


@pytest.mark.slow
def test_the_reference_sets_the_contrasts(cli):
    def zero_contrasts(*overrides):
        cli(SCENARIO, *overrides)
        summary = pd.read_csv("outputs/toy/summary.csv")
        return set(summary.query("measure == 'delta_mse' and value == 0")["method"])

    assert zero_contrasts() == {"norm"}
    assert zero_contrasts("reference=pmm") == {"pmm"}
    notice = cli("scenario=robbins_mar", "methods=[pmm]", "n_reps=1", "m=2").err
    assert "reference=NAME" in notice
    assert "delta_mse" not in Path("outputs/robbins_mar/summary.csv").read_text()


def test_a_callers_own_hydra_is_left_alone(tmp_path):
    (tmp_path / "theirs.yaml").write_text("a: 1\n")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        assert find_scenario("robbins_mar").config["m"] == 40
        assert compose("theirs").a == 1
