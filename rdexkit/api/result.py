"""A run's result, as SciPy's users know it."""

import inspect
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.plurals import counted
from rdexkit.core.result import Estimate
from rdexkit.core.trace import Trace
from rdexkit.problems.constraints import Layout
from rdexkit.running import Plan, Run
from rdexkit.running.guard import NoAnchor

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_STOPS = {
    None: "The run has not ended, after {}.",
    "budget": "Spent the budget of {}.",
    "exhausted": "Evaluated every point that there is, in {}.",
    "target": "Reached the target after {}.",
    "time_limit": "Reached the time limit after {}.",
    "callback": "The callback stopped the run after {}.",
    "error": "An error stopped the run after {}.",
    "interrupt": "Interrupted after {}.",
}


def final_result(
    run: Run, stopped_by: str | None, layout: Layout | None = None, remarks: Iterable[str] = ()
) -> "OptimizeResult":
    """Return the run's result with a message."""
    found, estimate = run.result(), run.estimate
    constrained = len(found.g) + len(found.h) > 0
    confirmed = estimate.feasible if estimate is not None else not (run.plan.noisy and constrained)
    sentences = [_STOPS[stopped_by].format(counted(found.nfev, "evaluation"))]
    if found.nonfinite:
        sentences.append(f"{found.nonfinite:,} of them gave NaN or infinity, or failed, and ranked last.")
    if found.violation == math.inf:
        sentences.append("No point had finite values, so x is just the first one.")
    elif found.violation:
        sentences.append(_worst_constraint(found.g, found.h, run.box.tolerance, layout))
    elif constrained and not run.plan.noisy and run.noticed_noise is None:
        sentences.append("x is feasible.")
    sentences += [_on_noise(run, estimate), *remarks]
    if run.plan.changes:
        sentences.append(f"It ran {run.plan.name} with {', '.join(run.plan.changes)}.")
    fields = {name: value for name, value in vars(found).items() if name != "generations"}
    if run.plan.noisy:
        fields["fun_stderr"] = math.nan if estimate is None else estimate.stderr
        fields["confidence"] = math.nan if estimate is None else estimate.confidence
    return _result(
        message=" ".join(filter(None, sentences)),
        success=found.violation == 0 and confirmed,
        stopped_by=stopped_by,
        **fields,
        constr=[] if layout is None else layout.values(found.g, found.h)[2:],
        nit=run.iterations,
        **_origin(run.plan),
    )


def result_without_anchor(failure: NoAnchor, plan: Plan) -> "OptimizeResult":
    """Return the result of a run that never began, since its guards held nowhere."""
    none = np.empty(0)
    counts = dict.fromkeys(("nfev", "nit", "nonfinite"), 0)
    return _result(
        message=str(failure),
        success=False,
        stopped_by="keep_feasible",
        x=failure.x,
        fun=math.inf,
        violation=failure.violation,
        g=none,
        h=none,
        constr=[],
        **counts | {"trace": Trace(np.empty(0, np.int64), none, none), "telemetry": {}} | _origin(plan),
    )


def _origin(plan: Plan) -> dict[str, Any]:
    return {"algorithm": plan.name, "changes": list(plan.changes), "seed": plan.seed}


def _on_noise(run: Run, estimate: Estimate | None) -> str:
    if estimate is not None:
        text = f"fun is the mean of {counted(estimate.repeats, 'fresh call')} at x, with a standard error of "
        percent = math.floor(1000 * min(estimate.confidence, 0.999)) / 10
        held = f" x meets the inequalities with a confidence of at least {percent}%."
        return f"{text}{estimate.stderr:.2g}.{held if len(estimate.g) else ''}"
    if run.plan.noisy:
        return "The run ended before x was confirmed by repeats, so its values are the luckiest draw."
    if run.noticed_noise is not None:
        return (
            f"The functions are noisy, by about {run.noticed_noise:.0e} of their size, so the values at x "
            "are the luckiest draw: pass noisy=True."
        )
    return ""


def intermediate_result(run: Run) -> "OptimizeResult":
    """Return what a callback sees: copies, and nothing that is slow to make."""
    best, snap = run.evaluator.best, run.box.variables.snap
    assert best is not None
    front = best if run.front is None else run.front
    with np.errstate(all="ignore"):
        spread = np.std(front.f) / (abs(np.mean(front.f)) + math.ulp(1.0)) if len(front) > 1 else np.nan
    return _result(
        x=snap(best.x[0].copy()),
        fun=float(best.f[0]),
        violation=float(best.reported_violation[0]) if best.finite[0] else math.inf,
        nfev=run.nfev,
        nit=run.iterations,
        population=snap(front.x.copy()),
        population_energies=front.f.copy(),
        population_violations=front.reported_violation.copy(),
        # SciPy's measure, at its default `tol`.
        convergence=float(0.01 / (spread + math.ulp(1.0))) if np.isfinite(spread) else 0.0,
    )


def on_state(callback: Any) -> Callable[[Any], Any] | None:
    """Return the callback as a function of the state, also if it has one of SciPy's signatures."""
    if callback is None:
        return None
    if not callable(callback):
        raise InputError(f"callback must be a function of the state, not {callback!r:.60}.")
    try:
        parameters = inspect.signature(callback).parameters
    except (TypeError, ValueError):
        return lambda state: callback(state)
    required = [p for p in parameters.values() if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    if list(parameters) == ["intermediate_result"] and not required:
        return lambda state: callback(intermediate_result=state)
    # As in SciPy, these stop the run with any true value.
    if (
        list(parameters)[1:2] == ["convergence"]
        and parameters["convergence"].kind is not inspect.Parameter.POSITIONAL_ONLY
    ):
        return lambda state: bool(callback(state.x, convergence=state.convergence))
    if len(required) == 2:
        return lambda state: bool(callback(state.x, state.convergence))
    if len(required) > 2 or not parameters:
        raise InputError("callback must take the state, or (xk, convergence) as in SciPy.")
    return lambda state: callback(state.x if next(iter(parameters)) == "xk" else state)


def _worst_constraint(g: FloatArray, h: FloatArray, tolerance: float, layout: Layout | None) -> str:
    index = int(np.concatenate([g, np.where(abs(h) > tolerance, abs(h), 0)]).argmax())
    if index < len(g):
        name, value, limit = f"g[{index}]", g[index], "at most 0"
    else:
        name, value, limit = f"h[{index - len(g)}]", h[index - len(g)], f"within ±{tolerance:g}"
    origin = "" if layout is None else f" ({layout.origin(index)})"
    return (
        "No feasible point was found; x is the least violating one. "
        f"Its worst constraint is {name}{origin}, which is {value:.6g} and should be {limit}."
    )


def _result(**fields: Any) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    return OptimizeResult(fields)
