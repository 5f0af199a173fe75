"""Experiments on why published cells differ from ours.

    scripts/causes [EXPERIMENT ...] [key=value ...] [--write]

An experiment measures how much a suspected cause would move each cell of a group, on other
replications than the kept ones. Taking that effect from the published value gives the value that
the cause predicts for us. The script prints how well results/ fits before and after. A cause counts
as shown if it at least halves the root mean square of z over its whole group. Then --write puts its
predictions into the notes of published.csv, where each cell must still agree with its own. The
causes were suggested by the tables that they are tested on, so a fit is calibration.

The keys are n_jobs and out, which is outputs/causes by default. All five take about 8 CPU minutes.
"""

import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import yaml
from scipy import stats

import simstudy
from simstudy.base.errors import unknown
from simstudy.base.references import load_reference
from simstudy.base.sources import ROOT
from simstudy.data.table import Table
from simstudy.measures.published import POPULATION, read_published
from simstudy.measures.verdict import Z_LIMIT, Ours, Published, score
from simstudy.reporting.results import Results

CONTINUOUS = load_reference("simstudy.scenarios.vanbuuren.study:CONTINUOUS")
Run = Callable[..., Results]
_KEYS = ["scenario", "mechanism", "data", "method", "estimand"]
_QUARTILES = {"p25": 0.25, "p50": 0.5, "p75": 0.75}


def _means(rows: pd.DataFrame, **measures: pd.Series) -> pd.Series:
    """The mean over replications of each column given, by cell, arm, estimand and measure."""
    keys = [rows[key] for key in _KEYS if key in rows]
    means = {name: values.groupby(keys).mean() for name, values in measures.items()}
    return pd.concat(means, names=["measure"])


def _covers(rows: pd.DataFrame, truth: pd.Series) -> pd.Series:
    return (rows["ci_low"] <= truth) & (truth <= rows["ci_high"])


def _lambda(rows: pd.DataFrame, m: int) -> pd.Series:
    """λ = r / (1 + r), from Rubin's degrees of freedom (m − 1) / λ²."""
    return ((m - 1) / rows["df"]) ** 0.5


def finite_truth(run: Run) -> pd.Series:
    """the true SE is its mean in complete samples"""
    complete = {"params": {"missing_intercept": 50}, "methods": ["pmm"], "m": 1}
    results = run("robbins_mcar", "complete", n_reps=20000, **complete)
    rows = results.estimates.query("estimand.str.startswith('se2')")
    excess = rows["estimate"] ** 0.5 - rows["truth"] ** 0.5
    return _means(rows[["estimand"]], rmse_as_printed=excess)


def misplaced_square(run: Run) -> pd.Series:
    """the degrees of freedom are (m − 1)(1 + 1/r²)"""
    rows = run("robbins_mar", n_reps=300).estimates.dropna(subset="df")
    df = 39 * (1 + (1 / _lambda(rows, 40) - 1) ** 2)
    covers = (rows["estimate"] - rows["truth"]).abs() <= stats.t.ppf(0.975, df) * rows["se"]
    return _means(rows, coverage=covers.astype(float) - _covers(rows, rows["truth"]))


def lambda_for_fmi(run: Run) -> pd.Series:
    """Fmi is lambda = r / (1 + r)"""
    rows = run("vanbuuren_incompatible").estimates.dropna(subset="fmi")
    return _means(rows, fmi=_lambda(rows, 5) - rows["fmi"])


def ten_imputations(run: Run) -> pd.Series:
    """Fmi is that of 10 imputations"""
    effects = []
    for name in ("vanbuuren_linear", "vanbuuren_logistic"):
        five, ten = (run(name, m=m, methods=["mi"]).estimates for m in (5, 10))
        effects.append(_means(ten, fmi=ten["fmi"]) - _means(five, fmi=five["fmi"]))
    return pd.concat(effects)


@cache
def _printed_population() -> dict[str, float]:
    rows = read_published(CONTINUOUS.published, "vanbuuren_continuous")
    own = (r for r in rows if r.method == POPULATION and r.others["data"] == "simulated")
    return {row.estimand: row.value for row in own}


def _bent(design: Any, rng: np.random.Generator) -> Table:
    """The normal sample, with y1 to y4 bent so that their quartiles are the printed ones."""
    table, population = design.population.sample(design.n, rng), design.population
    values, sds = table.values.copy(), np.linalg.norm(population.root, axis=0)
    for j, mean in enumerate(population.centres.table.values[0, :4]):
        exact = mean + sds[j] * stats.norm.ppf(list(_QUARTILES.values()))
        printed = [_printed_population()[f"{name}_y{j + 1}"] for name in _QUARTILES]
        values[:, j] += np.interp(values[:, j], exact, printed - exact)
    return Table(table.columns, values)


BENT = replace(CONTINUOUS, generate=_bent)


def printed_population(run: Run) -> pd.Series:
    """the samples come from a population with the printed quartiles"""
    name, grid = "vanbuuren_continuous", {"data": ["simulated"]}
    config = yaml.safe_load((ROOT / f"conf/scenario/{name}.yaml").read_bytes())
    with TemporaryDirectory() as folder:
        same_name = Path(folder, f"{name}.yaml")  # It then has the same random numbers.
        same_name.write_text(yaml.safe_dump(config | {"study": f"{__file__}:BENT"}), "utf-8")
        runs = run(name, grid=grid), run(str(same_name), "bent", grid=grid)
    exact, bent = (results.estimates.query("estimand.str.match('p[0-9]')") for results in runs)
    printed = bent["estimand"].map(_printed_population())
    under_cause = _means(bent, mean=bent["estimate"], coverage=_covers(bent, printed))
    under_ours = _means(exact, mean=exact["estimate"], coverage=_covers(exact, exact["truth"]))
    return under_cause - under_ours


EXPERIMENTS = {
    "robbins": [finite_truth, misplaced_square],
    "vanbuuren": [lambda_for_fmi, ten_imputations, printed_population],
}
"""Each returns the effect of its cause on each cell, and its docstring names that cause."""


def _with_effects(cells: pd.DataFrame, effects: pd.Series) -> pd.DataFrame:
    return cells.join(effects.rename("effect"), on=list(map(str, effects.index.names)), how="inner")


def _file(source: str) -> Path:
    return ROOT / "scenarios" / source / "published.csv"


def fit(source: str, effects: pd.Series) -> pd.DataFrame:
    """How far the kept results lie from the group's published values, and from the predicted."""
    printed, rows = pd.read_csv(_file(source)), []
    for scenario, cells in _with_effects(printed, effects).groupby("scenario"):
        folder = ROOT / "results" / str(scenario)
        run = json.loads((folder / "run.json").read_bytes())
        kept = pd.read_csv(folder / "comparison.csv")
        keys = [key for key in [*_KEYS, "measure"] if key in kept]
        for cell in cells.drop(columns="value").merge(kept, on=keys).to_dict("records"):
            ours = Ours(cell["value"], cell["mcse"], run["n_reps"], cell["measure"] == "coverage")
            for against, effect in (("published", 0.0), ("predicted", cell["effect"])):
                theirs = Published(cell["published"] - effect, cell["decimals"], run["paper_reps"])
                rows.append((against, ours.value - theirs.value, score(ours, theirs)))
    gaps = pd.DataFrame(rows, columns=["against", "gap", "z"])
    return gaps.groupby("against", sort=False).agg(
        cells=("z", "size"),
        beyond_3=("z", lambda z: (z.abs() > Z_LIMIT).sum()),
        mean_gap=("gap", "mean"),
        rms_z=("z", lambda z: (z**2).mean() ** 0.5),
    )


def write_notes(source: str, cause: str, effects: pd.Series, shown: bool) -> None:
    """A cause that is not shown loses its notes."""
    printed = pd.read_csv(_file(source), dtype=str, keep_default_na=False)
    for row, cell in _with_effects(printed, effects).to_dict("index").items():
        predicted = f"{float(cell['value']) - cell['effect']:.{int(cell['decimals']) + 1}f}"
        others = [part for part in cell["note"].split("; ") if part and "explained:" not in part]
        note = f"explained: if {cause} (calibration), that predicts {predicted}"
        printed.at[row, "note"] = "; ".join([note, *others] if shown else others)
    printed.to_csv(_file(source), index=False, lineterminator="\n")


def main(arguments: Sequence[str]) -> int:
    given = dict(argument.split("=", 1) for argument in arguments if "=" in argument)
    names = [argument for argument in arguments if "=" not in argument and argument != "--write"]
    known = {each.__name__: (s, each) for s, group in EXPERIMENTS.items() for each in group}
    if given.keys() - {"n_jobs", "out"} or any(name.startswith("-") for name in names):
        print(__doc__)
        return 2
    for name in set(names) - known.keys():
        print(unknown("experiment", name, known), file=sys.stderr)
        return 2

    def run(scenario: str, folder: str = "", **keys: Any) -> Results:
        out = Path(given.get("out", "outputs/causes"), folder or scenario)
        n_jobs = int(given["n_jobs"]) if "n_jobs" in given else None
        return simstudy.run(scenario, size="paper", seed=2, n_jobs=n_jobs, out=out, **keys)

    for name in names or known:
        source, experiment = known[name]
        effects = experiment(run)
        table = fit(source, effects)
        before, after = table["rms_z"]
        shown = after <= before / 2
        print(f"\n{name}: if {experiment.__doc__}\n{table.round(5).to_string()}")
        print(f"The cause is {'shown' if shown else 'not shown'}.\n")
        if "--write" in arguments:
            write_notes(source, str(experiment.__doc__), effects, shown)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
