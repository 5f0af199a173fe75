"""Arguments in, exit status out. Each command imports only what it needs, to start quickly."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import simstudy
from simstudy.errors import UserError, unknown

_USAGE = """simstudy scenario=NAME [key=value ...] [options]
       simstudy list
       simstudy report DIR [--run N]"""

_KEYS = """keys:
  scenario=NAME          a name from `simstudy list`, or file.py:name
  size=quick|paper       about a minute on two cores, or the published size
  n_reps=N seed=N m=N    replications in each cell, the seed, and imputations
  n_jobs=N               worker processes (default: all cores)
  out=DIR                default outputs/<scenario>; running again continues from it
  methods=[a,b]          the arms to run
  arms.NAME.method=pmm   defines an arm; arms.NAME.donors=3 changes one
  reference=NAME         the arm that contrasts are taken against
  grid.FACTOR=[a,b]      a factor's levels
  params.NAME=VALUE      the scenario's other settings, shown by --cfg"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        options, extra = self.parse_known_intermixed_args(arguments)
        if extra:
            raise unknown(
                "argument", extra[0], (f for f in self._option_string_actions if "--" in f)
            )
        return options


def main(arguments: Sequence[str] | None = None) -> int:
    """0 on success, 2 for a user's mistake, and 130 if interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except UserError as error:
        print(f"simstudy: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. Finished work is kept, and the same command goes on.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _dispatch(arguments: list[str]) -> None:
    commands = {"list": _list, "report": _report}
    first = arguments[0] if arguments else "--help"
    if first in commands:
        commands[first](arguments[1:])
    elif "=" in first or first.startswith("-"):
        _study(arguments or [first])
    else:
        raise UserError(f"{unknown('command', first, commands)} To run a study: scenario=NAME.")


def _add_config_dir(parser: _Parser) -> None:
    parser.add_argument(
        "--config-dir", "-cd", type=Path, metavar="DIR", help="also find scenarios in DIR/scenario"
    )


def _list(arguments: list[str]) -> None:
    parser = _Parser("simstudy list", description="List the scenarios and methods.")
    _add_config_dir(parser)
    options = parser.parse(arguments)
    from simstudy.config.catalogue import method_descriptions, scenario_descriptions

    lists = {
        "Scenarios": scenario_descriptions(options.config_dir),
        "Methods": method_descriptions(),
    }
    width = max(len(name) for entries in lists.values() for name in entries)
    for title, entries in lists.items():
        print(title)
        for name, description in entries.items():
            print(f"  {name:{width}}  {description}")


def _report(arguments: list[str]) -> None:
    parser = _Parser("simstudy report", description="Rebuild a folder's outputs from its store.")
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--run", type=int, metavar="N", help="the N-th request, not the latest")
    options = parser.parse(arguments)
    from simstudy.cli.study import report
    from simstudy.reporting.results import Results

    report(Results(options.folder.expanduser(), options.run))


def _study(arguments: list[str]) -> None:
    parser = _Parser(
        "simstudy",
        usage=_USAGE,
        description=simstudy.__doc__,
        epilog=_KEYS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("overrides", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"simstudy {simstudy.__version__}")
    parser.add_argument("--multirun", "-m", action="store_true", help="sweep over key=a,b")
    parser.add_argument(
        "--cfg", "-c", nargs="?", const="job", metavar="job", help="show the settings and stop"
    )
    parser.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)
    _add_config_dir(parser)
    options = parser.parse(arguments)
    if options.cfg and "=" in options.cfg:  # A bare --cfg stood before an override.
        options.overrides.append(options.cfg)
    elif options.cfg not in (None, "job", "all"):
        raise unknown("value", options.cfg, ["job", "all"], "for --cfg")
    from simstudy.cli.study import run_jobs

    run_jobs(options.overrides, options.multirun, bool(options.cfg), options.config_dir)
