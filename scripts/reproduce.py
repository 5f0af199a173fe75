"""Run the published studies at their published size, and keep their results.

    scripts/reproduce [SOURCE | SCENARIO ...] [key=value ...] [--keep]

Without a name it runs every source, and the kept studies that have no paper. Each scenario runs in
outputs/<scenario>, and continues from what is there. Its summary, comparison, tables and figures
are then copied to results/, and the scoreboard and the README's table of sources are rewritten.
With overrides, such as n_reps=100 or out=DIR, results/ is left alone unless --keep is given.
"""

import gzip
import json
import shutil
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import pandas as pd
from joblib import cpu_count
from PIL import Image
from scoreboard import OWN, SOURCES, cpu_minutes, write_scoreboard

import simstudy
from simstudy.base.errors import unknown
from simstudy.base.sources import ROOT
from simstudy.cli.main import main
from simstudy.reporting.outputs import save_figures, save_table
from simstudy.running.config.scenarios import scenario_files

RESULTS = Path("results")
_LARGE = 500_000
_LEFT_OUT = shutil.ignore_patterns("leaderboard_by_cell.*", "*.svg")
"""The standard plots and the leaderboards by cell say nothing that summary.csv does not."""


def scenarios_of(source: str) -> list[str]:
    return [name for name in scenario_files() if name.startswith(f"{source}_")]


def reproduce(names: Sequence[str], overrides: Sequence[str], keeping: bool) -> int:
    known = {source: scenarios_of(source) for source in SOURCES}
    known |= {name: [name] for name in OWN if name in scenario_files()}
    everything = list(known)
    known |= {name: [name] for group in known.values() for name in group}
    for name in set(names) - known.keys():
        print(unknown("source or scenario", name, known), file=sys.stderr)
        return 2
    chosen = list(dict.fromkeys(each for name in names or everything for each in known[name]))
    outs = [argument.removeprefix("out=") for argument in overrides if argument.startswith("out=")]
    out = Path(outs[-1] if outs else "outputs").expanduser()
    settings = [argument for argument in overrides if not argument.startswith("out=")]
    minutes, cores = sum(map(expected_minutes, chosen)), cpu_count()
    print(
        f"At the published size and from scratch, expect about {minutes:.1f} CPU minutes: "
        f"{minutes / cores:.1f} minutes on these {cores} cores.",
        flush=True,
    )
    for count, name in enumerate(chosen, 1):
        if status := main([f"scenario={name}", "size=paper", *settings, f"out={out / name}"]):
            return status
        if keeping:
            keep(out / name, RESULTS / name)
        source = name.partition("_")[0]
        if source in SOURCES and set(known[source]) <= set(chosen[:count]):
            draw_across(source, out)
            if keeping and (out / source).is_dir():
                keep_across(out / source, RESULTS / source)
    if keeping:
        size = sum(file.stat().st_size for file in RESULTS.rglob("*") if file.is_file())
        print(f"{RESULTS} now holds {size / 1e6:.1f} MB.")
    return 0


def expected_minutes(name: str) -> float:
    """The kept run's CPU time, scaled to the published number of replications."""
    kept = ROOT / RESULTS / name
    if not kept.is_dir():
        return 0.0
    run = json.loads((kept / "run.json").read_bytes())
    return cpu_minutes(kept) * run["paper_reps"] / run["n_reps"]


def keep(out: Path, target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    for file in (out / "run.json", *out.glob("*.csv")):
        shutil.copy(file, target)
    for folder in ("tables", "figures"):
        if (out / folder).is_dir():
            shutil.copytree(out / folder, target / folder, ignore=_LEFT_OUT)
    if (summary := target / "summary.csv").stat().st_size > _LARGE:
        text = pd.read_csv(summary).to_csv(index=False, float_format="%.7g", lineterminator="\n")
        (target / "summary.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
        summary.unlink()
    shrink_pictures(target)
    write_scoreboard(target.parent)


def keep_across(out: Path, target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    shrink_pictures(shutil.copytree(out, target))
    write_scoreboard(target.parent)


def shrink_pictures(folder: Path) -> None:
    """A palette of 256 colours takes a third of the room. The PDFs keep the exact colours."""
    for file in folder.rglob("*.png"):
        with Image.open(file) as picture:
            small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        small.save(file, optimize=True)


def draw_across(source: str, out: Path) -> None:
    """The figures and tables of a source that span its scenarios, if its layout has any."""
    layout = vars(import_module(f"simstudy.scenarios.{source}.layout"))
    runs = [simstudy.load(out / name) for name in scenarios_of(source)]
    if "figures_across" in layout:
        save_figures(layout["figures_across"](runs), out / source)
    if "tables_across" in layout:
        for sheet, own in layout["tables_across"](runs):
            save_table(sheet, own, out / source, source)
    if (out / source).is_dir():
        print(f"What spans the scenarios is in {out / source}")


if __name__ == "__main__":
    arguments = [argument for argument in sys.argv[1:] if argument != "--keep"]
    if flags := [argument for argument in arguments if argument.startswith("-")]:
        print(__doc__)
        sys.exit(0 if flags[0] in ("-h", "--help") else 2)
    given = [argument for argument in arguments if "=" in argument]
    wanted = [argument for argument in arguments if "=" not in argument]
    sys.exit(reproduce(wanted, given, "--keep" in sys.argv or not given))
