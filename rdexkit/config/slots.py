"""The config keys that hold a component."""

from dataclasses import fields

from rdexkit.components.catalog import KINDS
from rdexkit.engine.parts import Parts, branch_slots, intervention_slot

MAX_BRANCHES = 8
MAX_INTERVENTIONS = 8

BRANCH_SLOTS = tuple(branch_slots(i) for i in range(MAX_BRANCHES))
"""Each branch's slots, by kind."""
INTERVENTION_SLOTS = tuple(intervention_slot(i) for i in range(MAX_INTERVENTIONS))
SINGLE_SLOTS = tuple(sorted(field.name for field in fields(Parts) if field.name in KINDS))
OPTIONAL_SLOTS = (
    *(field.name for field in fields(Parts) if field.name in KINDS and field.default is None),
    *(slot for branch in BRANCH_SLOTS for kind, slot in branch.items() if kind in SINGLE_SLOTS),
)

SLOTS: dict[str, str] = {
    "constraint_handler": "constraint_handler",
    "violation": "violation",
    **{slot: kind for branch in BRANCH_SLOTS for kind, slot in branch.items()},
    **{kind: kind for kind in SINGLE_SLOTS},
    **dict.fromkeys(INTERVENTION_SLOTS, "intervention"),
}
"""Each slot's kind."""

UNNUMBERED_SLOTS = tuple(slot for slot in SLOTS if not slot[-1].isdigit())

SOLVER = "solver"
"""The key that holds an outside solver, in place of all the slots. It is also that key's kind."""

NODE_KINDS = SLOTS | {SOLVER: SOLVER}
"""The kind of each key that holds a node: a name with its parameters."""

SECTIONS = {"population": ("size", "per_dim"), "batching": ("max_batches", "min_trials")}
"""The engine's own settings."""
SWITCHES: dict[str, dict[str, object]] = {
    "population": {"from_budget": "never", "max_share": None},
    "batching": {"reuse": False},
}
"""More of them, each with the value that turns it off. One that is off may be left out."""

BY_NAME = "interventions"
"""The key under which interventions are changed by name. A composed config has only their slots."""

ALGORITHM_KEYS = (*NODE_KINDS, *SECTIONS)
"""The keys from which `build_algorithm` builds."""
