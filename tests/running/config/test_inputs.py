"""A study's inputs, as people write them: factors, YAML files, published values and sizes."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import toy
import yaml
from helpers import ROOT, TOY, estimates_only

from simstudy.base.errors import UserError
from simstudy.measures.published import read_rows
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan

PARAMS = {
    "generate": {"x": {"draw": "normal"}, "y": {"mean": "x"}},
    "ampute": {"prop": 0.4, "mechanism": "mcar", "patterns": ["x"]},
    "formula": "y ~ x",
    "truth": {"x": 1},
}


def design(grid=None, **params):
    keys = {"grid": grid, "params": PARAMS | params, "methods": ["complete_case"]}
    Path("mine.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
    return "mine.yaml"


def plan(scenario, **overrides):
    return make_plan(find_scenario(scenario), overrides, "")


def tables(scenario, **overrides):
    samplings = plan(scenario, **overrides).samplings
    return [one.incomplete_data(1, one.complete_data(1)) for one in samplings]


@pytest.mark.parametrize("level", ["mnar", "nmar"])
def test_a_level_is_as_the_scenario_spells_it(level):
    study = replace(toy.toy, published=None, config={**toy.toy.config, "grid": {"slope": [0]}})
    study.config["grid"]["mechanism"] = [level]
    for overrides in ({}, {"grid": {"mechanism": ["mnar"]}}, {"grid": {"mechanism": ["nmar"]}}):
        assert plan(study, **overrides).samplings[0].design.mechanism == level


def test_either_spelling_picks_a_case_and_has_the_same_stream():
    ampute = {"patterns": ["x"], "mechanisms": {"mnar": {"prop": 0.9}}}
    a, b = (tables(design({"mechanism": [s]}, ampute=ampute))[0] for s in ("mnar", "nmar"))
    np.testing.assert_array_equal(a.values, b.values)
    assert len(a.incomplete_rows) > 400


def test_n_as_a_factor(capsys):
    made = plan(design({"n": [50, 100]}))
    assert [len(one.complete_data(1)) for one in made.samplings] == [50, 100]
    assert made.request.design_as_published and not capsys.readouterr().err
    assert list(map(len, tables(design(n=70), grid={"n": [20, 30]}))) == [20, 30]
    assert "takes the place of params.n=70" in capsys.readouterr().err
    with pytest.raises(UserError, match=r"Set grid\.n"):
        plan(design({"n": [50]}), params={"n": 60})


@pytest.mark.parametrize(
    ("grid", "params", "notice"),
    [
        ({"missing": [0.1, 0.7]}, {}, "Nothing uses the factor missing"),
        ({"b": [1, 2]}, {"truth": {"x": "b"}}, "Nothing uses the factor b"),
        ({"prop": [0.1]}, {}, "overrides params.ampute.prop"),
        ({"mechanism": ["mar"]}, {}, "overrides params.ampute.mechanism"),
        ({"prop": [0.1]}, {"ampute": {}, "generate": {"x": {}, "y": {"sd": "prop"}}}, "also sets"),
        ({"b": [1, 2]}, {"generate": {"x": {}, "y": {"mean": "2*b*x"}}}, ""),
        ({"share": [0.1]}, {"ampute": {"prop": "share"}}, ""),
        ({"shape": [2]}, {"generate": {"x": {}, "y": {"draw": "weibull", "shape": "shape"}}}, ""),
    ],
)
def test_a_factor_that_does_not_act_as_it_seems_to_is_named(capsys, grid, params, notice):
    plan(design(grid, **params))
    said = capsys.readouterr().err
    assert notice in said and said.count("\n") == bool(notice)


def test_a_factor_that_no_function_reads_is_named(capsys):
    def estimands(design):
        return toy.estimands(design) | ({"mean": design.late} if design.slope else {})

    grid = {**toy.toy.config["grid"], "late": [1], "idle": [1, 2]}
    config = {**toy.toy.config, "grid": grid}
    plan(replace(toy.toy, estimands=estimands, published=None, config=config))
    assert capsys.readouterr().err.splitlines() == [
        "Nothing uses the factor idle, unless an arm reads it from the design."
    ]


def test_any_setting_of_the_amputation_varies_by_any_factor():
    patterns = {"by": "lost", "x": ["x"], "y": ["y"]}
    ampute = {"prop": "share / 100", "by": "rows", "mechanism": "mcar", "patterns": patterns}
    made = tables(design({"lost": ["x", "y"], "share": [10, 70]}, ampute=ampute, n=5000))
    shares = [np.isnan(table.values).mean(axis=0) for table in made]
    np.testing.assert_allclose(shares, [[0.1, 0], [0.7, 0], [0, 0.1], [0, 0.7]], atol=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# Größe\n".encode("cp1252"), "UTF-8"),
        ("m: 2".encode("utf-16"), "UTF-8"),
        (b"- a\n- b\n", "not a YAML mapping"),
        (b"just words", "not a YAML mapping"),
        (b"", "params.generate|params.ampute|no arm"),
        (b"defaults: robbins_mar\n", "defaults must be a list"),
        (b"defaults: [robins]\n", "robins"),
        (b"defaults: [3]\n", "YAML"),
        (b"grid:\n\ta: 1\n", "line 2"),
        (b"m: 1\nm: 2\n", "duplicate key m"),
        (b"m: &a [*a]\n", "alias"),
        (b"m: " + b"[" * 2000, "nested"),
        (b"grid: [a]\n", "grid must be a mapping"),
        (b"grid: {on: [1]}\n", "in quotes"),
        (b"params: 3\n", "params must be a mapping"),
        (b"sizes: [quick]\n", "sizes must be a mapping"),
        (b"sizes: {quick: 20}\n", "sizes.quick must be a mapping"),
        (b"size: [quick]\nn_reps: 2\n", "Unknown size"),
        (b"study: 3\n", "needs `study"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_malformed_yaml_gives_one_message(content, cause):
    Path("mine.yaml").write_bytes(content)
    with pytest.raises(UserError, match=cause) as error:
        plan("mine.yaml")
    assert "\n" not in str(error.value)


def test_empty_groups_and_a_bare_method_have_their_plain_meaning():
    keys = {"sizes": {"quick": None}, "arms": None, "params": PARAMS, "methods": "norm"}
    Path("mine.yaml").write_text(yaml.safe_dump(keys))
    assert [arm.name for arm in plan("mine.yaml").arms] == ["norm"]


TEN = str(list(range(10))).replace(" ", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-m", f"scenario={TOY}", "seed=range(1,1000000000)"], "999,999,999 jobs"),
        (["-m", f"scenario={TOY}", "seed=shuffle(range(1e12))"], "jobs"),
        (["-m", f"scenario={TOY}", "seed=range(999)", "m=range(999)"], "998,001 jobs"),
        ([f"scenario={TOY}", *(f"arms.pmm.sweep.{s}={TEN}" for s in "abcdefgh")], "000 arms"),
        (["scenario=grid.yaml"], "100,000,000 cells"),
        (["scenario=aliases.yaml"], "aliases"),
        (["--config-dir", ".", "scenario=child"], "aliases"),
    ],
)
def test_a_huge_request_is_refused(cli, arguments, cause):
    nested = [f"&a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(9)]
    Path("scenario").mkdir()
    for name in ("aliases.yaml", "scenario/_parent.yaml"):
        Path(name).write_text(f"description: [&a0 1, {', '.join(nested)}]")
    Path("scenario/child.yaml").write_text("defaults: [_parent]")
    Path("grid.yaml").write_text("grid:\n" + "".join(f"  f{i}: {TEN}\n" for i in range(8)))
    assert cause in cli(*arguments, status=2).err


TABLE = "mechanism,slope,method,estimand,measure,value\nmcar,0.5,norm,mean,coverage,0.950\n"


def with_published(content):
    Path("paper.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return replace(toy.toy, published="paper.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace(",", ", "),
        TABLE.replace("mcar", "MCAR").replace("norm,mean,cov", "Norm,Mean,Cov"),
        TABLE.replace("value", "Value").replace("0.950", "95.0%"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace("value", "value,decimals,note")
        .replace("0.950", "0.950,,Müller")
        .encode("cp1252"),
    ],
)
def test_published_values_are_read_as_they_were_meant(capsys, content):
    study = with_published(content)
    (row,), _ = read_rows("paper.csv")
    assert (row.value, row.decimals) == (0.95, 3)
    assert list(estimates_only(study, n_reps=2, methods=["norm"]).comparison.published) == [0.95]
    said = capsys.readouterr().err
    assert "No match" not in said and "120 replications" in said and "sizes.paper.n_reps" in said


@pytest.mark.parametrize(
    ("old", "new", "notice"),
    [
        ("norm", "nrom", "Unknown method 'nrom'"),
        ("mean", "maen", "Unknown estimand 'maen'"),
        ("coverage", "cover", "Unknown measure 'cover'"),
        ("0.5,", "0.6,", "Unknown level '0.6' of slope"),
        ("mcar", "null", "Unknown level 'null' of mechanism"),
        ("slope", "slop", "no column slope"),
        ("slope", "scenario", "The scenario is '0.5'"),
        ("0.950", "NA", "whose value is NA"),
    ],
)
def test_a_published_row_that_matches_nothing_is_named(capsys, old, new, notice):
    plan(with_published(TABLE.replace(old, new)))
    assert notice in capsys.readouterr().err


@pytest.mark.parametrize(("note", "named"), [("a slip", True), ("that predicts 0.9", False)])
def test_an_explanation_that_predicts_nothing_is_named(capsys, note, named):
    header, row = TABLE.splitlines()
    plan(with_published(f"{header},note\n{row},explained: {note}\n"))
    assert ("Any value of ours counts as explained" in capsys.readouterr().err) == named


@pytest.mark.parametrize(("value", "cause"), [("95", "no share"), ("<0.9", "not a number")])
def test_a_wrong_published_value_is_refused_before_the_run(value, cause):
    with pytest.raises(UserError, match=cause):
        plan(with_published(TABLE.replace("0.950", value)))


@pytest.mark.parametrize("path", sorted(ROOT.glob("scenarios/*/published.csv")))
def test_the_built_in_published_values_are_read_whole(path):
    plain = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    assert [(r.table, r.estimand, r.value, r.decimals, r.note) for r in read_rows(path)[0]] == [
        (r["table"], r["estimand"], float(r["value"]), int(r["decimals"]), r["note"]) for r in plain
    ]
