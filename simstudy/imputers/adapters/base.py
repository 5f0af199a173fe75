"""What all adapters share: the user's object, its settings, and what it declares."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.events import Record
from simstudy.data.table import Kind, Table
from simstudy.imputers.protocols import Imputer, Method
from simstudy.imputers.traits import Traits

_OFFERED = ("design", "formula", "record")
_NAMED = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY


def name_of(source: object) -> str:
    """What a function, class or object is called."""
    named = getattr(source, "func", source)
    return str(getattr(named, "__name__", type(named).__name__)).strip("<>")


def argument_names(source: Any) -> list[str]:
    """The named arguments of a function or of a class's constructor."""
    return [name for name, p in inspect.signature(source).parameters.items() if p.kind in _NAMED]


def takes_any_name(source: Any) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in inspect.signature(source).parameters.values())


@dataclass(frozen=True)
class Adapter(Method):
    """A user's method. `source` is a function, a class to make with `settings`, or an object.

    Each of its functions gets the `design`, the `formula` or the `record` if it has a parameter of
    that name.
    """

    source: Any
    settings: Mapping[str, Any]
    formula: Any = None

    calls: ClassVar[tuple[str, ...]] = ()
    """The methods of the source that are called, if it is no function."""

    @property
    def name(self) -> str:
        return name_of(self.source)

    @cached_property
    def traits(self) -> Traits:
        """From the attributes `kinds`, `deterministic`, `clustered` and `files`, all optional."""
        own = self.fresh() if isinstance(self.source, type) else self.source

        def declared(name: str) -> Any:  # A partial function has them on its `func`.
            return getattr(own, name, getattr(getattr(own, "func", None), name, None))

        kinds, files = declared("kinds") or list(Kind), declared("files") or []
        kinds = [kinds] if isinstance(kinds, str) else kinds
        for kind in kinds:
            if kind not in list(Kind):
                raise unknown("kind", kind, Kind, f"in {self.name}.kinds")
        files = files if isinstance(files, list | tuple) else [files]
        return Traits(
            kinds=frozenset(map(Kind, kinds)),
            deterministic=bool(declared("deterministic")),
            clustered=bool(declared("clustered")),
            uses_formula=any("formula" in self._wanted(f) for f in self._functions(own)),
            files=tuple(Path(file) for file in files if isinstance(file, str | Path)),
        )

    def setting(self, name: str) -> Any:
        return self.settings.get(name)

    def fresh(self) -> Any:
        """The user's object as it was at the start, so that no call sees an earlier one's state."""
        if isinstance(self.source, type):
            return self.source(**self._offer(self.source, None), **deepcopy(dict(self.settings)))
        return deepcopy(self.source)

    def _functions(self, own: Any) -> list[Any]:
        return [*filter(callable, [self.source]), *(getattr(own, name) for name in self.calls)]

    def _wanted(self, function: Any, n_given: int = 0) -> set[str]:
        return {*argument_names(function)[n_given:]}.intersection(_OFFERED) - self.settings.keys()

    def _offer(self, function: Any, record: Record | None, n_given: int = 0) -> dict[str, Any]:
        """The keywords that a function asks for. One that is None here keeps its default."""
        offered = {"design": record and record.design, "formula": self.formula, "record": record}
        parameters = inspect.signature(function).parameters
        return {
            name: offered[name]
            for name in self._wanted(function, n_given)
            if offered[name] is not None or parameters[name].default is inspect.Parameter.empty
        }

    def call(self, function: Any, record: Record | None, *arguments: Any, **keywords: Any) -> Any:
        return function(
            *arguments, **self._offer(function, record or Record(), len(arguments)), **keywords
        )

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

    def _bind(self, n_given: int, prefix: str, **given: Any) -> None:
        """Whether the source can be called with `n_given` arguments and the settings."""
        try:
            given |= self._offer(self.source, None, n_given)
            inspect.signature(self.source).bind(*[None] * n_given, **given, **self.settings)
        except TypeError as error:
            names = argument_names(self.source)[n_given:]
            if strange := [name for name in self.settings if name not in names]:
                raise unknown("setting", strange[0], names, f"in {prefix[:-1]}") from None
            how = "called with (data, rng)" if n_given else "made"
            raise UserError(f"{prefix}method cannot be {how}: {error}.") from None


@dataclass(frozen=True)
class TableAdapter(Adapter, Imputer):
    def check(self, table: Table) -> None:
        kinds = self.traits.kinds
        for column in (table.columns[j] for j in table.gaps):
            if column.kind not in kinds:
                raise UserError(
                    f"{self.name} cannot impute {column.name}, which is {column.kind}. "
                    f"Its kinds are {', '.join(sorted(kinds))}."
                )
