"""Join the shards of a study. If some are missing, the rest is joined and the status is 2."""

from collections.abc import Sequence
from pathlib import Path

from simstudy.base.errors import UserError
from simstudy.cli.parser import Parser

USAGE = "merge DIR... --out DIR"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("simstudy merge", description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="in any order")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to join them")
    options = parser.parse(arguments)
    from simstudy.base.console import say
    from simstudy.cli.reporting import report
    from simstudy.reporting.outputs import check_out
    from simstudy.running.loading import load
    from simstudy.storage.merging import merge

    out = options.out.expanduser()
    check_out(out)
    merged = merge([folder.expanduser() for folder in options.folders], out)
    for notice in merged.notices:
        say(notice)
    results = load(out, merged.run)
    report(results)
    if results.n_absent:
        why = f"Shard {', '.join(merged.lacking)}" if merged.lacking else "A run is unfinished"
        raise UserError(f"{why}. The rest is in {out}, marked as partial. Run it and merge again.")
    return 0
