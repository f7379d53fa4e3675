"""What counts as the code behind a command or a user's class."""

import sys
from pathlib import Path

import pytest

from kforest.experiments.problems.executable import Executable
from kforest.experiments.problems.plugins import build_solver, sources_of
from kforest.experiments.problems.protocol import problem_named

BYSTANDERS = {"plot.py": "import helper", "run.log": "", "solve.sh": ""}


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        Path(name).chmod(0o755)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.mark.parametrize(
    ("command", "files"),
    [
        ("python run.py", {"run.py": "import os, helper", "helper.py": "import a", "a.py": ""}),
        ("python run.py", {"run.py": "'''Unlike plot.py.'''\nplot = open('run.log', 'a')"}),
        ("python -m mod", {"mod.py": "from helper import x", "helper.py": ""}),
        ("python -mp", {"p/__init__.py": "", "p/__main__.py": "from . import a", "p/a.py": ""}),
        ("python -m p.q.m", {"p/__init__.py": "", "p/q/m.py": "from ..a import x", "p/a.py": ""}),
        ("python -c 'import mod; mod.main()'", {"mod.py": ""}),
        ("python run.py", {"run.py": "import p.a", "p/__init__.py": "", "p/a.py": ""}),
        ("python app", {"app/__main__.py": "import a", "app/a.py": ""}),
        ("env PYTHONPATH=lib python -m mod", {"lib/mod.py": ""}),
        ("python run.py", {"run.py": "sys.path.append('lib')\nimport a", "lib/a.py": ""}),
        ("python run.py", {"run.py": "importlib.import_module('a')", "a.py": ""}),
        ("python run.py", {"run.py": "run(['./solver'])", "solver": "\x7fELF\0"}),
        ("./run", {"run": "#!/usr/bin/env python3\nimport helper", "helper.py": ""}),
        ("sh -c 'cd src && python run.py $0'", {"src/run.py": ""}),
        ("sh x/run.sh", {"x/run.sh": '. "$HERE/a.sh"\necho solve >> run.log', "x/a.sh": ""}),
        ("sh run.sh", {"run.sh": "# see plot.py\npython 'my code.py'", "my code.py": ""}),
        ("env --x=a.jl run.js", {"a.jl": "", "run.js": "require('./lib/b')", "lib/b.js": ""}),
        ("env -cp build my.Main", {"build/my/Main.class": "\0my/B\0", "build/my/B.class": "\0"}),
        ("sh settings.txt", {"settings.txt": "plot.py"}),
    ],
)
def test_a_command_leads_to_its_code_and_to_nothing_else(command, files, tmp_path):
    write(BYSTANDERS | files)
    found = Executable(command.replace("python", sys.executable, 1)).code().files
    assert found == sorted(tmp_path / name for name in files)


def test_a_program_on_the_path_counts_beside_its_data(tmp_path, monkeypatch):
    write({"bin/mine": "\x7fELF\0", "settings.txt": ""})
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    assert [each.name for each in Executable("mine settings.txt").code().files] == [
        "mine",
        "settings.txt",
    ]


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("CALLED = './solver.sh'", "solver.sh"),
        ("def later(): import far", "far_away/far.py"),
        ("def later(): __import__('near')", "near.py"),
    ],
)
def test_a_class_leads_to_the_programs_and_modules_that_it_calls(line, file, tmp_path, monkeypatch):
    def digest(version, text):
        """Python imports a module once, so each version has its own folder and name."""
        (folder := tmp_path / version).mkdir()
        monkeypatch.chdir(folder)
        module = f"{version}_{tmp_path.name}"
        solver = "from dataclasses import dataclass\n@dataclass\nclass Mine:\n    solve = print\n"
        write({f"{module}.py": solver + line, file: text})
        monkeypatch.setattr(sys, "path", [str(folder / "far_away"), *installed])
        problem = problem_named("k_forest")
        return list(sources_of(problem, build_solver(problem, f"{module}.Mine", {})).values())

    installed = list(sys.path)
    assert digest("first", "x=1") == digest("same", "x=1") != digest("edited", "x=2")
