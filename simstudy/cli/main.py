"""Arguments in, exit status out. Each command imports only what it needs, to start quickly."""

import argparse
import atexit
import gc
import importlib
import io
import os
import pkgutil
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from types import ModuleType

import simstudy
from simstudy.base.errors import UserError, unknown
from simstudy.cli import commands
from simstudy.cli.parser import Parser
from simstudy.running.config.overrides import check_keys

_COMMANDS = [module.name for module in pkgutil.iter_modules(commands.__path__)]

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
  params.NAME=VALUE      the scenario's other settings, shown by --cfg
  timeout=SECONDS        for one arm's replication; retry_failed=true runs failures again
  target_mcse.MEASURE=X  end each cell once this Monte Carlo error is reached
  scores=[energy,crps]   scores of the imputed values, built in or as file.py:name
  backend=local|dask     with dask.address=ADDRESS, a running scheduler
  shard=I/N              part I of N, for `simstudy merge`"""


def main(arguments: Sequence[str] | None = None) -> int:
    """0 on success, 2 for a user's mistake, 130 after Ctrl-C and 143 after SIGTERM."""
    if arguments is None:  # The process is ours. Imports make many lasting objects, little garbage.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)  # Spares a last search of them all.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    status = 0
    try:
        with _stopping_on_sigterm():
            status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except UserError as error:
        print(f"simstudy: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        print("Stopped.", *getattr(stop, "__notes__", ()), file=sys.stderr)
        return 143 if isinstance(stop, _Terminated) else 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status


class _Terminated(KeyboardInterrupt):
    pass


@contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    def stop(*_: object) -> None:
        raise _Terminated

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, stop))
        yield


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0] if arguments else "--help"
    if first in _COMMANDS:
        return _command(first).main(arguments[1:])
    if "=" not in first and not first.startswith("-"):
        raise UserError(f"{unknown('command', first, _COMMANDS)} To run a study: scenario=NAME.")
    _study(arguments or [first])
    return 0


def _command(name: str) -> ModuleType:
    return importlib.import_module(f"{commands.__name__}.{name}")


def _study(arguments: list[str]) -> None:
    forms = ["scenario=NAME [key=value ...] [options]", *(_command(c).USAGE for c in _COMMANDS)]
    parser = Parser(
        "simstudy",
        usage="\n       ".join(f"simstudy {form}" for form in forms),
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
    parser.add_config_dir()
    options = parser.parse(arguments)
    if options.cfg and "=" in options.cfg:  # A bare --cfg stood before an override.
        options.overrides.append(options.cfg)
    elif options.cfg not in (None, "job", "all"):
        raise unknown("value", options.cfg, ["job", "all"], "for --cfg")
    check_keys(options.overrides)  # Before the slow imports.
    from simstudy.cli.study import run_jobs

    run_jobs(options.overrides, options.multirun, bool(options.cfg), options.config_dir)
