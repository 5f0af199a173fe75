"""The error for a user's mistake, which the command line shows without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class UserError(ValueError):
    """A mistake in what was asked for. Its message names the cause."""


def unknown(what: str, name: object, valid: Iterable[object], where: str = "") -> UserError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(dict.fromkeys(map(str, valid)))
    folded = {known.casefold(): known for known in names}
    nearest = get_close_matches(str(name).casefold(), folded, n=1)
    message = f"Unknown {what} '{name}'{f' {where}' if where else ''}."
    if nearest:
        message += f" Did you mean '{folded[nearest[0]]}'?"
    return UserError(f"{message} Valid: {', '.join(names) or 'none'}.")


def explain(error: BaseException) -> str:
    """An exception as one line of text."""
    return " ".join(f"{type(error).__name__}: {error}".split())
