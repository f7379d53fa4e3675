"""What the benchmark library is made of. Each recipe gives one `train` and one `test` entry.

A pair of values holds the first for `train` and the second for `test`. Constructed families need
that, since their seed does little but renumber the nodes.
"""

from typing import Any, NamedTuple


class Recipe(NamedTuple):
    tier: str
    family: str
    number: int  # among the tier's recipes of this family
    parameters: dict[str, Any]  # of the generator, and `k_fraction` unless it has its own k

    def name(self, split: str) -> str:
        return f"{self.tier}_{split}_{self.family}_{self.number}"


REAL = {"max_weight": 10, "real_weights": True}
WHOLE = {"max_weight": 100}


def random(
    n: int, pairs: int, demands: str, k_fraction: float, **parameters: Any
) -> dict[str, Any]:
    return {"n": n, "pairs": pairs, "demands": demands, "k_fraction": k_fraction, **parameters}


def hidden_clique(n: int, size: int, degree: int) -> dict[str, Any]:
    return {"n": n, "size": size, "planted_degree": size - 1, "degree": degree}


EASY: dict[str, list[dict[str, Any]]] = {
    "grid": [
        random(25, 10, "uniform", 0.5),
        random(100, 20, "far", 0.5, **REAL),
        random(49, 300, "uniform", 0.25, **WHOLE),
    ],
    "erdos_renyi": [
        random(50, 20, "planted", 0.5),
        random(150, 20, "uniform", 0.75, **REAL),
        random(10_000, 4, "uniform", 0.5, **WHOLE),
    ],
    "geometric": [random(80, 20, "local", 0.75), random(200, 30, "hub", 0.25, **REAL)],
    "regular": [random(40, 60, "uniform", 0.1), random(100, 15, "far", 1, **WHOLE)],
    "preferential": [random(200, 20, "uniform", 0.25), random(60, 40, "planted", 0.75, **REAL)],
    "tree": [random(100, 30, "uniform", 0.5), random(60, 100, "hub", 0.9, **REAL)],
    "long_sparse": [random(100, 15, "far", 0.5), random(150, 20, "uniform", 0.25, **WHOLE)],
    "dumbbell": [{"a": (5, 6), "decoys": 36}, {"a": (8, 9), "decoys": 81, "decoy_length": 1}],
    "case_dumbbell": [{"case": "LH", "n": (200, 250)}, {"case": "HH", "n": (200, 250)}],
    "star": [{"size": 2, "host": (5, 7)}],
    "log_density_star": [hidden_clique(100, 6, 8)],
    "clique_star": [{"size": (7, 8)}],
    "sqrt_n_trap": [{"a": (7, 8)}],
    "sqrt_k_trap": [{"order": (5, 7)}],
    "gupta_trap": [{"a": (27, 30)}],
    "dkn_trap": [{"a": (6, 7), "n": 200}],
    "cycle": [{"n": (40, 50)}],
}
HARD: dict[str, list[dict[str, Any]]] = {
    "star": [
        {"planted": "biclique", "size": (5, 6), "host": 23},
        {"size": 3, "host": (29, 23)},
    ],
    "log_density_star": [hidden_clique(1_500, 8, 24)],
    "preferential": [
        random(400, 120, "local", 0.5, **REAL),
        random(1_000, 120, "hub", 0.9, **REAL),
        random(250, 120, "uniform", 0.6, **REAL),
    ],
    "geometric": [random(400, 120, "local", 0.5, **REAL)],
    "grid": [random(800, 220, "hub", 1, **REAL)],
    "regular": [random(800, 220, "hub", 1, **WHOLE)],
    "erdos_renyi": [random(1_200, 280, "hub", 1, **REAL)],
    "tree": [random(2_000, 300, "uniform", 0.5, **WHOLE), random(1_500, 400, "far", 0.3)],
    "long_sparse": [
        random(2_500, 400, "local", 0.5, **WHOLE),
        random(1_000, 40, "uniform", 0.5, width=6, **REAL),
    ],
}
OPEN: dict[str, list[dict[str, Any]]] = {
    "grid": [random(10_000, 100, "uniform", 0.5), random(900, 300, "far", 0.5, **REAL)],
    "regular": [random(2_000, 300, "uniform", 0.5, **REAL)],
    "erdos_renyi": [random(3_000, 200, "far", 0.75)],
    "geometric": [random(1_000, 3_000, "uniform", 0.1), random(1_500, 250, "hub", 0.7, **REAL)],
    "preferential": [random(2_000, 500, "local", 0.6, **REAL)],
    "long_sparse": [random(2_000, 200, "uniform", 0.25, width=30, **WHOLE)],
    "log_density_star": [{"n": 1_500}, {"n": 1_000, "size": 80, "planted_degree": 5, "degree": 12}],
}

RECIPES = [
    Recipe(tier, family, number, parameters)
    for tier, families in (("easy", EASY), ("hard", HARD), ("open", OPEN))
    for family, listed in families.items()
    for number, parameters in enumerate(listed, 1)
]
