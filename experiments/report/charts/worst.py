"""The run that was furthest from a proved optimum."""

from ..averaging import above
from ..statistics import quotient
from ..study import Study
from ..table import rows_of
from .chart import Axis, Chart

MOST_NODES_DRAWN = 2000
_SHOWN = ["variant", "instance", "seed", "run_id", "instance_hash", "n", "cost", "optimum", "ratio"]


def worst_instance(study: Study) -> Chart:
    """Of the config's first solver that ever missed the optimum: a sweep is about that one."""
    runs = study.successes[study.successes["n"] <= MOST_NODES_DRAWN]
    cost, optimum = runs["cost"].to_numpy(), runs["optimum"].to_numpy()
    missed = runs.assign(ratio=quotient(cost, optimum))[above(cost, optimum)]
    missing = set(missed["entry"])
    entry = next((entry for entry in study.entries if entry in missing), "")
    worst = missed[missed["entry"] == entry].sort_values(
        ["ratio", "n"], ascending=[False, True], kind="stable"
    )
    rows = rows_of(worst.head(1).reindex(columns=_SHOWN))
    caption = (
        f"The worst run of {entry}, the config's first solver that missed an optimum, among the "
        f"proved instances of at most {MOST_NODES_DRAWN} nodes."
    )
    if rows:
        caption += f" It is {rows[0]['variant']} on {rows[0]['instance']}."
    title, blank = "The worst instance beside its optimum", Axis("", "")
    return Chart("worst_instance", title, caption, "solutions", blank, blank, rows, ())
