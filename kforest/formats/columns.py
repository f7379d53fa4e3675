"""What the names of columns and attributes stand for, and which hold the weights or flows."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, counted, listed, located, shown
from ..graph.convert import is_measure
from .network import Demands
from .numbers import Place, is_number, parse_amounts, parse_coordinate, parse_flows
from .options import UNIT, ReadOptions

_LONGEST_NAME = 200  # characters; a longer cell is no name, and would only slow the patterns
_WORD = re.compile(r"[0-9]+|[A-Z]+(?![a-z])|[A-Z]?[^\W0-9A-Z_]+")
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_NODE_WORDS = "node|vertex|city|site|station|zone|terminal|endpoint|point|location|stop|place"
_FILLER = re.compile(f"{_NODE_WORDS}|name|index|idx|id")

# Each rank holds the names of a first and of a second end. A higher rank hides the lower ones.
_ENDS = (
    (("source", "src"), ("target", "tgt", "dst", "dest", "destination", "sink")),
    (("from",), ("to",)),
    (("origin", "orig"), ("destination", "dest")),
    (("tail",), ("head",)),
    (("init",), ("term",)),
    (("pickup",), ("dropoff", "delivery")),
    (("u",), ("v",)),
    (("s",), ("t",)),
), (
    (("start", "source", "origin", "from"), ("end", "target", "destination", "dest", "to")),
    (("von", "quelle", "origen", "origine"), ("nach", "ziel", "destino", "destination")),
    (("parent",), ("child",)),
    (("i",), ("j",)),
    (("o",), ("d",)),
    (("first",), ("second",)),
    *(((f"{stem}1",), (f"{stem}2",)) for stem in ("node", "u", "v", "n", "end", "id")),
    (("nodea",), ("nodeb", "nodez")),
)  # fmt: skip

# These are ranked in the same way.
WEIGHT_NAMES = (
    ("weight", "weights"),
    ("cost", "costs", "length", "distance", "dist", "len", "w", "wt"),
    ("value", "km", "miles", "metres", "meters", "time", "minutes", "duration", "price", "c"),
)
FLOW_NAMES = (
    ("flow", "flows", "demand", "trips", "volume", "traffic"),
    ("value", "weight", "amount", "count", "quantity", "passengers", "seats"),
)
# Beside these words a name keeps its meaning. `cost_center` and `vehicle_weight` have others.
_QUALIFIER = re.compile(
    "edge|link|arc|road|route|segment|street|line|cable|fib(?:er|re)|pipe|shape|total|travel"
    "|driving|free|flow|build|construction|setup|routing|in|of|num|number|daily|annual|od"
    "|m|mi|ft|feet|kilomet(?:er|re)s|s|sec|seconds|min|h|hours|ms|euros?|eur|usd|gbp|[mg]bps|[0-9]+"
)
_UNMODELLED = re.compile(
    "max(?:hops?|pathlength|degrees?)|hoplimits?|(?:node|vertex|reverse)(?:weight|cost)s?"
    "|(?:earliest|latest|deadline|timewindow).*"
)
_IDENTIFIER_WORDS = {"", "id", "no", "nr", "index", "key", "unnamed", "row", "year", "type", "code"}


@dataclass(frozen=True)
class Columns:
    """What stands beside the two ends: a table's other columns, or attributes."""

    names: Mapping[Any, str]  # by a column's index, or by an attribute's own name
    cells: Callable[[Any], list[str]]  # a column's cells, by its key in `names`
    place: Place
    header: str  # where the names stand
    mark: str = "point"  # the decimal mark that such a file usually has

    @classmethod
    def of(cls, owners: Sequence[Mapping[str, Any]], place: Place) -> "Columns":
        """The attributes of these edges or pairs, each as a column."""
        names = {name: name for owner in owners for name in owner}
        return cls(names, lambda key: [as_cell(each.get(key)) for each in owners], place, place(0))

    def weights(self, options: ReadOptions) -> tuple[Floats | None, list[str]]:
        """None stands for unit weights, which apply if they are asked for or there is no number."""
        if options.weight == UNIT:
            return None, []
        with located(self.header):
            if options.weight_name is not None:
                key = self._named(options.weight_name)
            elif (key := find_amount(self.names, WEIGHT_NAMES, "weight")) is not None:
                require_modelled(self.names.values(), "set the weight option")
            elif numeric := self._numeric().values():
                doubt = f"cannot tell whether {listed(numeric)} holds the weights"
                raise InputError(f"{doubt}; set the weight option to the one that does, or to unit")
            else:
                return None, ["no edge has a number, so each weighs 1"]
        if "" in (cells := self.cells(key)):
            remedy = f"fill in {shown(self.names[key])}, or set the weight option to {UNIT}"
            raise InputError(f"{self.place(cells.index(''))}: the weight is missing; {remedy}")
        for other, name in self.names.items():
            own = set(words(name)) - set(words(self.names[key]))
            if own in ({"unit"}, {"units"}) and len(set(self.cells(other))) > 1:
                cause = f"the weights have several units in {shown(name)}"
                raise InputError(f"{self.header}: {cause}; write them all in one")
        notes = [f"took the weights from {shown(self.names[key])}"] if len(self.names) > 1 else []
        return parse_amounts(cells, self.place, "weight", options.decimal, self.mark), notes

    def demands(
        self, pairs: Ints, ends: list[str], chosen: list[str], options: ReadOptions
    ) -> Demands:
        """The pairs with their flows. `ends` names their columns; the user may have `chosen`."""
        found = Demands(pairs, of_zones=not chosen and names_zones(ends))
        with located(self.header):
            if chosen:
                key = self._named(chosen[2]) if chosen[2:] else None
            else:
                require_modelled(self.names.values(), "set the demand_columns option")
                numeric = self._numeric()
                if (key := find_amount(numeric, FLOW_NAMES, "demand_columns")) is None and numeric:
                    return replace(found, doubt=self._doubt(numeric, ends))
        if key is None:
            return found
        if options.needs_flows:
            flows = parse_amounts(self.cells(key), self.place, "flow", options.decimal, self.mark)
        else:
            flows = parse_flows(self.cells(key), self.place, options.decimal, self.mark)
        unknown = int(np.isnan(flows).sum())
        notes = [f"kept {counted(unknown, 'pair')} without a flow"] if unknown else []
        return replace(found, flows=flows if unknown < len(flows) else None, notes=notes)

    def _doubt(self, numeric: Mapping[Any, str], ends: list[str]) -> str:
        """That these may be flows. Raises it at once for a 0, which would take its pair away."""
        columns = "+".join(ends)
        key, name = next(iter(numeric.items()))
        third = name if isinstance(key, str) or name.isidentifier() else key + 1
        doubt = (
            f"the numbers in {listed(numeric.values())} may be flows; set the demand_columns "
            f"option to {shown(f'{columns}+{third}')} if they are, or else to {shown(columns)}"
        )
        if any(0 in map(parse_coordinate, self.cells(key)) for key in numeric):
            raise InputError(doubt)
        return doubt

    def _numeric(self) -> dict[Any, str]:
        """The columns with any number that measures something, also inside a JSON object."""
        return {
            key: name
            for key, name in self.names.items()
            if not _is_identifier(name)
            and any(
                is_number(cell) or is_measure(name, cell) or re.match("{.*: [0-9]", cell)
                for cell in set(self.cells(key))
            )
        }

    def _named(self, name: str) -> Any:
        if (key := find_named(self.names, name)) is None:
            known = listed(self.names.values()) or "none"
            raise InputError(f"beside the nodes there is no {shown(name)}; there is {known}")
        return key


def as_cell(value: object) -> str:
    return "" if value is None else str(value)


def words(name: str) -> list[str]:
    """`Edge_Length (km)` and `edgeLength` are both edge, length."""
    return [word.casefold() for word in _WORD.findall(_BRACKETED.sub(" ", name[:_LONGEST_NAME]))]


def find_named(names: Mapping[Any, str], wanted: str) -> Any:
    """The key of a name that the user typed in any case and spacing, or counted from 1; or None."""
    for form in (str.strip, lambda name: "".join(words(name))):
        found = [key for key, name in names.items() if form(name) == form(wanted) != ""]
        if len(found) > 1:
            raise InputError(f"several columns are called {shown(wanted)}; give its number")
        if found:
            return found[0]
    return int(wanted) - 1 if wanted.isdecimal() and int(wanted[:9]) - 1 in names else None


def find_ends(names: Sequence[str], chosen: Sequence[str] = ()) -> list[tuple[int, int]]:
    """Every two columns that the names mark as the ends of an edge or of a pair."""
    if chosen and not all(map(str.isdecimal, chosen[:2])):
        first, second = (find_named(dict(enumerate(names)), name) for name in chosen[:2])
        return [] if first is None or second is None else [(first, second)]
    roles = [_role(name) for name in names]
    for rank in _ENDS:
        found = [
            (first, second)
            for firsts, seconds in rank
            for first in [index for index, role in enumerate(roles) if role in firsts][:2]
            for second in [index for index, role in enumerate(roles) if role in seconds][:2]
        ]
        if found:
            return found
    return []


def find_amount(names: Mapping[Any, str], ranks: Sequence[Sequence[str]], option: str) -> Any:
    """The key of the one name of the highest rank, or None. `length` hides `road_length`."""
    spelled = {key: words(name) for key, name in names.items()}
    known = {word for rank in ranks for word in rank if len(word) > 1}
    last_words = {parts[-1] for parts in spelled.values() if parts}
    clear = [
        key
        for key, parts in spelled.items()
        if known.intersection(parts[-1:], FLOW_NAMES[0])  # any kind of trips is a flow
        or all(part in known or _QUALIFIER.fullmatch(part) for part in parts)
    ]
    for rank in ranks:
        whole = [key for key, parts in spelled.items() if "".join(parts) in rank]
        qualified = [key for key in clear if known.intersection(spelled[key], rank)]
        found = whole or qualified
        if len(found) > 1:
            choices = listed(names[key] for key in found)
            raise InputError(f"choose one of {choices} with the {option} option")
        if found:
            return found[0]
        if last_words.intersection(rank, ("cost", "length", "distance")):
            return None  # `fuel_cost` is not surely the weight, so `km` beside it is not either
    return None


def require_modelled(names: Iterable[str], remedy: str) -> None:
    """Refuses hop limits, time windows, costs on nodes, and a second cost for the way back."""
    for name in names:
        if _UNMODELLED.fullmatch("".join(words(name))):
            raise InputError(f"kforest cannot model {shown(name)}; {remedy} to do without it")


def names_zones(names: Iterable[str]) -> bool:
    return all(re.search("zone|taz|centroid", name, re.IGNORECASE) for name in names)


def _is_identifier(name: str) -> bool:
    """Whether the name says that its numbers measure nothing, as `edge_id` does."""
    parts = words(name) or [""]
    return parts[-1] in _IDENTIFIER_WORDS or parts[0] == "unnamed"


def _role(name: str) -> str:
    """The name as `_ENDS` has it: `From Node ID` is from, and `Station A` is nodea."""
    text = "".join(words(name))
    if numbered := re.fullmatch(f"(?:{_NODE_WORDS})(?:id)?([12abz])|([abz])node(?:id)?", text):
        return "node" + (numbered[1] or numbered[2])
    return text if text in ("id1", "id2") else _FILLER.sub("", text)
