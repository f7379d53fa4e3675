import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor

import pytest

from kforest.experiments.problems.protocol import PROBLEMS, problem_named
from kforest.experiments.public_data import data_folder

REFERENCE_OPTIMA = ("kforest_optima.jsonl", "dial_a_ride_optima.csv")


def pytest_configure(config):
    # A shell starts a background job with SIGINT ignored, and the tests of Ctrl-C need it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if workers := getattr(config.option, "numprocesses", None):
        # The workers fill the cores, so none of them should start a compiler or threads beside it.
        os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        compile_every_solver(workers)


def compile_every_solver(processes):
    """Once, before the workers start. Otherwise they would wait for each other's kernels."""
    solvers = [(p, name) for p in PROBLEMS.targets for name in problem_named(p).solvers.targets]
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(compile_solver, *zip(*reversed(solvers), strict=True)))


def compile_solver(problem_name, name):
    problem = problem_named(problem_name)
    problem.warm_up(problem.solvers.build(name))


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which the repository does not carry."""
    if not data_folder().is_dir():
        pytest.skip("run kforest fetch to get the public instances")
    return data_folder().resolve()


@pytest.fixture(scope="session")
def optima(data):
    """The same folder, if it also has the reference optima, which `kforest fetch` lacks."""
    if not all((data / name).exists() for name in REFERENCE_OPTIMA):
        pytest.skip("the data folder has no reference optima")
    return data
