"""The public instance files: where they come from, and the folder that holds them.

files.csv pins each file to a commit and a checksum, and published.csv has the values that others
published for them. kforest ships only these two tables (docs/data.md).
"""

import csv
import os
from pathlib import Path
from typing import NamedTuple

DATA_VARIABLE = "KFOREST_DATA"
PUBLISHED = Path(__file__).with_name("published.csv")

_PACE = "PACE 2018. Terms: CC0."
_TNTP = (
    "Transportation Networks for Research Core Team; Bar-Gera; Ban and Jayakrishnan; Jahn et al. "
    "Terms: academic research only."
)
CREDITS = {
    "steinlib": "SteinLib (Koch, Martin and Voss); Beasley; Rosseti et al. No terms stated.",
    "sfp": "Ghalami and Grosu. No terms stated.",
    "pace2018": _PACE,
    "tntp": _TNTP,
    "sndlib": "SNDlib. No terms stated.",
    "topology_zoo": "Knight, Nguyen, Falkner, Bowden and Roughan. Terms: CC BY 4.0.",
    "tsppd_dumitrescu": "Dumitrescu et al. Terms: MIT licence.",
    "darp_manhattan": "Luo, Florio, Das and Guo. Terms: MIT licence.",
    "harder": f"The .gr files: {_PACE} The .tntp files: {_TNTP}",
}


class PublicFile(NamedTuple):
    name: str  # its path within the data folder, which begins with the name of its set
    sha256: str
    source: str  # owner/repository/commit/path on GitHub


def files_of(set_name: str) -> list[PublicFile]:
    with Path(__file__).with_name("files.csv").open(encoding="utf-8", newline="") as table:
        files = [PublicFile(**row) for row in csv.DictReader(table)]
    return [file for file in files if file.name.startswith(f"{set_name}/")]


def data_folder() -> Path:
    return Path(os.environ.get(DATA_VARIABLE) or "~/kforest-data").expanduser().absolute()


def fetch_advice(path: str | os.PathLike[str]) -> str:
    """What to add to the message about a missing file or pattern, if fetching would bring it."""
    missing, folder = Path(path).expanduser().absolute(), data_folder()
    if missing == folder / PUBLISHED.name:
        return "; `kforest fetch` writes it"
    sets = (name for name in CREDITS if missing.is_relative_to(folder / name))
    return next((f"; `kforest fetch {name}` downloads that set" for name in sets), "")
