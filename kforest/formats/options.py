"""The choices that a reader cannot make from the file alone."""

import re
from dataclasses import dataclass

from ..core.errors import InputError
from ..core.validation import require_bool, require_choice, require_int, require_number

UNIT = "unit"
DECIMAL_MARKS = ("point", "comma")
ZONE_CHOICES = ("one", "all")


@dataclass(frozen=True)
class ReadOptions:
    """The keyword options of `kforest.read` (docs/formats.md). A column is a name or a number."""

    pairs: int | None = None  # how many pairs to draw, or to keep
    seed: int = 0  # of the demand model
    weight: str | int | None = None  # the column or attribute that holds the weights, or "unit"
    max_weight: int | None = None  # round the weights to whole numbers from 1 to this
    columns: str | None = None  # the two columns with an edge's ends, as "from+to"
    demand_columns: str | None = None  # likewise for a pair; a third names the flow
    decimal: str | None = None  # "point" or "comma"
    node_names: str | None = None  # the node attribute that names the nodes, such as "label"
    flow_unit: float | None = None  # list a pair once for each this much of its flow
    zones: str | None = None  # which connectors a TNTP zone keeps: "one" or "all"
    undirected: bool = False  # take every one-way arc as an edge

    def __post_init__(self) -> None:
        require_int("seed", self.seed)
        if self.pairs is not None:
            require_int("pairs", self.pairs, 1)
        if self.max_weight is not None:
            require_number("max_weight", require_int("max_weight", self.max_weight, 1), 1, 1e15)
        if self.flow_unit is not None:
            require_number("flow_unit", self.flow_unit, positive=True)
        if self.decimal is not None:
            require_choice("decimal mark", self.decimal, DECIMAL_MARKS)
        if self.zones is not None:
            require_choice("choice of zones", self.zones, ZONE_CHOICES)
        require_bool("undirected", self.undirected)
        if isinstance(self.weight, bool) or not isinstance(self.weight, str | int | None):
            raise InputError(f"weight must be a column's name or {UNIT!r}, not {self.weight!r}")
        if not isinstance(self.node_names, str | None):
            raise InputError(f"node_names must be an attribute's name, not {self.node_names!r}")
        _require_columns("columns", self.columns, most=2)
        _require_columns("demand_columns", self.demand_columns, most=3)

    @property
    def needs_flows(self) -> bool:
        return self.pairs is not None or self.flow_unit is not None

    @property
    def weight_name(self) -> str | None:
        """The column that the user chose, if any."""
        return None if self.weight in (None, UNIT) else str(self.weight)


def split_columns(columns: str | None) -> list[str]:
    """A config joins names with "+", since a comma there starts a sweep."""
    return [name.strip() for name in re.split("[+,]", columns)] if columns else []


def _require_columns(option: str, columns: object, most: int) -> None:
    names = split_columns(columns) if isinstance(columns, str) else []
    if columns is not None and not (2 <= len(set(names)) == len(names) <= most and all(names)):
        raise InputError(f"{option} must name two different columns, as from+to, not {columns!r}")
