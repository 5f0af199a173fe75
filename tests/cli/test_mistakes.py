import os
from dataclasses import replace
from pathlib import Path

import pytest
import toy
from helpers import TOY, TOY_FILE

import simstudy

ROBBINS = "scenario=robbins_mar"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("scenario=robins_mar", "Did you mean 'robbins_mar'"),
        ("scenaro=robbins_mar", "Did you mean 'scenario'"),
        ("n_reps=3", "scenario=NAME"),
        ("scenario=absent.py:study", "no file absent.py"),
        ("scenario=absent.py", "file.py:name"),
        (f"scenario={TOY_FILE}:tyo", "Did you mean 'toy'"),
        (f"scenario={TOY_FILE}:generate", "not a simstudy.Scenario"),
        ("lsit", "Did you mean 'list'"),
        ("report nowhere", "no results"),
        ("report", "DIR"),
        ("--config-dir nowhere scenario=x", "no folder nowhere"),
        (f"{ROBBINS} --multrun", "Did you mean '--multirun'"),
        (f"{ROBBINS} n_reps", "key=value"),
        (f"{ROBBINS} nreps=3", "Did you mean 'n_reps'"),
        (f"{ROBBINS} size=papr", "Did you mean 'paper'"),
        *[
            (f"{ROBBINS} n_reps={bad}", "for n_reps")
            for bad in (0, -1, 2.5, "many", "true", "1,2", "")
        ],
        (f"{ROBBINS} n_reps.x=3", "for n_reps"),
        (f"{ROBBINS} m=-3", "for m: -3"),
        (f"{ROBBINS} seed=-1", "for seed"),
        (f"{ROBBINS} n_jobs=0", "for n_jobs"),
        (f"{ROBBINS} out=", "for out"),
        (f"{ROBBINS} methods=[cmi,pnm]", "Did you mean 'pmm'"),
        (f"{ROBBINS} methods=[logistc]", "Did you mean 'logistic'"),
        (f"{ROBBINS} methods=[]", "no arm"),
        (f"{ROBBINS} methods=[cmi", "[a,b]"),
        (f"{ROBBINS} methods=[cmi,cmi]", "Two arms are named 'cmi'"),
        (f"{ROBBINS} methods=[norm]", "norm cannot impute X1"),
        (f"{ROBBINS} methods=[no_module:f]", "Cannot load no_module"),
        (f"{ROBBINS} methods=[{TOY_FILE}:idle] arms.idle.method=pmm", "Two arms are named 'idle'"),
        (f"{ROBBINS} methods=[{TOY_FILE}:hot_deck] arms.hot_deck.shif=1", "Did you mean 'shift'"),
        (f"{ROBBINS} arms.pmm.donor=3", "Did you mean 'donors'"),
        (f"{ROBBINS} arms.pmm.donors=0", "for arms.pmm.donors: 0"),
        (f"{ROBBINS} arms.pmm.matching=3", "0, 1 or 2"),
        (f"{ROBBINS} arms.pmm.scores=code", "Did you mean 'codes'"),
        (f"{ROBBINS} arms.pmm.m=0", "for arms.pmm.m"),
        (f"{ROBBINS} arms.cmii.maxit=3", "Did you mean 'cmi'"),
        (f"{ROBBINS} arms.new.method=pmn", "Did you mean 'pmm'"),
        (f"{ROBBINS} arms.logistic.columns.X1.drw=true", "Did you mean 'draw'"),
        (f"{ROBBINS} arms.logistic.columns.X3.donors=0", "arms.logistic.columns.X3.donors: 0"),
        (f"{ROBBINS} arms.cmi.predictors.X3=[X7]", "Unknown column 'X7'"),
        (f"{ROBBINS} arms=3", "for arms"),
        (f"{ROBBINS} reference=logistc", "Did you mean 'logistic'"),
        (f"{ROBBINS} params.N=500", "Did you mean 'n'"),
        (f"{ROBBINS} params.n=0", "for params.n: 0"),
        (f"{ROBBINS} params.design=prnted", "Did you mean 'printed'"),
        (f"{ROBBINS} params.gamma=[1,2]", "for params.gamma"),
        (f"{ROBBINS} params.pooling=rubn", "Did you mean 'rubin'"),
        (f"{ROBBINS} params=3", "for params"),
        (f"{ROBBINS} grid.n=[100]", "Set params.n"),
        (f"{ROBBINS} --multirun m=2,0", "for m: 0"),
        (f"scenario={TOY} grid.slop=[1]", "Did you mean 'slope'"),
        (f"scenario={TOY} grid.slope=[]", "grid.slope needs levels"),
        (f"scenario={TOY} grid.slope=[0,0.0]", "level twice"),
        (f"scenario={TOY} params.slope=1", "Set grid.slope"),
    ],
)
def test_one_clear_message_before_any_work(cli, arguments, expected):
    said = cli(*arguments.split(), status=2)
    assert expected in said.err
    assert said.err.count("\n") == 1 and not said.out
    assert not list(Path().iterdir())


def test_an_out_that_cannot_be_written(cli):
    Path("file").write_text("kept")
    folders = ["file", "file/below", "x" * 300, *["/proc/simstudy"] * Path("/proc").is_dir()]
    if os.geteuid() != 0:
        Path("locked").mkdir(0o500)
        folders.append("locked")
    for out in folders:
        message = cli(ROBBINS, f"out={out}", status=2).err
        assert message.startswith(f"simstudy: Cannot write to out={out}")
    assert Path("file").read_text() == "kept"


def test_someone_elses_files_are_not_overwritten(cli):
    Path("summary.csv").write_text("kept")
    assert "would be lost" in cli(ROBBINS, "out=.", status=2).err
    assert Path("summary.csv").read_text() == "kept"


def test_a_factor_named_like_a_fixed_column_is_refused():
    with pytest.raises(ValueError, match="cannot be named 'method'"):
        simstudy.run(replace(toy.toy, config={**toy.toy.config, "grid": {"method": [1]}}))


def test_list_and_help(cli, capsys):
    lines = [line.split(maxsplit=1) for line in cli("list").out.splitlines() if line[0] == " "]
    names = {name for name, _description in lines}
    assert names >= {"robbins_mcar", "robbins_mar", "robbins_nmar", "cmi", "norm", "pmm", "polyreg"}
    with pytest.raises(SystemExit, match="0"):
        cli("--help")
    assert "arms.NAME.method" in capsys.readouterr().out
