"""Write a generated instance as STP or JSON. Its nodes are numbered from 1.

kforest generate grid --set n=400 --set pairs=30 --set demands=far -k 15 --output grid.stp
kforest generate dumbbell --seed 3 --output dumbbell.json.gz
kforest generate small_world.SmallWorld --set rewiring=0.3 --output mine.stp
"""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from kforest.formats.writing import INSTANCE_FORMATS, write_instance
from kforest.generators.families import FAMILIES, generate, make_family

from ..console import progress_bar
from .arguments import Parser, add_k, parse_settings
from .results import describe_instance, require_destinations


def main(arguments: Sequence[str]) -> int:
    parser = Parser("generate", __doc__)
    add = parser.add_argument
    add("family", metavar="FAMILY", help=f"{', '.join(FAMILIES.targets)}, or your own module.Class")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=".stp or .json, also .gz")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="see docs/generators.md")
    add("--seed", type=int, default=0, help="the instance's seed (default: 0)")
    add_k(parser, "the family's k, or none")
    given = parser.parse_args(arguments)
    family = make_family(given.family, parse_settings(given.set))
    require_destinations(given.output, INSTANCE_FORMATS)
    with progress_bar("generating"):
        labelled = generate(family, given.seed)
        has_k = (given.k, given.k_fraction) != (None, None)
        k = labelled.to_instance(given.k, given.k_fraction).k if has_k else labelled.k
        numbered = dataclasses.replace(labelled, labels=range(1, labelled.arrays.n + 1), k=k)
        write_instance(given.output, numbered)
    print(f"{given.output}: {describe_instance(labelled, k)}")
    return 0
