"""A hash of a source file together with the local files that it imports.

Stored results and compiled kernels are both filed under this hash, so neither outlives the code
that made it. Comments, docstrings, layout and the location of the files do not count.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import simstudy

_PACKAGE_ROOTS = [Path(root).resolve() for root in simstudy.__path__]

_Import = tuple[int, tuple[str, ...]]
"""The number of leading dots, and the parts of the dotted name."""


def source_digest(path: Path) -> str:
    """The hash of `path` and of all that `local_imports` finds from it."""
    digests = sorted(_parse(file.read_bytes())[0] for file in local_imports(path))
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


def local_imports(path: Path) -> set[Path]:
    """`path`, and what it imports in turn from simstudy or from its own folder or package."""
    found: set[Path] = set()
    waiting = [path.resolve()]
    while waiting:
        file = waiting.pop()
        if file not in found:
            found.add(file)
            for dots, parts in _parse(file.read_bytes())[1]:
                waiting += _locate(file, dots, parts)
    return found


def _locate(importer: Path, dots: int, parts: tuple[str, ...]) -> list[Path]:
    if dots:
        stems = [importer.parents[dots - 1].joinpath(*parts)]
    elif parts[0] == "simstudy":
        stems = [root.joinpath(*parts[1:]) for root in _PACKAGE_ROOTS]
    else:
        root = importer.parent
        while (root / "__init__.py").is_file():
            root = root.parent
        installed = root.name in ("site-packages", "dist-packages")
        if installed and parts[0] != importer.relative_to(root).parts[0]:
            return []
        stems = [root.joinpath(*parts)]
    files = (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py"))
    return [file for file in files if file.is_file()]


@cache
def _parse(source: bytes) -> tuple[str, tuple[_Import, ...]]:
    tree = ast.parse(source)
    imports = tuple(_strip_and_list_imports(tree))
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest(), imports


def _strip_and_list_imports(node: ast.AST) -> Iterator[_Import]:
    if isinstance(node, ast.Import):
        yield from ((0, tuple(alias.name.split("."))) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = tuple(node.module.split(".")) if node.module else ()
        yield node.level, module
        yield from ((node.level, (*module, alias.name)) for alias in node.names)
    body = getattr(node, "body", None)
    if isinstance(body, list):
        body[:] = [statement for statement in body if not _is_inert(statement)]
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _strip_and_list_imports(child)


def _is_inert(statement: ast.stmt) -> bool:
    """Whether this is a docstring or a block that only a type checker reads."""
    if isinstance(statement, ast.If):
        return ast.unparse(statement.test) == "TYPE_CHECKING" and not statement.orelse
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


ROOT = Path(simstudy.__path__[-1])
"""The folder that holds methods, scenarios and conf."""
