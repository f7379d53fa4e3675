"""What the usual names of columns and attributes stand for."""

import re
from collections.abc import Iterable, Sequence

from ..core.errors import InputError
from ..core.messages import listed, shown

_LONGEST_NAME = 200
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
    "|m|mi|ft|feet|kilomet(?:er|re)s|s|sec|seconds|min|h|hours|ms|eur|euros?|usd|gbp"
)
_RIVALS = ("cost", "length", "distance", *FLOW_NAMES[0])
_IDENTIFIER_WORDS = {"", "id", "no", "nr", "index", "key", "unnamed", "row", "year", "type", "code"}


def words(name: str) -> list[str]:
    """`Edge_Length (km)` and `edgeLength` are both edge, length."""
    return [word.casefold() for word in _WORD.findall(_BRACKETED.sub(" ", name[:_LONGEST_NAME]))]


def find_named(names: Sequence[str], wanted: str) -> int | None:
    """The position of a name that the user typed, in any case and spacing."""
    for key in (str.strip, lambda name: "".join(words(name))):
        found = [index for index, name in enumerate(names) if key(name) == key(wanted) != ""]
        if len(found) > 1:
            raise InputError(f"several columns are called {shown(wanted)}; give its number")
        if found:
            return found[0]
    return None


def find_ends(names: Sequence[str], chosen: Sequence[str] = ()) -> list[tuple[int, int]]:
    """Every two columns that the names mark as the ends of an edge or of a pair."""
    if chosen and not all(map(str.isdecimal, chosen[:2])):
        first, second = (find_named(names, name) for name in chosen[:2])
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


def find_amount(names: dict[int, str], ranks: Sequence[Sequence[str]], option: str) -> int | None:
    """The one column whose name is of the highest rank. `length` hides `road_length`."""
    spelled = {index: words(name) for index, name in names.items()}
    known = {word for rank in ranks for word in rank if len(word) > 1}
    for rank in ranks:
        whole = [index for index, parts in spelled.items() if "".join(parts) in rank]
        qualified = [
            index
            for index, parts in spelled.items()
            if known.intersection(parts, rank)
            and all(part in known or _QUALIFIER.fullmatch(part) for part in parts)
        ]
        found = whole or qualified
        if len(found) > 1:
            choices = listed(names[index] for index in found)
            raise InputError(f"choose one of {choices} with the {option} option")
        if found:
            return found[0]
        if any(set(parts[-1:]).intersection(rank, _RIVALS) for parts in spelled.values()):
            return None  # `fuel_cost` is not surely the weight, so `km` beside it is not either
    return None


def unknown_weight(numeric: Iterable[object]) -> InputError:
    return InputError(
        f"cannot tell whether {listed(numeric)} holds the weights; set the weight option to "
        "the one that does, or to unit"
    )


def unused_flows(unused: Sequence[str], columns: Sequence[str]) -> str:
    """`columns` are the two ends and the first unused column, as the option would name them."""
    return (
        f"the numbers in {listed(unused)} may be flows; set the demand_columns option to "
        f"{shown('+'.join(columns))} if they are, or else to {shown('+'.join(columns[:2]))}"
    )


def is_identifier(name: str) -> bool:
    """Whether the name says that its numbers measure nothing, as `edge_id` does."""
    parts = words(name) or [""]
    return parts[-1] in _IDENTIFIER_WORDS or parts[0] == "unnamed"


def _role(name: str) -> str:
    text = "".join(words(name))
    if numbered := re.fullmatch(f"(?:{_NODE_WORDS})(?:id)?([12abz])|([abz])node(?:id)?", text):
        return "node" + (numbered[1] or numbered[2])
    return text if text in ("id1", "id2") else _FILLER.sub("", text)
