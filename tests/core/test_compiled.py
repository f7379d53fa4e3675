"""Compiling and its cache, mostly in processes of their own."""

import os
import pty
import subprocess
import sys

import pytest

from kforest.core.compiled import no_alloc_helper
from tests.support.sweeps import ROOT

HEADER = "from kforest.core.compiled import helper, kernel\n"
CALLER = HEADER + "from callee import value\n@kernel\ndef call():\n    return value()\n"
PROGRAM = "from caller import call; print(call(), sum(call.stats.cache_hits.values()))"


@pytest.fixture
def call(tmp_path):
    """Returns what the kernel gave, and whether it came from the cache."""
    (tmp_path / "caller.py").write_text(CALLER)

    def run(value, cache="cache", **variables):
        (tmp_path / "callee.py").write_text(f"{HEADER}@helper\ndef value():\n    return {value}\n")
        variables |= {"NUMBA_CACHE_DIR": str(tmp_path / cache), "PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-B", "-c", PROGRAM]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True
        )
        assert done.stderr == ""
        return tuple(map(int, done.stdout.split()))

    return run


def test_edits_damage_and_another_cpu_each_cost_a_compilation(call, tmp_path):
    assert call(1) == (1, 0)
    assert call(2) == (2, 0)
    for number, path in enumerate([*tmp_path.rglob("*.nbc"), *tmp_path.rglob("*.json")]):
        path.write_bytes(path.read_bytes()[: 100 * (number % 2)])
    assert call(2) == (2, 0)
    assert call(2) == (2, 1)
    assert call(2, NUMBA_CPU_NAME="generic") == (2, 0)
    assert len(list((tmp_path / "cache/kforest").iterdir())) == 2


def test_a_cache_that_cannot_be_written_keeps_nothing_anywhere(call, tmp_path):
    assert call(1, cache="caller.py") == (1, 0)
    assert not list(tmp_path.rglob("*.nb[ci]"))


def start(folder, program, **streams):
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(f"{HEADER}@helper\ndef value():\n    return 1\n")
    variables = {"NUMBA_CACHE_DIR": str(folder), "NUMBA_NUM_THREADS": "2", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", "-c", program]
    return subprocess.Popen(
        command, cwd=folder, env=os.environ | variables, stdout=subprocess.PIPE, **streams
    )


def test_of_two_processes_that_need_a_kernel_one_compiles_it(tmp_path):
    processes = [start(tmp_path, PROGRAM) for _ in range(2)]
    assert sorted(each.communicate()[0] for each in processes) == [b"1 0\n", b"1 1\n"]


def test_compiling_is_announced_once_on_a_terminal_and_is_off_the_clock(tmp_path):
    program = """
import time
from caller import call
from kforest.core.context import clock
from kforest.core.context import Context
context, wall, own = Context.start(time_limit=100), time.perf_counter(), clock()
call()
wall, own = time.perf_counter() - wall, clock() - own
print(own < wall / 2, 100 - context.remaining() < wall / 2)
"""
    screen, terminal = pty.openpty()
    assert start(tmp_path, program, stderr=terminal).communicate()[0] == b"True True\n"
    start(tmp_path, PROGRAM, stderr=terminal).communicate()
    assert os.read(screen, 1000).count(b"happens once") == 1
    os.close(screen)
    os.close(terminal)


def test_a_second_process_compiles_ahead(tmp_path):
    (tmp_path / "other.py").write_text(
        f"{HEADER}@kernel\ndef later():\n    return 2\ndef warm_up():\n    later()\n"
    )
    program = """
import pathlib, time
from caller import call
from other import later, warm_up
from kforest.core.compiled import compile_ahead
with compile_ahead(warm_up):
    call()
    give_up = time.monotonic() + 120
    while not list(pathlib.Path().rglob("later*.nbc")) and time.monotonic() < give_up:
        time.sleep(0.05)
    print(later(), sum(later.stats.cache_hits.values()))
"""
    assert start(tmp_path, program).communicate()[0] == b"2 1\n"


def test_python_cannot_call_a_helper():
    with pytest.raises(TypeError, match="only kernels can call"):
        no_alloc_helper(lambda: 1)()
