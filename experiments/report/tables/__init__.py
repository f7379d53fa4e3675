"""The tables of a report. One without rows is left out."""

from ..latex import to_latex
from ..slices import named_apart
from ..study import Study
from ..tabular import Table, to_csv, to_markdown
from . import growth, inventory, paired, ratios, rounds

TABLE_FORMATS = {"csv": to_csv, "md": to_markdown, "tex": to_latex}  # by suffix

# In the order of the page.
_BUILDERS = (
    inventory.alarms,
    paired.hunts,
    ratios.ranking,
    ratios.overall,
    ratios.published,
    paired.paired,
    paired.first_against_others,
    paired.against_lemma_11,
    ratios.parameters,
    ratios.breakdowns,
    ratios.pruning,
    rounds.cases,
    rounds.audit,
    growth.exponents,
    inventory.instances,
    inventory.solvers,
    inventory.costs,
    inventory.failures,
)


def tables_of(study: Study) -> list[Table]:
    return list(named_apart(table for build in _BUILDERS for table in build(study) if table.rows))
