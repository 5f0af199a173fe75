"""The scoreboard, results/README.md, and the README's table of sources.

Both are made from the files in results/, and the ratios to R from docs/performance.md.
scripts/reproduce rewrites them, and so does `python scripts/scoreboard.py`.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from simstudy.base.sources import ROOT
from simstudy.measures.published import POPULATION
from simstudy.measures.verdict import BY_CHANCE, limit_among


@dataclass(frozen=True)
class Source:
    """`calibrated` is a query for the cells whose settings were inferred from the paper's tables.

    A source with checks in place of tables has a `caveat` on those.
    """

    title: str
    topic: str
    calibrated: str = ""
    caveat: str = ""


_ALL = "verdict == verdict"
SOURCES = {
    "robbins": Source("Robbins (2021)", "coherent multivariate imputation", _ALL),
    "vanbuuren": Source("van Buuren et al. (2006)", "chained equations", _ALL),
    "cai": Source(
        "Cai et al. (2022)", "multivariate matching", "scenario == 'cai_mvn' and method == 'pmm'"
    ),
    "workshop": Source("Shepherd and Chen (2025)", "a workshop"),
    "austin": Source(
        "Austin and van Buuren (2025)",
        "matching for categories",
        caveat="by our own limits; checks 1, 2 and 8 to 10 depend on labels that we chose",
    ),
}
OWN = ("multilevel", "sensitivity")
"""Kept scenarios that reproduce no paper."""
START, END = "<!-- scripts/scoreboard.py writes from here -->", "<!-- to here -->"

_NOT_THE_PAPERS = "not in the paper"
_OUTCOMES = ("holds", "fails", "undecided")
_COUNTS = ["Agree", "Explained", "Differ"]
_COSTS = ["Failed replications", "CPU minutes"]
_INTRODUCTION = """# Scoreboard

`scripts/reproduce` writes this page and the folders beside it. Each folder's `run.json` has its
command, seed, settings and library versions.

Every published cell that a run covers is counted, the papers' true values included. A cell
[*agrees*](../docs/studies.md#verdicts) if it is within three errors of ours. It is *explained* if
an experiment shows why it is not, and we agree with the value that this cause predicts. The rest
*differ*. Agreement is *calibrated* where we inferred settings from the same tables, and
*independent* where we did not. The causes behind the explained cells were suggested by the tables
too, and none accounts for all of its cells."""


def cpu_minutes(folder: Path) -> float:
    timing = pd.read_csv(folder / "timing.csv")
    return float(timing["impute_seconds"].sum() + timing["analyse_seconds"].sum()) / 60


def write_scoreboard(results: Path) -> None:
    (results / "README.md").write_text(scoreboard(results), "utf-8")
    readme = results.parent / "README.md"
    if readme.exists() and START in (text := readme.read_text("utf-8")):
        before, after = text.partition(START)[0], text.partition(END)[2]
        readme.write_text(f"{before}{readme_sources(results.parent)}{after}", "utf-8")


def readme_sources(root: Path) -> str:
    """The README's table of sources, and the sentence that sums it up, between their markers."""
    kept, rows = _kept(root / "results"), []
    benchmark = (root / "docs/performance.md").read_text("utf-8")
    for name, folders in kept.items():
        source = SOURCES[name]
        ratio = re.search(rf"^\| `{name}` \|[^|]*R / simstudy.*?\|[ *]*([\d.]+)", benchmark, re.M)
        link = f"[{source.title}](docs/{name}.md): {source.topic}"
        rows.append([link, *_standing(source, folders), ratio[1] if ratio else ""])
    header = ["Source", *_COUNTS, "The agreement is", "[Times faster than R](docs/performance.md)"]
    agree, explained, differ = _counts(_cells(f for folders in kept.values() for f in folders))
    independent = sum(_independent(SOURCES[name], _cells(kept[name])) for name in kept)
    headline = (
        f"In all, {agree} published cells agree, {explained} are explained and {differ} differ "
        f"([scoreboard](results/README.md)).\nOnly {independent} of the agreements are "
        "independent. The others are calibrated: they rest on settings that the papers leave out\n"
        "or print otherwise, and that we inferred from the same tables."
    )
    return "\n\n".join([START, _table(header, rows, "lrrrlr"), headline, END])


def scoreboard(results: Path) -> str:
    kept = _kept(results)
    papers = [folder for folders in kept.values() for folder in folders]
    own = [results / name for name in OWN if (results / name).is_dir()]
    totals = [
        [f"[{SOURCES[s].title}](../docs/{s}.md)", *_standing(SOURCES[s], kept[s]), *_costs(kept[s])]
        for s in kept
    ]
    totals.append(["All", *_counts(_cells(papers)), "", *_costs(papers)])
    parts = [
        _INTRODUCTION,
        _table(["Source", *_COUNTS, "The agreement is", *_COSTS], totals, "lrrrlrr"),
        _chance(papers),
        f"All {len(papers + own)} studies on this page took {_costs(papers + own)[1]} CPU minutes "
        "of imputation and analysis.",
    ]
    if (results / "scorecard").is_dir():
        parts.append("A [scorecard](../docs/scorecard.md#the-field) compares the imputers in use.")
    for name, folders in kept.items():
        rows = [[*_named(f), *_counts(_cells([f])), *_costs([f])] for f in folders]
        header = ["Scenario", "Replications", *_COUNTS, *_COSTS]
        parts += [f"## {SOURCES[name].title}", _table(header, rows, "lrrrrrr")]
        if across := sorted(f for f in (results / name).glob("*") if f.suffix in (".png", ".md")):
            links = (f"[{file.stem}]({name}/{file.name})" for file in across)
            parts.append(f"Across scenarios: {', '.join(links)}.")
        parts += [*_outcomes(folders), *_differing(folders)]
    if own:
        rows = [[*_named(folder), *_costs([folder])] for folder in own]
        table = _table(["Scenario", "Replications", *_COSTS], rows, "lrrr")
        parts += ["## Studies without a paper", table, *_outcomes(own)]
    return "\n\n".join(parts) + "\n"


def _kept(results: Path) -> dict[str, list[Path]]:
    kept = {source: sorted(results.glob(f"{source}_*")) for source in SOURCES}
    return {source: folders for source, folders in kept.items() if folders}


def _named(folder: Path) -> list[str]:
    run = json.loads((folder / "run.json").read_bytes())
    ours, theirs = run["n_reps"], run["paper_reps"]
    size = str(ours) if ours == theirs else f"{ours} of {theirs}"
    return [f"[`{folder.name}`]({folder.name})", size]


def _cells(folders: Iterable[Path]) -> pd.DataFrame:
    return pd.DataFrame(
        cell for f in folders for cell in pd.read_csv(f / "comparison.csv").to_dict("records")
    )


def _checks(folders: Sequence[Path]) -> pd.DataFrame:
    """The rows of the folders' checks, with their folder and the check's number."""
    rows = [
        row | {"folder": f.name, "number": int(row["claim"].partition(".")[0])}
        for f in folders
        if (file := f / "tables" / "checks.csv").exists()
        for row in pd.read_csv(file).to_dict("records")
    ]
    return pd.DataFrame(rows, columns=["number", "claim", "folder", "outcome"])


def _counts(cells: pd.DataFrame) -> list[str]:
    if cells.empty:
        return ["", "", ""]
    agree, explained, differ = (
        int((cells["verdict"] == verdict).sum()) for verdict in ("agrees", "explained", "differs")
    )
    rest = len(cells) - agree - explained - differ
    undecided = f" (and {rest} undecided)" if rest else ""
    return [f"{agree} of {len(cells)}", str(explained), f"{differ}{undecided}"]


def _independent(source: Source, cells: pd.DataFrame) -> int:
    if cells.empty:
        return 0
    agreeing = cells.query("verdict == 'agrees'")
    return len(agreeing) - (len(agreeing.query(source.calibrated)) if source.calibrated else 0)


def _standing(source: Source, folders: Sequence[Path]) -> list[str]:
    """A source's three counts, and what its agreement rests on."""
    if source.caveat:
        checks = _checks(folders)
        checks = checks[~checks["claim"].str.contains(_NOT_THE_PAPERS)]
        holding = (checks["outcome"] == "holds").groupby(checks["number"]).all()
        failing = sorted(set(checks.loc[checks["outcome"] == "fails", "number"]))
        failed = f"failing: {', '.join(map(str, failing))}" if failing else "none fails"
        return [f"{holding.sum()} of {len(holding)} checks", "", failed, source.caveat]
    cells = _cells(folders)
    independent = _independent(source, cells)
    agreeing = 0 if cells.empty else (cells["verdict"] == "agrees").sum()
    basis = f"independent in {independent}, calibrated in {agreeing - independent}"
    return [*_counts(cells), {0: "calibrated", agreeing: "independent"}.get(independent, basis)]


def _costs(folders: Sequence[Path]) -> list[str]:
    failed = sum(len(pd.read_csv(folder / "failures.csv")) for folder in folders)
    return [str(failed), f"{sum(map(cpu_minutes, folders)):.1f}"]


def _chance(folders: Sequence[Path]) -> str:
    """What allowing for the number of cells would do to the counts."""
    simulated = near = 0
    for cells in (cells for folder in folders if not (cells := _cells([folder])).empty):
        own = cells[cells["method"] != POPULATION]
        simulated += len(own)
        near += (own.query("verdict == 'differs'")["z"].abs() <= limit_among(len(cells))).sum()
    return (
        f"Chance alone would make about {BY_CHANCE * simulated:.0f} cells differ. These counts "
        "make no allowance for that.\nThe wider limit of a short run would add no agreement, and "
        f"{near} of the cells that differ lie within it."
    )


def _outcomes(folders: Sequence[Path]) -> Iterator[str]:
    rows = []
    for (_, claim, folder), parts in _checks(folders).groupby(["number", "claim", "folder"]):
        outcomes = [outcome.partition(":")[0] for outcome in parts["outcome"]]
        link = f"[`{folder}`]({folder}/tables/checks.md)"
        rows.append([str(claim), link, *(str(outcomes.count(o) or "") for o in _OUTCOMES)])
    if rows:
        yield "Each claim is checked by one or more figures, which have these outcomes:"
        yield _table(["Check", "Scenario", *map(str.capitalize, _OUTCOMES)], rows, "llrrr")


def _differing(folders: Sequence[Path]) -> Iterator[str]:
    rows = []
    for folder in folders:
        factors = json.loads((folder / "run.json").read_bytes())["cells"][0]["levels"]
        for cell in _cells([folder]).to_dict("records"):
            if cell["verdict"] == "differs":
                levels = (str(cell[factor]) for factor in factors if pd.notna(cell[factor]))
                names = [f"`{cell[key]}`" for key in ("method", "estimand", "measure")]
                numbers = f"{cell['published']:g}", f"{cell['value']:.4g}", f"{cell['z']:.1f}"
                rows.append([", ".join([folder.name.partition("_")[2], *levels]), *names, *numbers])
    if rows:
        header = ["Where", "Method", "Estimand", "Measure", "Published", "Ours", "z"]
        yield f"<details><summary>The published cells that differ ({len(rows)})</summary>"
        yield _table(header, rows, "llllrrr")
        yield "</details>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], sides: str) -> str:
    rule = ["---" if side == "l" else "--:" for side in sides]
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *rows])


if __name__ == "__main__":
    write_scoreboard(ROOT / "results")
