"""What an algorithm is made of: components in slots, a first size, and a way of batching."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from math import ceil
from typing import Any, Self

from rdexkit.components import Component
from rdexkit.components.branching import Branching
from rdexkit.components.constraint_handler import ConstraintHandler
from rdexkit.components.contest import Contest
from rdexkit.components.crossover import Crossover
from rdexkit.components.elite import Elite
from rdexkit.components.initializer import Initializer
from rdexkit.components.intervention import Intervention
from rdexkit.components.memory import Memory
from rdexkit.components.mutation import Mutation
from rdexkit.components.perturbation import Perturbation
from rdexkit.components.reducer import Reducer
from rdexkit.components.refiner import Refiner
from rdexkit.components.repair import Repair
from rdexkit.components.replacement import Replacement
from rdexkit.components.sampler import Sampler
from rdexkit.components.violation import Violation
from rdexkit.core import parameters
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.limits import MAX_BUDGET, MAX_POPULATION, MAX_POPULATION_CELLS
from rdexkit.core.registry import describe

FROM_BUDGET = ("never", "integers", "always")


def branch_slot(kind: str, index: int) -> str:
    """Name a branch's config key: `mutation`, `eb_mutation`, `mutation_3`, `mutation_4` and so on."""
    return (kind, f"eb_{kind}")[index] if index < 2 else f"{kind}_{index + 1}"


def intervention_slot(index: int) -> str:
    """Name an intervention's config key: `intervention`, `intervention_2` and so on."""
    return f"intervention_{index + 1}" if index else "intervention"


@dataclass(frozen=True)
class Branch:
    """One way of making trials. Without a crossover or a repair of its own, it takes the algorithm's."""

    mutation: Mutation
    sampler: Sampler
    crossover: Crossover | None = None
    repair: Repair | None = None


def branch_slots(index: int) -> dict[str, str]:
    """Return a branch's config keys, by kind. The first one's crossover and repair are the algorithm's."""
    kinds = [field.name for field in fields(Branch) if index or field.default is MISSING]
    return {kind: branch_slot(kind, index) for kind in kinds}


@dataclass(frozen=True, kw_only=True)
class Parts:
    """All that the engine reads of an `Algorithm`.

    A field that is named after a kind is a slot, which configs fill. With the default None it may stay empty.
    """

    constraint_handler: ConstraintHandler
    violation: Violation
    branches: tuple[Branch, ...]
    memory: Memory
    branching: Branching
    crossover: Crossover
    perturbation: Perturbation
    repair: Repair
    contest: Contest
    replacement: Replacement
    elite: Elite
    reducer: Reducer
    initializer: Initializer
    refiner: Refiner | None = None
    interventions: tuple[Intervention, ...] = ()
    size: int | None = None
    """N0. None leaves it to the next three fields."""
    size_per_dim: float = 10.0
    size_from_budget: str = "never"
    """Use `size_for_budget` "always" in place of ⌊size_per_dim·D⌋, or with "integers" as a floor."""
    size_max_share: float | None = None
    """The share of the budget that the first population may take."""
    max_batches: int = 8
    min_trials: int = 16
    """A generation has max(1, min(max_batches, ⌊N / min_trials⌋)) batches of near-equal size."""
    reuse: bool = False
    """Whether a point that was evaluated before is answered from memory, at no cost."""

    def __post_init__(self) -> None:
        if self.size is not None:
            parameters.integer("population.size", self.size, self.min_size, MAX_POPULATION)
        parameters.positive("population.per_dim", self.size_per_dim, MAX_POPULATION)
        if self.size_from_budget not in FROM_BUDGET:
            raise unknown("population.from_budget", str(self.size_from_budget), FROM_BUDGET)
        if self.size_max_share is not None:
            parameters.positive("population.max_share", self.size_max_share, 1)
        parameters.integer("batching.max_batches", self.max_batches, 1)
        parameters.integer("batching.min_trials", self.min_trials, 1)
        if not isinstance(self.reuse, bool):
            raise InputError(f"batching.reuse must be true or false, not {self.reuse!r}.")
        needed = self.branching.branches or 1
        if needed > len(self.branches):
            slots = " and ".join(branch_slot(kind, len(self.branches)) for kind in ("mutation", "sampler"))
            raise InputError(
                f"{describe(self.branching)} needs {needed} branches, "
                f"and there are {len(self.branches)}: set {slots}."
            )
        if self.branches[0].crossover is not None or self.branches[0].repair is not None:
            raise InputError("The first branch takes the algorithm's crossover and repair: set them there.")

    @property
    def used_branches(self) -> tuple[Branch, ...]:
        return self.branches[: self.branching.branches]

    @property
    def min_size(self) -> int:
        """The smallest front that the mutations in use can work with."""
        return max((branch.mutation.min_size for branch in self.used_branches), default=1)

    @property
    def fits_budget(self) -> bool:
        """Whether the first size depends on the budget."""
        return self.size is None and (self.size_from_budget != "never" or self.size_max_share is not None)

    def slots(self) -> dict[str, Component]:
        """Return the components in use, by config key, with the constraint handler first."""
        slots = {field.name: getattr(self, field.name) for field in fields(self)}
        for index, branch in enumerate(self.used_branches):
            slots |= {slot: getattr(branch, kind) for kind, slot in branch_slots(index).items()}
        slots |= {intervention_slot(index): step for index, step in enumerate(self.interventions)}
        return {slot: value for slot, value in slots.items() if isinstance(value, Component)}

    def with_components(self, instances: Mapping[str, Component]) -> Self:
        """Put each instance in its slot. A branch or an intervention may follow the last one."""
        left: dict[str, Any] = dict(instances)
        branches: list[Branch] = []
        for index in range(len(self.branches) + len(left)):
            given = {kind: left.pop(slot) for kind, slot in branch_slots(index).items() if slot in left}
            if index < len(self.branches):
                branches.append(replace(self.branches[index], **given))
            elif "mutation" in given and "sampler" in given:
                branches.append(Branch(**given))
            else:
                break
        steps = [left.pop(intervention_slot(i), step) for i, step in enumerate(self.interventions)]
        while intervention_slot(len(steps)) in left:
            steps.append(left.pop(intervention_slot(len(steps))))
        single = {field.name: left[field.name] for field in fields(self) if field.name in left}
        changed = replace(self, branches=tuple(branches), interventions=tuple(steps), **single)
        if unused := [slot for slot in instances if slot not in changed.slots()]:
            raise InputError(
                f"{', '.join(unused)} would not be used. Branches and interventions fill up in order, "
                f"a branch needs a mutation and a sampler, and {describe(changed.branching)} uses "
                f"{len(changed.used_branches)}."
            )
        return changed

    def initial_size(
        self,
        dim: int,
        budget: int | None = None,
        integer: bool = False,
        free: int | None = None,
        batch: int = 1,
    ) -> int:
        """Return N0. `integer` says that some variable is whole, and `free` counts those that can vary.

        A size that is fitted to the budget also fills its last round of `batch` points.
        """
        if self.size:
            return self.size
        size = int(self.size_per_dim * dim + 1e-9)
        if budget is not None and self.fits_budget:
            if self.size_from_budget == "always":
                size = size_for_budget(free or dim, budget)
            elif self.size_from_budget == "integers" and integer:
                size = max(size, size_for_budget(free or dim, budget))
            # The engine holds about ten copies of the population.
            size = min(size, int((self.size_max_share or 1) * budget), MAX_POPULATION_CELLS // (10 * dim))
            size = min(ceil(max(size, self.min_size) / batch) * batch, budget)
        return max(size, self.min_size)

    def batch_count(self, size: int, batch: int = 1) -> int:
        """Count a generation's batches. If `batch` points go at once, each takes whole rounds."""
        if batch == 1:
            return max(1, min(self.max_batches, size // self.min_trials))
        rounds = ceil(size / batch)
        return ceil(rounds / ceil(rounds / self.max_batches))

    def check_fits(self, dim: int, budget: int) -> None:
        """Refuse a problem size or a budget that this algorithm cannot run with."""
        size = self.initial_size(dim, parameters.integer("budget", budget, 1, MAX_BUDGET))
        if size > MAX_POPULATION or size * dim > MAX_POPULATION_CELLS:
            most = min(MAX_POPULATION, MAX_POPULATION_CELLS // dim)
            raise InputError(
                f"A population of {size:,} is too large at D = {dim:,}: "
                f"set population.size to at most {most:,}."
            )
        if budget < size:
            raise InputError(
                f"A budget of {budget:,} is below the first population of {size:,}: "
                "raise the budget, or lower population.size."
            )


def size_for_budget(dim: int, budget: int) -> int:
    """Return a first size that suits RDEx-CSOP at any budget. benchmarks/population.py measures the rule."""
    # The second term is the competition's 10·D at its budget of 20,000·D.
    affordable = max(round(3.5 * budget ** (1 / 3)), budget // 2000)
    size = min(affordable, max(10 * dim, 150))
    # A few variables converge long before a large budget is spent, so breadth is the better use of it.
    broad = min(budget // max(8 * dim**2, 100), 600)
    return max(size, broad)
