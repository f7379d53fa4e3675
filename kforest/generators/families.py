"""The names of the built-in instance families, and `kforest.generate`."""

from collections.abc import Mapping
from typing import Any, Protocol

from ..core.errors import InputError
from ..core.registry import Registry, build_users_class, is_users_class, load_users_class
from ..core.validation import require_int
from ..labelled import LabelledInstance


class Family(Protocol):
    """A frozen dataclass of parameters. The same seed gives the same instance."""

    def generate(self, seed: int) -> LabelledInstance: ...


RANDOM_FAMILIES = {
    "grid": "kforest.generators.random_families:Grid",
    "erdos_renyi": "kforest.generators.random_families:ErdosRenyi",
    "geometric": "kforest.generators.random_families:Geometric",
    "regular": "kforest.generators.random_families:Regular",
    "preferential": "kforest.generators.random_families:Preferential",
    "tree": "kforest.generators.random_families:Tree",
    "long_sparse": "kforest.generators.random_families:LongSparse",
}
# Built to trap a solver or to reach one case of an analysis.
CONSTRUCTED_FAMILIES = {
    "dumbbell": "kforest.generators.dumbbells:Dumbbell",
    "case_dumbbell": "kforest.generators.dumbbells:CaseDumbbell",
    "star": "kforest.generators.stars:Star",
    "clique_star": "kforest.generators.stars:CliqueStar",
    "log_density_star": "kforest.generators.stars:LogDensityStar",
    "sqrt_n_trap": "kforest.generators.traps:SqrtNTrap",
    "sqrt_k_trap": "kforest.generators.traps:SqrtKTrap",
    "gupta_trap": "kforest.generators.traps:GuptaTrap",
    "dkn_trap": "kforest.generators.traps:DknTrap",
    "cycle": "kforest.generators.traps:Cycle",
}
FAMILIES: Registry[Family] = Registry("family", RANDOM_FAMILIES | CONSTRUCTED_FAMILIES)


def generate(family: str | Family, seed: int = 0, **parameters: Any) -> LabelledInstance:
    """The instance that a family makes of a seed (docs/generators.md).

    `family` is a built-in name or `module.Class`, with its `parameters` as further keywords, or a
    generator object. The result's `graph`, `demands` and `k` go straight into `kforest.solve`.
    """
    generated = make_family(family, parameters).generate(require_int("seed", seed))
    if not isinstance(generated, LabelledInstance):
        name = family if isinstance(family, str) else type(family).__qualname__
        raise InputError(
            f"{name} must generate a kforest.LabelledInstance, not {type(generated).__name__}"
        )
    return generated


def make_family(family: str | Family, parameters: Mapping[str, Any]) -> Family:
    if isinstance(family, str) and is_users_class(family):
        own: Family = build_users_class(load_users_class(family, "generate"), parameters, family)
        return own
    return FAMILIES.choose(family, parameters, "generate")
