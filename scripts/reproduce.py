"""Run all scenarios of one source, and draw its figures across them.

    scripts/reproduce SOURCE [key=value ...]

Each scenario runs at its published size in outputs/<scenario>, and continues from what is there.
Its summary, comparison, tables and figures are then copied to results/. With overrides, such as
size=quick or out=DIR, everything stays under `out`, and results/ is left alone.
"""

import shutil
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import simstudy
from simstudy.cli.main import main
from simstudy.config.catalogue import scenario_files
from simstudy.errors import unknown
from simstudy.reporting.outputs import FRAMES, save_figures

KEPT = [*(f"{name}.csv" for name in FRAMES), "run.json", "tables", "figures"]


def reproduce(source: str, overrides: list[str]) -> int:
    sources: dict[str, list[str]] = {}
    for name in scenario_files():
        sources.setdefault(name.split("_")[0], []).append(name)
    if source not in sources:
        print(unknown("source", source, sources), file=sys.stderr)
        return 2
    outs = [argument.removeprefix("out=") for argument in overrides if argument.startswith("out=")]
    out = Path(outs[-1] if outs else "outputs").expanduser()
    settings = [argument for argument in overrides if not argument.startswith("out=")]
    target = out if overrides else Path("results")

    for name in sources[source]:
        if status := main([f"scenario={name}", "size=paper", *settings, f"out={out / name}"]):
            return status
        if not overrides:
            (target / name).mkdir(parents=True, exist_ok=True)
            for kept in (out / name / file for file in KEPT):
                if kept.is_dir():
                    shutil.copytree(kept, target / name / kept.name, dirs_exist_ok=True)
                else:
                    shutil.copy(kept, target / name)
    layout = f"simstudy.scenarios.{source}.layout"
    if find_spec(layout) and (draw := getattr(import_module(layout), "figures_across", None)):
        save_figures(draw([simstudy.load(out / name) for name in sources[source]]), target / source)
        print(f"The figures across scenarios are in {target / source}")
    return 0


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        print(__doc__)
        sys.exit(0 if sys.argv[1:] in (["-h"], ["--help"]) else 2)
    sys.exit(reproduce(sys.argv[1], sys.argv[2:]))
