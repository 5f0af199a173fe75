"""A hash of a source file together with the local files that it imports.

Stored results and compiled kernels are both filed under this hash, so neither outlives the code
that made it. Comments, docstrings, layout and the location of the files do not count.
"""

import ast
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

import simstudy

ROOT = Path(simstudy.__path__[-1])
"""The folder that holds methods, scenarios and conf."""

_PACKAGE_ROOTS = [Path(root).resolve() for root in simstudy.__path__]

_COMPUTES_NOTHING = tuple(
    _PACKAGE_ROOTS[0].joinpath(name)
    for name in (
        "__init__.py",
        *(f"base/{name}.py" for name in ("console", "errors", "files", "plots", "style")),
        *(f"base/{name}.py" for name in ("references", "settings", "sources")),
        *(f"imputers/{name}.py" for name in ("building", "catalogue", "listing")),
        "numerics/kernels/caching.py",
        "reporting",
        "running",
        "storage",
    )
)
"""The code that reads settings, keeps files and shows results. Importing it changes no hash."""

_Import = tuple[int, tuple[str, ...]]
"""The number of leading dots, and the parts of the dotted name."""


def source_digest(path: Path, name: str | None = None) -> str:
    """The hash of `path`, or of what it needs to define `name`, and of what that imports."""
    path = path.resolve()
    own, imports = _parse(path.read_bytes(), name)
    files = _reached(path, imports, _computes)
    digests = sorted(_parse(file.read_bytes(), None)[0] for file in files)
    return hashlib.sha256("".join([own, *digests]).encode()).hexdigest()[:16]


def local_imports(path: Path) -> set[Path]:
    """`path`, and what it imports in turn from simstudy or from its own folder or package."""
    path = path.resolve()
    return {path} | _reached(path, _parse(path.read_bytes(), None)[1], lambda file: True)


@cache
def _computes(file: Path) -> bool:
    return not any(map(file.is_relative_to, _COMPUTES_NOTHING))


def _reached(path: Path, imports: Iterable[_Import], follow: Callable[[Path], bool]) -> set[Path]:
    found: set[Path] = set()
    waiting = [(path, imports)]
    while waiting:
        importer, imports = waiting.pop()
        for file in {file for one in imports for file in _locate(importer, *one)} - found:
            if follow(file):
                found.add(file)
                waiting.append((file, _parse(file.read_bytes(), None)[1]))
    return found


def _locate(importer: Path, dots: int, parts: tuple[str, ...]) -> list[Path]:
    if dots:
        stems = [importer.parents[dots - 1].joinpath(*parts)]
    elif parts[0] == "simstudy":
        return _own_files(parts[1:])
    elif str(importer).startswith(f"{_PACKAGE_ROOTS[0]}{os.sep}"):
        return []
    else:
        root = importer.parent
        while (root / "__init__.py").is_file():
            root = root.parent
        installed = root.name in ("site-packages", "dist-packages")
        if installed and parts[0] != importer.relative_to(root).parts[0]:
            return []
        stems = [root.joinpath(*parts)]
    return _module_files(stems)


@cache
def _own_files(parts: tuple[str, ...]) -> list[Path]:
    return _module_files([root.joinpath(*parts) for root in _PACKAGE_ROOTS])


def _module_files(stems: list[Path]) -> list[Path]:
    files = (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py"))
    return [file for file in files if file.is_file()]


@cache
def _parse(source: bytes, name: str | None) -> tuple[str, tuple[_Import, ...]]:
    tree = ast.parse(source)
    if name is not None:
        tree.body = _needed_for(name, tree.body)
    imports = tuple(_strip_and_list_imports(tree))
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest(), imports


def _needed_for(name: str, body: list[ast.stmt]) -> list[ast.stmt]:
    """A module's statements without the definitions and imports that `name` never leads to."""
    statements = [one for statement in body for one in _one_import_each(statement)]
    defined = {statement: _names_defined(statement) for statement in statements}
    if not any(name in names for names in defined.values()):
        return body
    needed, kept = {name}, set[ast.stmt]()
    while new := {s for s, names in defined.items() if not names or names & needed} - kept:
        kept |= new
        needed |= {node.id for s in new for node in ast.walk(s) if isinstance(node, ast.Name)}
    return [statement for statement in statements if statement in kept]


def _one_import_each(statement: ast.stmt) -> list[ast.stmt]:
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [one], statement.level) for one in statement.names]
    return [statement]


def _names_defined(statement: ast.stmt) -> set[str]:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return {name}
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return {name}
        case ast.Import(names=aliases) | ast.ImportFrom(names=aliases):
            return {(alias.asname or alias.name).split(".")[0] for alias in aliases}
    return set()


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
