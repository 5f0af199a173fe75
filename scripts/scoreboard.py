"""results/README.md, from the files beside it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd

SOURCES = {
    "robbins": "Robbins (2021)",
    "vanbuuren": "van Buuren et al. (2006)",
    "cai": "Cai et al. (2022)",
    "workshop": "Shepherd and Chen (2025)",
    "austin": "Austin and van Buuren (2025)",
}
OWN = ("multilevel", "sensitivity")
"""Kept scenarios that reproduce no paper."""
_VERDICTS = ("agrees", "explained", "differs")
_OUTCOMES = ("holds", "fails", "undecided", "reported")
_INTRODUCTION = """# Scoreboard

`scripts/reproduce` writes this page and the folders beside it. Each folder's `run.json` has its
command, seed, settings and library versions.

The counts are of [verdicts](../docs/studies.md#verdicts) on published cells, without the papers'
true values. *Share* is of the cells that were not explained beforehand, and is the part that
agrees. Where a design was inferred from a paper's tables, agreement is calibration: each source's
page says where, and what is known about the cells that differ. CPU time is that of imputation and
analysis."""


def cpu_minutes(folder: Path) -> float:
    timing = pd.read_csv(folder / "timing.csv")
    return float(timing["impute_seconds"].sum() + timing["analyse_seconds"].sum()) / 60


def write_scoreboard(results: Path) -> None:
    (results / "README.md").write_text(scoreboard(results), "utf-8")


def scoreboard(results: Path) -> str:
    kept = {source: sorted(results.glob(f"{source}_*")) for source in SOURCES}
    kept = {source: folders for source, folders in kept.items() if folders}
    header = ["Agree", "Explained", "Differ", "Share", "Failed replications", "CPU minutes"]
    totals = [[f"[{SOURCES[s]}](../docs/{s}.md)", *_counts(kept[s])] for s in kept]
    totals.append(["All", *_counts([folder for folders in kept.values() for folder in folders])])
    parts = [_INTRODUCTION, _table(["Source", *header], totals, 1)]
    for source, folders in kept.items():
        rows = [[f"[`{f.name}`]({f.name})", _size(f), *_counts([f])] for f in folders]
        parts += [f"## {SOURCES[source]}", _table(["Scenario", "Replications", *header], rows, 1)]
        if across := sorted((results / source).glob("*.png")):
            links = (f"[{file.stem}]({source}/{file.name})" for file in across)
            parts.append(f"Across scenarios: {', '.join(links)}.")
        parts += [*_checks(folders, "The paper's claims"), *_differing(folders)]
    if own := [results / name for name in OWN if (results / name).is_dir()]:
        rows = [[f"[`{f.name}`]({f.name})", _size(f), *_counts([f])[-2:]] for f in own]
        parts += [
            "## Studies without a paper",
            _table(["Scenario", "Replications", *header[-2:]], rows, 1),
            *_checks(own, "Their claims"),
        ]
    return "\n\n".join(parts) + "\n"


def _size(folder: Path) -> str:
    run = json.loads((folder / "run.json").read_bytes())
    ours, theirs = run["n_reps"], run["paper_reps"]
    return str(ours) if ours == theirs else f"{ours} of {theirs}"


def _comparison(folder: Path) -> pd.DataFrame:
    cells = pd.read_csv(folder / "comparison.csv", dtype={"note": str})
    return cells[cells["method"] != "population"]


def _counts(folders: Sequence[Path]) -> list[str]:
    verdicts, open_cells = [], []
    for cells in map(_comparison, folders):
        verdicts += list(cells["verdict"])
        open_cells += list(cells["verdict"][~cells["note"].fillna("").str.startswith("explained:")])
    counts = ["", "", "", ""]
    if open_cells:
        share = f"{open_cells.count('agrees')} of {len(open_cells)}"
        counts = [*(str(verdicts.count(verdict)) for verdict in _VERDICTS), share]
    failed = sum(len(pd.read_csv(folder / "failures.csv")) for folder in folders)
    return [*counts, str(failed), f"{sum(map(cpu_minutes, folders)):.1f}"]


def _checks(folders: Sequence[Path], claims: str) -> Iterator[str]:
    rows = []
    for folder in (f for f in folders if (f / "tables" / "checks.csv").exists()):
        for claim, parts in pd.read_csv(folder / "tables" / "checks.csv").groupby("claim"):
            outcomes = [outcome.partition(":")[0] for outcome in parts["outcome"]]
            link = f"[`{folder.name}`]({folder.name}/tables/checks.md)"
            rows.append([str(claim), link, *(str(outcomes.count(o) or "") for o in _OUTCOMES)])
    if rows:
        yield f"{claims}, and how many of the figures behind each have which outcome:"
        rows.sort(key=lambda row: int(row[0].partition(".")[0]))
        yield _table(["Check", "Scenario", *map(str.capitalize, _OUTCOMES)], rows, 2)


def _differing(folders: Sequence[Path]) -> Iterator[str]:
    rows = []
    for folder in folders:
        cells = _comparison(folder)
        factors = json.loads((folder / "run.json").read_bytes())["cells"][0]["levels"]
        for cell in cells[cells["verdict"] == "differs"].to_dict("records"):
            where = ", ".join([folder.name.partition("_")[2], *(str(cell[f]) for f in factors)])
            names = [f"`{cell[key]}`" for key in ("method", "estimand", "measure")]
            numbers = f"{cell['published']:g}", f"{cell['value']:.4g}", f"{cell['z']:.1f}"
            rows.append([where, *names, *numbers])
    if rows:
        yield "These cells differ:"
        yield _table(["Cell", "Arm", "Estimand", "Measure", "Published", "Ours", "z"], rows, 4)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], n_labels: int) -> str:
    rule = ["---"] * n_labels + ["--:"] * (len(header) - n_labels)
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *rows])
