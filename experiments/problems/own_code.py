"""The files that hold the code behind a user's command or class, so that an edit repeats its runs.

They are found by reading, never by running. A Python file leads to the modules that it imports,
and any script to the code files that it names. A data file does not count, as a script may write
to it. Neither does what a package manager installed. A file too many only repeats some runs, and
a file too few leaves stale rows, so a doubtful one counts.
"""

import ast
import contextlib
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

_CODE_SUFFIXES = {
    *(".py", ".sh", ".bash", ".awk", ".js", ".mjs", ".cjs", ".ts", ".rb", ".pl", ".pm", ".lua"),
    *(".r", ".jl", ".m", ".sage", ".mzn"),  # of mathematical languages
    *(".java", ".c", ".cc", ".cpp", ".h", ".hpp", ".go", ".rs"),  # which a script may compile
    *(".class", ".jar", ".so", ".dylib"),  # compiled code that a program loads
}
# How a script begins, and a program of Linux or macOS.
_PROGRAM_STARTS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_SYSTEM_FOLDERS = (
    *("/bin", "/sbin", "/lib", "/usr/bin", "/usr/sbin", "/usr/lib", "/usr/include", "/usr/share"),
    *("/dev", "/proc", "/sys", sysconfig.get_path("stdlib")),
)
_LONGEST_READ = 2**20  # bytes of a script

_COMMENT = re.compile(r"^\s*(#[ !#]|//).*", re.MULTILINE)
_VARIABLE = re.compile(r"\$\{?\w+\}?")
_NAME = re.compile(r"[\w./+~-]+")
_QUOTED = re.compile(r"""["']([^"'\n]+)["']""")
_MODULE = re.compile(r"(?:(?<!\S)-m\s*|\b(?:import|from)\s+)([\w.]+)")
_IMPORTS_BY_TEXT = re.compile(r"""import_module|__import__|run_module|["']-m["']""")


class OwnCode(NamedTuple):
    files: list[Path]  # absolute, and sorted
    uses_kforest: bool  # whose own files are not among them


@dataclass
class _Mentions:
    """What in a text may lead to other code."""

    names: set[str] = field(default_factory=set)  # of files and folders
    modules: set[str] = field(default_factory=set)  # of Python, with dots first if relative


def code_behind(files: Iterable[Path], words: Sequence[str] = ()) -> OwnCode:
    """These files, and the code that they and the words of a command lead to."""
    command = _in_script(" ".join(words), ".class")  # as in `java Main`
    command.names.update(words, (word.partition("=")[2] for word in words))
    found = {Path(os.path.abspath(path)) for path in files}
    # Each with the folder that its relative names start from.
    pending = [(path.resolve().parent, _in_file(path)) for path in sorted(found)]
    pending.append((Path.cwd(), command))
    # A folder that is named may be put on a search path, as by `cd lib` or `PYTHONPATH=lib`.
    searched, uses_kforest = {Path.cwd()}, False
    while pending:
        beside, mentions = pending.pop()
        uses_kforest |= any(each.partition(".")[0] == "kforest" for each in mentions.modules)
        searched |= set(filter(os.path.isdir, _paths(mentions.names, {beside, Path.cwd()})))
        paths = _paths(mentions.names, {beside, *searched})
        paths |= _module_paths(mentions.modules, beside, searched)
        for path in sorted(filter(_is_code, paths - found)):
            found.add(path)
            pending.append((path.resolve().parent, _in_file(path)))
    return OwnCode(sorted(found), uses_kforest)


def is_installed(path: Path) -> bool:
    """Whether it is part of the system, of Python, or of a package that was installed there."""
    return (
        not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or any(path.is_relative_to(folder) for folder in _SYSTEM_FOLDERS)
        or re.fullmatch(r"python[\d.]*", path.name) is not None
    )


def is_text(path: Path) -> bool:
    return b"\0" not in _start_of(path)


def _paths(names: set[str], folders: set[Path]) -> set[Path]:
    """A name such as /run.sh may be what is left of $FOLDER/run.sh, so it is tried both ways."""
    tails = {tail for name in names for tail in (name, name.lstrip("/")) if "\0" not in tail}
    joined = {os.path.join(folder, os.path.expanduser(t)) for folder in folders for t in tails}
    paths = {Path(os.path.abspath(path)) for path in joined if os.path.exists(path)}
    paths |= {path / "__main__.py" for path in paths}
    return {path for path in paths if not is_installed(path)}


def _module_paths(modules: set[str], beside: Path, searched: set[Path]) -> set[Path]:
    """Every file that one of these modules could be, whether it exists or not."""
    upwards = (beside, *beside.parents)
    above_package = next(each for each in upwards if not os.path.exists(each / "__init__.py"))
    folders = {beside, above_package, *searched, *(Path(each).absolute() for each in sys.path)}
    folders = {folder for folder in folders if not is_installed(folder)}
    stems: set[Path] = set()
    for module in modules:
        names = module.strip(".").split(".")
        if dots := len(module) - len(module.lstrip(".")):
            stems.update(
                folder.joinpath(*names) for folder in (beside / "_").parents[dots - 1 : dots]
            )
        elif names[0] != "kforest":
            stems.update(folder.joinpath(*names) for folder in folders)
    ends = (".py", "/__init__.py", "/__main__.py", sysconfig.get_config_var("EXT_SUFFIX"))
    return {Path(f"{stem}{end}") for stem in stems for end in ends}


def _is_code(path: Path) -> bool:
    return os.path.isfile(path) and (
        path.suffix.lower() in _CODE_SUFFIXES or _start_of(path).startswith(_PROGRAM_STARTS)
    )


def _start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_LONGEST_READ)
    except OSError:
        return b""


def _in_file(path: Path) -> _Mentions:
    content = _start_of(path) if _is_code(path) else b""
    if b"\0" in content and path.suffix != ".class":
        return _Mentions()
    if path.suffix == ".py" or re.match(rb"#!.*python", content):
        with contextlib.suppress(SyntaxError, ValueError, RecursionError):
            return _in_python(content)
    # Other languages, but for the shell, may name a file of their own without its suffix.
    suffix = "" if path.suffix in (".sh", ".bash") else path.suffix
    return _in_script(_COMMENT.sub("", content.decode(errors="replace")), suffix)


def _in_script(text: str, suffix: str = "") -> _Mentions:
    """Each word may be a file's name, as it stands or with `suffix`."""
    text = _VARIABLE.sub("", text)
    names = {*_NAME.findall(text), *_QUOTED.findall(text)}
    modules = _with_packages(_MODULE.findall(text)) | ({"kforest"} & names)
    if suffix:
        names |= {each + suffix for name in names for each in (name, name.replace(".", "/"))}
    return _Mentions(names, modules)


def _in_python(source: bytes) -> _Mentions:
    texts = list(_texts_in(tree := ast.parse(source)))
    mentions = _Mentions(_in_script(" ".join(texts)).names | set(texts))
    mentions.modules.update(name for text in texts for name in re.findall(r"-m ([\w.]+)", text))
    if _IMPORTS_BY_TEXT.search(source.decode(errors="replace")):
        mentions.modules.update(text for text in texts if re.fullmatch(r"\w[\w.]*", text))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            mentions.modules |= _with_packages(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = "." * node.level + (f"{node.module}." if node.module else "")
            mentions.modules.update([package, *(package + alias.name for alias in node.names)])
    return mentions


def _with_packages(modules: Iterable[str]) -> set[str]:
    """`import a.b` and `python -m a.b` give access to the package a too."""
    return {
        name for each in modules for name in accumulate(each.split("."), "{}.{}".format) if name
    }


def _texts_in(tree: ast.AST) -> Iterator[str]:
    """Its string constants, but for docstrings."""
    for parent in ast.walk(tree):
        for node in () if isinstance(parent, ast.Expr) else ast.iter_child_nodes(parent):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value
