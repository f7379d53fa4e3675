"""Run an experiment. The same command resumes it. docs/sweeps.md lists every key.

kforest sweep experiment=quick output=DIR workers=2 'solvers.dkn.d=[1,2,4]'
kforest sweep +solver=greedy '~solvers.ilp' dry_run=true
kforest sweep experiment=blank +instances=grid instances.grid.n=100 +solver=[dkn,greedy]
kforest sweep --config-dir mine experiment=my_study launcher=slurm
"""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ..store.encoding import valid_text
from ..sweep.compose import compose_jobs, config_as_yaml
from ..sweep.execute import dry_run, run_sweep
from ..sweep.plan import output_of, plan_sweep
from ..sweep.summary import conclude
from ..sweep.workers import start_fork_server
from .arguments import Parser


def main(arguments: Sequence[str]) -> int:
    parser = Parser("sweep", __doc__)
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep over KEY=a,b")
    parser.add_argument("-cd", "--config-dir", type=Path, help="a folder of your own configs")
    parser.add_argument("-c", "--cfg", choices=["job"], help="print the composed config, and stop")
    parser.add_argument("--resolve", action="store_true", help="the same, with ${...} filled in")
    given = parser.parse_intermixed_args(arguments)
    if given.cfg or given.resolve:
        text = config_as_yaml(given.overrides, given.config_dir, given.multirun, given.resolve)
        print(text, end="")
        return 0
    jobs = compose_jobs(given.overrides, given.config_dir, given.multirun)
    config, is_new = jobs[0].config, not (output_of(jobs) / "plans").exists()
    if is_new and config.launcher == "local" and not config.dry_run and os.name == "posix":
        start_fork_server()  # it is sure to be needed, and its imports take as long as planning
    sweep = plan_sweep(jobs)
    for note in sweep.notes:
        print("note:", note)
    if config.dry_run:
        print(valid_text(dry_run(sweep)))
        return 0
    try:
        made = run_sweep(sweep)
    except KeyboardInterrupt:
        print("kforest: interrupted; the same command resumes", file=sys.stderr)
        return 130
    conclude(sweep, made)
    return 0
