"""A digest of a source file and of the files it imports, so that changed code is noticed."""

import ast
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def source_digest(path: Path) -> str:
    """Covers kforest's modules and the modules beside `path`; third-party code is left out."""
    start = path.resolve()
    seen, pending = {start}, [start]
    while pending:
        fresh = _imported_files(pending.pop()) - seen
        seen |= fresh
        pending.extend(fresh)
    digests = sorted(hashlib.sha256(_source(file)).digest() for file in seen)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@functools.cache
def _source(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


@functools.cache
def _imported_files(path: Path) -> frozenset[Path]:
    stems = (stem for node in ast.walk(ast.parse(_source(path))) for stem in _stems(node, path))
    files = (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py"))
    return frozenset(file for file in files if file.is_file())


def _stems(node: ast.AST, path: Path) -> Iterator[Path]:
    """Where the modules of one import statement would lie, without their suffix."""
    if isinstance(node, ast.Import):
        yield from (_absolute_stem(alias.name, path) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = node.module or ""
        if node.level:
            stem = path.parents[node.level - 1].joinpath(*module.split("."))
        else:
            stem = _absolute_stem(module, path)
        yield stem
        yield from (stem / alias.name for alias in node.names)


def _absolute_stem(module: str, importer: Path) -> Path:
    top, *rest = module.split(".")
    return _PACKAGE.joinpath(*rest) if top == "kforest" else importer.parent.joinpath(top, *rest)
