"""Rebuild a folder's outputs from its store."""

from collections.abc import Sequence
from pathlib import Path

from simstudy.cli.parser import Parser

USAGE = "report DIR [--run N]"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("simstudy report", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--run", type=int, metavar="N", help="the N-th request, not the latest")
    options = parser.parse(arguments)
    from simstudy.cli.reporting import report
    from simstudy.running.loading import load

    report(load(options.folder, options.run))
    return 0
