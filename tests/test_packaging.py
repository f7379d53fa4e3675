"""The packages: which there are, and which may import which."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_lists_every_package():
    """The list is written out, because three folders move inside `kforest`."""
    found = {
        ".".join(marker.parent.relative_to(ROOT).parts)
        for top in ("kforest", "baselines", "configs", "experiments")
        for marker in (ROOT / top).rglob("__init__.py")
    }
    expected = {name if name.startswith("kforest") else f"kforest.{name}" for name in found}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert set(project["tool"]["setuptools"]["packages"]) == expected


def test_importing_the_library_loads_no_heavy_package():
    heavy = "{'hydra', 'matplotlib', 'numba', 'pandas', 'pulp'}"
    program = f"import sys, kforest; print(sorted({heavy} & set(sys.modules)))"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert loaded.stdout.strip() == "[]", loaded.stderr


def test_imports_follow_the_layers_and_form_no_cycle():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
