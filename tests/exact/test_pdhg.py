import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from kforest.core.arrays import content_hash
from kforest.core.context import Context
from kforest.exact.flows.program import FlowProgram
from kforest.exact.formulation import Formulation
from kforest.exact.blocks import BlockSplit
from kforest.exact.formulation import choose_roots
from kforest.exact.linear_program import BinaryBox
from kforest.exact.reductions import Reduced
from kforest.generators.families import FAMILIES

grid = FAMILIES.build("grid", {"n": 100, "pairs": 40, "max_weight": 10}).generate(0).to_instance(20)
problem = Reduced(grid.graph, grid.pairs, np.ones(40, int), 20, [], np.empty(0, int))
split = BlockSplit(problem, Context())
roots = choose_roots(split.core, 6, 200.0, np.zeros(grid.graph.m, bool), Context())
program = FlowProgram(Formulation(split, roots), 4.0)
for _ in range(30):  # the sums that wake an arc must once fall on either side of its price
    list(program.steps(BinaryBox.unfixed(len(program.x))))
print(content_hash(program.x), program.x.any())
"""


def test_cached_kernels_round_as_freshly_compiled_ones(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)

    fresh, cached = run(), run()
    assert fresh == cached
    assert fresh.split()[1] == "True"
