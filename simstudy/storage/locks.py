"""One writer at a time. The system drops a lock when its process ends, so none is ever stale."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from simstudy.base.console import say
from simstudy.base.errors import UserError
from simstudy.base.files import TEMPORARY, writing_to

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)
_LEFT_BEHIND = (
    "If there is none, this file system has no flock and a killed one left {}: delete it."
)


@contextmanager
def store_lock(out: Path) -> Iterator[None]:
    """The right to add to the store. A run that was killed just now gets a second to let go."""
    path = out.absolute() / "store" / "run-lock"
    with ExitStack() as held:
        with writing_to(out):
            path.parent.mkdir(parents=True, exist_ok=True)
            if not _take(path, 1, held):
                raise UserError(
                    f"Another run is using out={out}. Wait for it, stop it, or choose another "
                    f"out. `simstudy report` shows what it has so far. {_LEFT_BEHIND.format(path)}"
                )
        yield


@contextmanager
def outputs_lock(out: Path) -> Iterator[None]:
    """Wait for the right to write the files beside the store.

    Whoever reads the store under this lock cannot put partial results over finished ones.
    """
    path = out.absolute() / "store" / "outputs-lock"
    with writing_to(out), ExitStack() as held:
        if not _take(path, 10, held):
            say(f"Waiting for another run to write its tables. {_LEFT_BEHIND.format(path)}")
            _take(path, -1, held)
        for folder in (out, out / "tables", out / "figures"):
            for leftover in list(folder.glob(TEMPORARY)):
                leftover.unlink()
        yield


def _take(path: Path, seconds: float, held: ExitStack) -> bool:
    """Whether the lock became free in time. With negative `seconds`, it waits for that."""
    try:
        held.enter_context(FileLock(path, timeout=seconds))
    except Timeout:
        return False
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        raise UserError(
            f"The file system of {path.parents[1]} has no file locks (flock), which keep two runs "
            "apart. Give an out on a local disk and copy the folder back afterwards, or have the "
            "file system mounted with locks, as by Lustre's option flock."
        ) from None
    return True
