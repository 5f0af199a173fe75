"""Run one replication again in this process, and save its data. Exits with 1 if it fails."""

from collections.abc import Sequence
from pathlib import Path

from simstudy.cli.parser import Parser

USAGE = "replay DIR --rep N --method NAME [--cell factor=value ...] [--run N]"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("simstudy replay", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR")
    add("--rep", type=int, required=True, metavar="N", help="the replication, from 1")
    add("--method", required=True, metavar="NAME", help="the arm")
    cell = "for each factor that has several levels"
    add("--cell", nargs="+", action="extend", default=[], metavar="FACTOR=VALUE", help=cell)
    add("--run", type=int, metavar="N", help="of the N-th request, not the latest")
    options = parser.parse(arguments)
    from simstudy.cli.replaying import replay

    folder = options.folder.expanduser()
    return 0 if replay(folder, options.run, options.cell, options.rep, options.method) else 1
