"""A digest of what a source file and the files that it imports do.

Comments, docstrings, types, layout and the places of the files do not count, and every supported
Python gives the same digest. Third-party code is left out.
"""

import ast
import functools
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

_PACKAGE = Path(__file__).resolve().parents[1]
_INTERFACE = _PACKAGE / "__init__.py"
# In a checkout baselines/ and experiments/ lie beside the package.
_BESIDE_PACKAGE = ("baselines", "experiments")
_DIGITS = 16

_ANNOTATIONS = ("annotation", "returns", "type_params")
_NO_BEHAVIOUR = ("ctx", "kind", "type_comment", "type_ignores")
_CLASSES_WITH_FIELDS = {"NamedTuple", "TypedDict"}
_FIELD_MODIFIERS = {"ClassVar", "InitVar", "KW_ONLY"}


class _Import(NamedTuple):
    bound: str  # the name that it defines
    source: str  # the member that it takes, after the module's name if that is a third party's
    files: tuple[Path, ...]


class _Module(NamedTuple):
    code: str  # a digest of its statements, without the imports at its top level
    imports: tuple[_Import, ...]


def source_digest(path: Path) -> str:
    """Covers kforest's modules, and the modules beside `path` or beside its top package."""
    return _hash(sorted(map(_linked_digest, source_files(path))))


def source_files(path: Path) -> set[Path]:
    """The files that `source_digest` covers: `path`, and all that its imports lead to."""
    pending, found = [path.resolve()], set()
    while pending:
        if (file := pending.pop()) not in found:
            found.add(file)
            pending += (each for imported in _module(file).imports for each in imported.files)
    return found


@functools.cache
def _linked_digest(path: Path) -> str:
    """An imported file is named by its code, so moving it changes nothing."""
    code, imports = _module(path)
    links = [(bound, source, [_module(f).code for f in files]) for bound, source, files in imports]
    return _hash([code, sorted(links, key=lambda link: link[0])])


@functools.cache
def source_text(path: Path) -> bytes:
    """Read once in a process, so that the digest stays that of the code that was imported."""
    return path.read_bytes()


@functools.cache
def _module(path: Path) -> _Module:
    source = source_text(path)
    reader = _Reader(path)
    try:
        code = reader.canonical(ast.parse(source))
    except (SyntaxError, ValueError, RecursionError):
        return _Module(_hash(source), ())
    needed = (each for each in reader.imports if reader.needs(each))
    imports = [_past_interface(each, reader) for each in needed]
    return _Module(_hash(code), tuple(imports))


def _past_interface(imported: _Import, reader: "_Reader") -> _Import:
    """kforest/__init__.py imports the whole library, of which only the names in use count."""
    if imported.bound == "kforest" and "kforest" not in reader.in_code:
        names = reader.public_names
    elif _INTERFACE in imported.files and imported.source not in ("", "*"):
        names = {imported.source}
    else:
        return imported
    public = [each for each in _module(_INTERFACE).imports if each.bound in names]
    if imported.bound == "kforest" and names - {each.bound for each in public}:
        # A name such as `kforest.api` is a module, through which any other may be reached.
        return imported._replace(files=(*imported.files, _INTERFACE))
    files = [*imported.files, *(file for each in public for file in each.files)]
    return imported._replace(files=tuple(file for file in files if file != _INTERFACE))


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:_DIGITS]


class _Reader:
    """Turns a syntax tree into nested lists of what has an effect, and collects its imports."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.imports: list[_Import] = []
        self.in_code: set[str] = set()
        self.in_types: set[str] = set()
        self.public_names: set[str] = set()  # each `kforest.NAME` in the code

    def needs(self, imported: _Import) -> bool:
        """A user's module may act when imported, so it counts even if only types name it."""
        is_users = not all(map(_is_in_kforest, imported.files))
        only_in_types = imported.bound in self.in_types and imported.bound not in self.in_code
        return is_users or imported.bound == "kforest" or not only_in_types

    def canonical(self, node: Any, *, has_fields: bool = False) -> Any:
        """None for a statement without effect. `has_fields`: it is in a dataclass's body."""
        match node:
            case list():
                items = (self.canonical(item, has_fields=has_fields) for item in node)
                return [item for item in items if item is not None]
            case ast.Name():
                self.in_code.add(node.id)
                return node.id
            case ast.Constant():
                return ["constant", ascii(node.value)]
            case ast.Attribute(value=ast.Name(id="kforest")):
                self.public_names.add(node.attr)
                return ["kforest", node.attr]
            case ast.stmt():
                return self._statement(node, has_fields)
            case ast.Call(func=ast.Name(id="cast"), args=[kind, value]) if self._is_typing("cast"):
                self._note_types([node.func, kind])
                return self.canonical(value)
            case ast.Call(func=ast.Name(id="Registry")) if _is_in_kforest(self.path):
                return self.canonical(node.func)  # registering a solver changes no other
            case ast.JoinedStr():
                return self._formatted(node)
            case ast.AST():
                return self._fields(node)
        return ascii(node)

    def _statement(self, node: ast.stmt, has_fields: bool) -> Any:
        match node:
            case ast.Pass() | ast.Expr(value=ast.Constant()):
                return None
            case ast.Import() | ast.ImportFrom():
                found = list(_imports_of(node, self.path))
                self.imports += found
                return sorted(each.bound for each in found) if node.col_offset else None
            case ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=[]):
                self.in_types.add("TYPE_CHECKING")
                return None
            case ast.AnnAssign():
                return self._annotated(node, has_fields)
        return self._fields(node)

    def _annotated(self, node: ast.AnnAssign, has_fields: bool) -> Any:
        self._note_types(node.annotation)
        if has_fields:
            modifiers = sorted(_FIELD_MODIFIERS.intersection(_names_in(node.annotation)))
            return ["field", self.canonical([node.target, node.value]), modifiers]
        return node.value and self._fields(ast.Assign([node.target], node.value))

    def _formatted(self, node: ast.JoinedStr) -> Any:
        """Releases of Python split an f-string's plain text in different places."""
        parts: list[Any] = [""]
        for part in node.values:
            if isinstance(part, ast.Constant):
                parts[-1] += part.value
            else:
                parts += [self.canonical(part), ""]
        return ["f-string", parts]

    def _fields(self, node: ast.AST) -> Any:
        """Empty fields are left out, because each release of Python adds some."""
        has_fields = isinstance(node, ast.ClassDef) and _has_fields(node)
        fields: list[Any] = [type(node).__name__]
        for name, value in ast.iter_fields(node):
            if name in _ANNOTATIONS:
                self._note_types(value)
            elif name not in _NO_BEHAVIOUR and value is not None:
                canonical = self.canonical(value, has_fields=has_fields)
                fields += [(name, canonical)] if canonical else []
        return fields

    def _note_types(self, nodes: Any) -> None:
        self.in_types.update(_names_in(nodes))

    def _is_typing(self, name: str) -> bool:
        return _Import(name, f"typing.{name}", ()) in self.imports


def _has_fields(node: ast.ClassDef) -> bool:
    return bool(node.decorator_list or _CLASSES_WITH_FIELDS.intersection(_names_in(node.bases)))


def _names_in(nodes: Any) -> Iterator[str]:
    """Names and attributes, also those inside quoted types."""
    for root in nodes if isinstance(nodes, list) else filter(None, [nodes]):
        for node in ast.walk(root):
            match node:
                case ast.Name(id=name) | ast.Attribute(attr=name):
                    yield name
                case ast.Constant(value=str(text)):
                    yield from re.findall(r"\w+", text)


def _imports_of(node: ast.Import | ast.ImportFrom, importer: Path) -> Iterator[_Import]:
    for alias in node.names:
        if isinstance(node, ast.Import):
            files = _files_at(_stems(alias.name, 0, importer))
            bound = alias.asname or alias.name.partition(".")[0]
            yield _Import(bound, "" if files else alias.name, files)
        elif node.module != "__future__":
            stems = _stems(node.module or "", node.level, importer)
            files = _files_at([*stems, *(stem / alias.name for stem in stems)])
            source = alias.name if files else f"{node.module}.{alias.name}"
            yield _Import(alias.asname or alias.name, source, files)


def _stems(module: str, level: int, importer: Path) -> list[Path]:
    """Where a module could lie, without its suffix."""
    top, *rest = names = module.split(".")
    if level:
        return [parent.joinpath(*names) for parent in importer.parents[level - 1 : level]]
    if top == "kforest":
        beside = rest and rest[0] in _BESIDE_PACKAGE and not (_PACKAGE / rest[0]).is_dir()
        return [(_PACKAGE.parent if beside else _PACKAGE).joinpath(*rest)]
    if _is_in_kforest(importer):
        return []
    root = next(folder for folder in importer.parents if not (folder / "__init__.py").is_file())
    return [folder.joinpath(*names) for folder in dict.fromkeys((importer.parent, root))]


def _files_at(stems: list[Path]) -> tuple[Path, ...]:
    files = (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py"))
    return tuple(file for file in files if _is_file(file))


_is_file = functools.cache(Path.is_file)


@functools.cache
def _is_in_kforest(path: Path) -> bool:
    in_checkout = not (_PACKAGE / _BESIDE_PACKAGE[0]).is_dir()
    beside = (_PACKAGE.parent / name for name in _BESIDE_PACKAGE if in_checkout)
    return any(path.is_relative_to(folder) for folder in (_PACKAGE, *beside))
