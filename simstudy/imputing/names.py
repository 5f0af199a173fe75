"""Reading the column names in an analyst's settings."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from simstudy.base.errors import UserError, unknown


class Names:
    """Checks the column names in a setting, and drops those that the imputer does not see.

    `dropped` has each such name with the setting that it was in.
    """

    def __init__(self, every: list[str], set_aside: Collection[str]) -> None:
        self.every, self._set_aside = every, set_aside
        self.dropped: dict[tuple[str, str], None] = {}

    def known(self, label: object, where: str) -> str:
        if str(label) not in self.every:
            raise unknown("column", label, self.every, f"in {where}")
        if str(label) in self._set_aside:
            self.dropped[str(label), where] = None
        return str(label)

    def listed(self, labels: Any, where: str) -> list[str]:
        return [n for x in as_list(labels) if (n := self.known(x, where)) not in self._set_aside]

    def keyed(self, mapping: Any, where: str) -> dict[str, Any]:
        by_name = {self.known(key, where): v for key, v in as_mapping(mapping, where).items()}
        return {name: value for name, value in by_name.items() if name not in self._set_aside}

    def predictors(self, labels: Any) -> list[str]:
        """Expressions such as `x**2` may be among them, so the imputer checks them."""
        texts = [
            self.known(x, "predictors") if str(x) in self.every else str(x) for x in as_list(labels)
        ]
        return [text for text in texts if text not in self._set_aside]


def as_list(labels: Any) -> list[Any]:
    return (
        list(labels) if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]
    )


def as_mapping(given: Any, what: str) -> dict[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise UserError(f"{what} must be a mapping, not {given!r}.")
    return dict(given or {})
