"""Run the published studies at their published size, and keep their results.

    scripts/reproduce [SOURCE | SCENARIO ...] [key=value ...] [--keep]

Without a name it runs every source, and the kept studies that have no paper. Each scenario runs in
outputs/<scenario>, and continues from what is there. Its summary, comparison, tables and figures
are then copied to results/, and the scoreboard there is rewritten. With overrides, such as
n_reps=100 or out=DIR, results/ is left alone unless --keep is given.
"""

import gzip
import json
import shutil
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from joblib import cpu_count
from scoreboard import OWN, SOURCES, cpu_minutes, write_scoreboard

import simstudy
from simstudy.base.errors import unknown
from simstudy.base.sources import ROOT
from simstudy.cli.main import main
from simstudy.reporting.outputs import FRAMES, save_figures
from simstudy.running.config.scenarios import scenario_files

RESULTS = Path("results")
_LARGE = 1_000_000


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
    for name in chosen:
        if status := main([f"scenario={name}", "size=paper", *settings, f"out={out / name}"]):
            return status
        if keeping:
            keep(out / name, RESULTS / name)
    for source in SOURCES:
        if set(known[source]) <= set(chosen):
            draw_across(source, out, RESULTS if keeping else out)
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
    for name in ("run.json", *(f"{frame}.csv" for frame in FRAMES)):
        shutil.copy(out / name, target)
    for folder in ("tables", "figures"):
        if (out / folder).is_dir():
            left_out = shutil.ignore_patterns("leaderboard_by_cell.*")  # summary.csv has it all.
            shutil.copytree(out / folder, target / folder, ignore=left_out)
    if (summary := target / "summary.csv").stat().st_size > _LARGE:
        text = pd.read_csv(summary).to_csv(index=False, float_format="%.7g", lineterminator="\n")
        (target / "summary.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
        summary.unlink()
    write_scoreboard(target.parent)


def draw_across(source: str, out: Path, target: Path) -> None:
    layout = f"simstudy.scenarios.{source}.layout"
    if find_spec(layout) and (draw := getattr(import_module(layout), "figures_across", None)):
        runs = [simstudy.load(out / name) for name in scenarios_of(source)]
        save_figures(draw(runs), target / source)
        print(f"The figures across scenarios are in {target / source}")


if __name__ == "__main__":
    arguments = [argument for argument in sys.argv[1:] if argument != "--keep"]
    if flags := [argument for argument in arguments if argument.startswith("-")]:
        print(__doc__)
        sys.exit(0 if flags[0] in ("-h", "--help") else 2)
    given = [argument for argument in arguments if "=" in argument]
    wanted = [argument for argument in arguments if "=" not in argument]
    sys.exit(reproduce(wanted, given, "--keep" in sys.argv or not given))
