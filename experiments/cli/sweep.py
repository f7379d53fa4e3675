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
from ..sweep.dry_run import describe, estimate
from ..sweep.execute import open_folder, run_sweep
from ..sweep.plan import output_of, plan_sweep
from ..sweep.summary import make_report, require_success, save_new_records, summary_lines
from ..sweep.tasks import prepare_workers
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
        prepare_workers()  # a new sweep is sure to need them
    sweep = plan_sweep(jobs)
    folder = open_folder(sweep)
    for note in sweep.notes:
        print("note:", note)
    if sweep.config.dry_run:
        print(valid_text(describe(sweep, estimate(sweep, folder))))
        return 0
    try:
        made = run_sweep(sweep, folder)
    except KeyboardInterrupt:
        print("kforest: interrupted; the same command resumes", file=sys.stderr)
        return 130
    new_records = list(save_new_records(sweep, folder))
    if sweep.config.report:
        make_report(folder.path)
    print(valid_text("\n".join([*summary_lines(sweep, folder, made), *new_records])))
    require_success(sweep, folder)
    return 0
