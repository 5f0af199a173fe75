"""Speed and memory, as ratios to a peer in the same run. Exits with 1 if a target is missed."""

import argparse
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from . import parts


def main() -> int:
    names = [module.name for module in pkgutil.iter_modules(parts.__path__)]
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    parser.add_argument("--only", choices=names, nargs="+", default=names)
    met: list[bool] = []
    for name in parser.parse_args().only:
        print(f"# {name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            met += importlib.import_module(f"{parts.__name__}.{name}").run(Path(folder))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
