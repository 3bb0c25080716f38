"""Further keywords: components, as in `repair=Mine()`, and other libraries', which get a pointer.

A slot is a place for a component in an algorithm, such as `mutation` or `eb_mutation`.
"""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from rdexkit.components import Component
from rdexkit.config.slots import SINGLE_SLOTS, SLOTS
from rdexkit.core.errors import InputError
from rdexkit.core.registry import describe

_ARGUMENTS = (
    "algorithm args batch bounds budget callback checkpoint constraints eq ineq integrality keep_feasible "
    "noisy on_error overrides progress record seed target time_limit timeout tolerance vectorized workers"
)
_NEGATE = "lambda x: -fun(x) to maximise, and negate result.fun; the constraints stay as they are"
_FROM_OTHERS = {
    **dict.fromkeys(("maximize", "maximise", "minimize", "direction", "sense", "mode", "goal"), _NEGATE),
    **dict.fromkeys(("max_evals", "maxeval", "maxfevals", "max_nfev", "n_calls", "n_trials"), "budget="),
    "n_jobs": "workers=, and the same number as batch=",
    "batch_size": "batch=",
    "random_state": "seed=",
    "verbose": "progress=True",
    "noise": "noisy=True",
    "maxiter": "budget=, which counts evaluations",
    "maxfev": "budget=",
    "maxfun": "budget=",
    "popsize": 'overrides=["population.per_dim=15"]',
    "rng": "seed=",
    "disp": "progress=True",
    "tol": "target= or a callback to stop early, or tolerance= for equalities",
    "atol": "target= or a callback to stop early",
    "method": 'algorithm=, such as "scipy_slsqp"',
    "strategy": "algorithm= or mutation=",
    "polish": 'the default algorithm, which searches locally; algorithm="rdex_csop" does not',
    "init": 'initializer="latin_hypercube" or "sobol", or x0= for your own points',
    "recombination": 'algorithm="de", overrides=["sampler.cr=0.7"]',
    "updating": 'overrides=["batching.max_batches=1"] to update once a generation, not after each batch',
    "options": "budget= for the limits, progress=True for disp, and overrides= for the algorithm's settings",
    "jac": "no derivatives: the local search takes differences",
    "hess": "no derivatives: the local search takes differences",
}


def check_keywords(components: Mapping[str, Any]) -> None:
    """Require a slot's name for each keyword, and for each value None, a name or an instance of that kind."""
    for slot, value in components.items():
        if (kind := SLOTS.get(slot)) is None:
            raise _unknown(slot)
        if slot == "mutation" and isinstance(value, float | int | tuple | list | np.ndarray):
            raise InputError(
                f"mutation takes a strategy, not the factor F = {value!r:.40}. For SciPy's (0.5, 1), use "
                'algorithm="de", sampler="dither", overrides=["sampler.low=0.5", "sampler.high=1"]; '
                'for one F, algorithm="de", overrides=["sampler.f=0.8"].'
            )
        if isinstance(value, type):
            raise InputError(f"{slot} takes an instance: write {slot}={value.__name__}().")
        if not (
            value is None or isinstance(value, str) or (isinstance(value, Component) and value.kind == kind)
        ):
            got = f"the {describe(value)}" if isinstance(value, Component) else f"{value!r:.60}"
            raise InputError(f"{slot} takes a component of the kind {kind}, or the name of one, not {got}.")


def _unknown(keyword: str) -> InputError:
    slots = sorted([*SINGLE_SLOTS, "mutation", "sampler", "eb_mutation", "eb_sampler", "intervention"])
    close = get_close_matches(keyword, [*slots, *_ARGUMENTS.split()], n=2)
    if keyword in _FROM_OTHERS:
        hint = f"Use {_FROM_OTHERS[keyword]}."
    elif keyword in close and keyword not in slots:
        hint = "That is for `minimize`: an Optimizer calls no function, and is told f, g and h."
    elif close:
        hint = f"Did you mean {close[0]!r}?"
    else:
        hint = f"The slots for components are {', '.join(slots)}."
    return InputError(f"Unknown argument {keyword!r}. {hint}")
