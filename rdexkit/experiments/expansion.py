"""Overrides that hold sweeps, such as `repair=clip,reflect`, as the list of all their combinations."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice, product

from hydra.core.override_parser.types import Override, RangeSweep
from hydra.errors import HydraException

from rdexkit.config.checking import RUN_KEYS
from rdexkit.config.loader import Loader
from rdexkit.config.overrides import parse
from rdexkit.core.errors import InputError

MAX_VARIANTS = 10_000


@dataclass(frozen=True)
class Combination:
    """Overrides with one value each."""

    overrides: tuple[str, ...] = ()
    swept: dict[str, str] = field(default_factory=dict)
    """The value of each key that has several in the sweep, as text."""

    @property
    def factors(self) -> dict[str, str]:
        """The swept keys that change the algorithm."""
        others = (*RUN_KEYS, "ablation")
        return {key: level for key, level in self.swept.items() if key.partition(".")[0] not in others}


def expand(overrides: Iterable[str], loader: Loader) -> list[Combination]:
    return combine([levels(line, loader) for line in overrides])


def combine(axes: list[list[Combination]]) -> list[Combination]:
    check_count(math.prod(map(len, axes)))
    return [
        Combination(
            tuple(line for level in cell for line in level.overrides),
            {key: value for level in cell for key, value in level.swept.items()},
        )
        for cell in product(*axes)
    ]


def check_count(count: int) -> None:
    if count > MAX_VARIANTS:
        raise InputError(f"The sweep has more than {MAX_VARIANTS:,} variants: split it.")


def check_range(line: str) -> None:
    """Count a range without listing it, as Hydra does to shuffle one."""
    if isinstance(steps := parse(line).value(), RangeSweep):
        try:
            count = len(list(islice(steps.range(), MAX_VARIANTS + 1)))
        except (ValueError, ArithmeticError, HydraException):
            raise InputError(f"{line!r} needs numbers, and a step that is not 0.") from None
        check_count(count)


def levels(line: str, loader: Loader) -> list[Combination]:
    """Return a combination for each value of one override."""
    override = parse(line)
    if not override.is_sweep_override():
        return [Combination((line,))]
    if not override.is_discrete_sweep():
        raise InputError(f"{line!r} needs a tuner: add hydra/sweeper=optuna, or list the values.")
    check_range(line)
    values = list(replace(override, config_loader=loader).sweep_string_iterator())
    check_count(len(values))
    if isinstance(steps := override.value(), RangeSweep):
        # Rounding errors can also let a range reach its end, which it must leave out.
        values = [text for text in (rounded(v, override) for v in values) if float(text) != steps.stop]
    if not values:
        raise InputError(f"{line!r} sweeps over nothing.")
    key, name = override.get_key_element(), override.key_or_group
    if name == "problem.id" and not any(value == "null" or value.startswith("[") for value in values):
        # One job covers a list of problems, so the variant is composed only once.
        return [Combination((f"{key}=[{','.join(values)}]",))]
    return [Combination((f"{key}={value}",), {name: value} if len(values) > 1 else {}) for value in values]


def rounded(value: str, sweep: Override) -> str:
    """Remove the rounding error from a value of `range(...)`, so that 0.1 + 0.2 is 0.3."""
    steps = sweep.value()
    if not isinstance(steps, RangeSweep) or len(value) < 16 or value.lstrip("-").isdigit():
        return value
    scale = max(abs(float(steps.start or 0)), abs(float(steps.stop or 0)))
    digits = 13 - math.floor(math.log10(scale))
    return repr(round(float(value), digits) + 0.0)  # Adding 0.0 turns -0.0 into 0.0.
