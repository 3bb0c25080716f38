"""`minimize`: its arguments, checked and put together."""

import math
import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.api.evaluation import Caller
from rdexkit.api.loop import Loop
from rdexkit.api.plan import make_plan, nothing_beside
from rdexkit.api.result import on_state, result_without_anchor
from rdexkit.api.saved.checkpoint import Checkpoint
from rdexkit.components import Component
from rdexkit.core import parameters
from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem
from rdexkit.engine import Algorithm
from rdexkit.engine.engine_run import EngineRun
from rdexkit.problems.function import FunctionProblem
from rdexkit.running import Run, SearchBox
from rdexkit.running.guard import NoAnchor
from rdexkit.solvers import Solver
from rdexkit.solvers.run import SolverRun

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def minimize(
    fun: Callable[..., Any] | Problem,
    bounds: Any = None,
    *,
    ineq: Any = None,
    eq: Any = None,
    constraints: Any = None,
    keep_feasible: bool | Sequence[bool] | None = None,
    args: Any = None,
    vectorized: bool = False,
    integrality: ArrayLike | None = None,
    tolerance: float | None = None,
    x0: ArrayLike | None = None,
    y0: Any = None,
    algorithm: str | Algorithm | Solver | None = None,
    overrides: Iterable[str] = (),
    budget: int | None = None,
    seed: int | np.random.Generator | None = None,
    batch: int = 1,
    noisy: bool = False,
    record: Any = (),
    target: float | None = None,
    time_limit: float | None = None,
    callback: Callable[..., Any] | None = None,
    on_error: str = "raise",
    timeout: float | None = None,
    workers: int | Callable[..., Iterable[Any]] = 1,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = 60.0,
    **components: Component | str | None,
) -> "OptimizeResult":
    """Minimise `fun` within `bounds`, subject to g ≤ 0 and abs(h) ≤ `tolerance`.

    Args:
        fun: `fun(x, *args)` returns f, or the tuple (f, g, h). Or a `Problem`, with no bounds or constraints.
        bounds: A finite (low, high) for each variable, or a `scipy.optimize.Bounds`.
        ineq: A function of x that returns g, a number or a vector; or a list of such functions.
        eq: The same for h.
        constraints: SciPy's `NonlinearConstraint`, `LinearConstraint`, `Bounds` or dictionary, or a list.
        keep_feasible: Never call `fun` where `ineq` fails; or one such flag for each of its functions.
        args: More arguments for `fun`, and for each function of `ineq` and `eq` that asks for more than x.
        vectorized: Every function takes (N, D), and returns (N,) or (N, m).
        integrality: True for each variable that is an integer.
        tolerance: How far from 0 an equality may be; 1e-4 by default.
        x0: A point (D,), or points (k, D), for the first population.
        y0: What `fun` gave at each point of `x0`; None or NaN where it failed. These points cost nothing.
        algorithm: A name, such as "rdex_next" or "scipy_slsqp". The default is "auto"; with `overrides` or
            components it is "rdex_csop", with a population that follows the budget.
        overrides: Changes to the algorithm, such as ["repair=reflect", "population.size=50"].
        budget: How many points to evaluate. The default is a `Problem`'s own budget, or else 20,000 for each
            variable that is not fixed.
        seed: The same seed gives the same run. By default one is drawn, and the result has it.
        batch: How many points can be evaluated at once. The result depends on it, and not on `workers`.
        noisy: Two calls at one point give different values. The result is then confirmed by repeats.
        record: Recorders, by name or as instances. Their series are in the result's `telemetry`.
        target: Stop after the batch in which a feasible point has f at most this.
        time_limit: Start no evaluation after this many seconds.
        callback: Gets the state after each iteration, or `(xk, convergence)` as in SciPy. It stops the run by
            returning True or raising StopIteration.
        on_error: "raise" passes a function's error on, with the offending point as its `x` and the best
            so far as its `result`. "skip" counts the point as failed.
        timeout: End a call after this many seconds, with the programs that it started, as an error.
            The functions then run in another process.
        workers: How many processes evaluate points, −1 for one a core; or a function like `map`.
        progress: Show a bar on standard error.
        checkpoint: A file to save the run in, and to resume from if it exists, also with a larger budget.
        checkpoint_every: Seconds between two saves.
        components: An instance or a name for any slot, such as `constraint_handler=MyHandler(weight=3)`.

    Returns:
        A `scipy.optimize.OptimizeResult` with `x`, `fun`, `violation`, `success` (x is feasible), `message`,
        `g`, `h`, `constr`, `nfev`, `nit`, `nonfinite`, `stopped_by`, `algorithm`, `changes`, `seed`,
        `trace` and `telemetry`; with `noisy`, also `fun_stderr` and `confidence`.
    """
    deadline = math.inf
    if time_limit is not None and time_limit != math.inf:
        deadline = time.monotonic() + parameters.number("time_limit", time_limit, 0)
    target = None if target is None else parameters.number("target", target)
    if noisy and target is not None:
        raise InputError(
            "Under noise, one lucky draw would meet a target: leave out target, and set a budget."
        )
    skip_errors = parameters.choice("on_error", on_error, "raise", "skip") == "skip"
    every = parameters.number("checkpoint_every", checkpoint_every, 0)
    callback = on_state(callback)
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"checkpoint must be the path of a file, not {checkpoint!r:.60}.")
    parts = {"ineq": ineq, "eq": eq, "constraints": constraints, "keep_feasible": keep_feasible, "args": args}
    parts |= {"integrality": integrality, "tolerance": tolerance}
    reader = None
    if isinstance(fun, Problem):
        problem = nothing_beside(fun, bounds=bounds, **parts)
    else:
        given = {name: value for name, value in parts.items() if value is not None}
        problem = reader = FunctionProblem(fun, bounds, vectorized=vectorized, **given)
    terms = {
        "budget": budget,
        "seed": seed,
        "x0": x0,
        "y0": y0,
        "batch": batch,
        "noisy": noisy,
        "record": record,
    }
    plan = make_plan(problem, algorithm, overrides, components, reader, **terms)
    caller, box = Caller.of(problem, workers, skip_errors, timeout, plan.batch), SearchBox.of(problem)

    run: Run = SolverRun(box, plan) if isinstance(plan.algorithm, Solver) else EngineRun.start(box, plan)
    keeper = None
    if checkpoint is not None:
        if not isinstance(run, EngineRun):
            raise InputError(
                f"{plan.name} is an outside solver, which cannot be saved: leave out checkpoint."
            )
        # The function may change the working folder.
        keeper = Checkpoint(Path(checkpoint).expanduser().absolute(), problem, every, run)
        run = keeper.open(
            {"algorithm": algorithm, "record": [*plan.record.values()], **components}, any_seed=seed is None
        )
    run.deadline = deadline
    try:
        run.keep_feasible(problem, skip_errors)
    except NoAnchor as failure:
        return result_without_anchor(failure, run.plan)

    with ExitStack() as stack:
        bar = None
        if caller is not None:
            stack.callback(caller.close)
        if progress:
            from rdexkit.parallel.progress import ProgressBar

            bar = stack.enter_context(ProgressBar(plan.budget, "evaluations", done=run.nfev))
        return Loop(
            run=run,
            problem=problem,
            caller=caller,
            skip_errors=skip_errors,
            target=target,
            callback=callback,
            checkpoint=keeper,
            bar=bar,
        ).solve()
