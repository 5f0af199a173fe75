"""What all adapters share: the user's object, its settings, and what it declares."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from simstudy.base.errors import UserError, explain, unknown
from simstudy.data.table import Kind, Table

_NAMED = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY


def name_of(source: object) -> str:
    """What a function, class or object is called."""
    named = getattr(source, "func", source)
    return str(getattr(named, "__name__", type(named).__name__)).strip("<>")


def argument_names(source: Any) -> list[str]:
    """The named arguments of a function or of a class's constructor."""
    return [name for name, p in inspect.signature(source).parameters.items() if p.kind in _NAMED]


@dataclass(frozen=True)
class Adapter:
    """`source` is a function, a class that is made with `settings`, or an object ready made."""

    source: Any
    settings: Mapping[str, Any]

    @property
    def name(self) -> str:
        return name_of(self.source)

    @property
    def kinds(self) -> frozenset[Kind]:
        """All of them, unless the source says otherwise."""
        declared = self.declared("kinds") or list(Kind)
        declared = [declared] if isinstance(declared, str) else declared
        for kind in declared:
            if kind not in list(Kind):
                raise unknown("kind", kind, Kind, f"in {self.name}.kinds")
        return frozenset(map(Kind, declared))

    @property
    def deterministic(self) -> bool:
        return bool(self.declared("deterministic"))

    def declared(self, attribute: str) -> Any:
        own = self.fresh() if isinstance(self.source, type) else self.source
        return getattr(own, attribute, getattr(getattr(own, "func", None), attribute, None))

    def fresh(self) -> Any:
        """The user's object as it was at the start, so that no call sees an earlier one's state."""
        if isinstance(self.source, type):
            return self.source(**deepcopy(dict(self.settings)))
        return deepcopy(self.source)

    def validate(self, prefix: str) -> None:
        """Refuse settings that the source does not take. `prefix` is such as 'arms.mine.'."""
        if isinstance(self.source, type):
            self._bind(0, prefix)
        elif self.settings:
            raise UserError(f"{prefix}method is an object, and takes no settings. Pass its class.")
        try:
            self.fresh()
        except Exception as error:
            raise UserError(f"Cannot make {self.name}: {explain(error)}") from error

    def check(self, table: Table) -> None:
        kinds = self.kinds
        for column in (table.columns[j] for j in table.gaps):
            if column.kind not in kinds:
                raise UserError(
                    f"{self.name} cannot impute {column.name}, which is {column.kind}. "
                    f"Its kinds are {', '.join(sorted(kinds))}."
                )

    def _bind(self, n_given: int, prefix: str) -> None:
        """Whether the source can be called with `n_given` arguments and the settings."""
        try:
            inspect.signature(self.source).bind(*[None] * n_given, **self.settings)
        except TypeError as error:
            names = argument_names(self.source)[n_given:]
            if strange := [name for name in self.settings if name not in names]:
                raise unknown("setting", strange[0], names, f"in {prefix[:-1]}") from None
            how = "called with (data, rng)" if n_given else "made"
            raise UserError(f"{prefix}method cannot be {how}: {error}.") from None
