"""Comparing two components of one kind: exactly where no draw is involved, and else in distribution.

The other component drives a run. Ours hears every call too, so both have the same history, and their answers
are compared. Where they cannot be kept in step, whole runs are compared.
"""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.population import Population
from rdexkit.core.registry import describe
from rdexkit.core.state import State
from rdexkit.testing.case import Case
from rdexkit.testing.chance import confirmed, gap_between, generators, reseed
from rdexkit.testing.host import play
from rdexkit.testing.properties import EVERY_KIND, Broken, Property, require
from rdexkit.testing.search import EXAMPLES, Finding, drawn_cases, first_failure, holds, instance_of
from rdexkit.testing.standard import standard_cases
from rdexkit.testing.watching import Call, methods_of, overrides, watch

NAME = "behaves_like"
_CALLS, _RUNS = 300, 60
_HOOKS = "start", "prepare", "learn"
_BY_RUNS = "intervention", "refiner", "contest"
"""The kinds whose calls change the run, and so cannot be made twice."""
_SLOPE = Case(
    bounds=((0.0, 1.0),) * 2, g=((1.0,),), smooth=True, size=30, F=(0.5, 0.9, 0.3), CR=(0.2, 0.9, 0.6)
)
"""Here a point's rank shows in its coordinates."""
BUSY = (
    replace(_SLOPE, budget=10**6),
    replace(_SLOPE, bounds=((-5.0, 5.0),) * 4, g=((0.0,),), generations=8, branches=2, ring=True),
    replace(_SLOPE, generations=24, branches=2, shrinking=True, batches=2),
)


def verify_like(component: Any, other: Any, case: Case | None = None) -> None:
    """Raise `AssertionError`, with the smallest input that was found, unless two components behave alike.

    Results must agree to nine digits where neither draws random numbers, and else in distribution. With a
    `case`, only that one is tried.
    """
    component, other = instance_of(component), instance_of(other)
    if case is not None:
        holds(component, _claim(component, other), case)
    elif (found := compare(component, other)).error is not None:
        raise Broken(f"{found.error}\nOn {found.case!r}") from found.error


def compare(component: Any, other: Any, *, examples: int = EXAMPLES, seed: int = 0) -> Finding:
    smooth = component.kind in ("intervention", "refiner")
    cases = [*standard_cases(smooth), *drawn_cases(examples, seed, smooth)]
    busy = [replace(case, seed=seed) for case in BUSY]
    # Comparing distributions takes hundreds of calls, so the hard cases get the exact comparison alone.
    found = first_failure(component, _claim(component, other, sampling=False), cases)
    return found if found.error else first_failure(component, _claim(component, other), busy)


def _claim(component: Any, other: Any, sampling: bool = True) -> Property:
    if other.kind != component.kind:
        raise InputError(f"Cannot compare {describe(component)} with {describe(other)}: the kinds differ.")

    def check(component: Any, case: Case) -> None:
        shadow = _Shadow(component, other, case, sampling)
        if component.kind in _BY_RUNS:
            settled = _same_run(component, other, case)
        else:
            watch(other, case, shadow.follow)
            settled = shadow.in_step
        if sampling and not settled:
            confirmed(lambda seed: _compare_runs(component, other, case, seed), case.seed)

    return Property(NAME, f"It behaves like {describe(other)}.", EVERY_KIND, check)


class _Shadow:
    """Makes each call of a run on our component too, and compares the two answers."""

    def __init__(self, component: Any, other: Any, case: Case, sampling: bool) -> None:
        self.ours, self.case, self.sampling = copy.deepcopy(component), case, sampling
        self.learns = overrides(component, "learn") or overrides(other, "learn")
        self.in_step = True
        """False once a draw may have left the two with different things to remember."""
        self.sampled: set[tuple[str, int]] = set()
        self.ours_rng, self.spare_rng = np.random.default_rng(0).spawn(2)

    def follow(self, call: Call) -> None:
        if not self.in_step:
            return
        theirs = call.component
        # One call in each eighth of the run's second half, and one before it, is compared in distribution.
        period = call.method, max(int(8 * call.state.progress), 3)
        sampled = self.sampling and period not in self.sampled and call.method not in _HOOKS
        kept = copy.deepcopy((self.ours, theirs)) if sampled else None
        before, state = generators(call.state), self._view(self.ours, call.state, self.ours_rng)
        untouched = self._view(theirs, call.state, self.spare_rng) if sampled else call.state
        answer = _numbers(self.ours, call, getattr(self.ours, call.method)(*call.arguments, state))
        expected = _numbers(theirs, call, call.result())
        if generators(state) == before == generators(call.state):
            _require_equal(answer, expected, call)
        elif call.method in _HOOKS:
            self.in_step = False
        elif not _agree(answer, expected).all() or answer.size < 20:
            if kept is not None:
                self.sampled.add(period)
                confirmed(lambda seed: self._compare_draws(kept, call, untouched, seed), self.case.seed)
            # What `learn` makes of the trials may depend on what each of the two drew.
            self.in_step = not (self.learns and theirs.kind != "branching" and _remembers(kept, self.ours))

    def _view(self, component: Any, state: State, rng: np.random.Generator) -> State:
        """Return the state as the component would have it, with generators that start as the run's do."""
        view = copy.copy(state)
        rng.bit_generator.state = state.rng.bit_generator.state
        view.rng, view.stream = rng, state.stream.copy()
        if component.kind == "constraint_handler":
            view.handler = component
        elif component.kind == "memory":
            view.memory = component
        elif component.kind == "elite" and hasattr(state, "elite"):
            view.elite = state.elite.copy()
        return view

    def _compare_draws(self, pair: tuple[Any, Any], call: Call, state: State, seed: int) -> None:
        samples = []
        for side, component in enumerate(copy.deepcopy(pair)):
            held = [value for value in vars(component).values() if isinstance(value, np.random.Generator)]
            view = self._view(component, state, held[0] if held else np.random.default_rng(0))
            reseed(view, 2 * seed + side)
            method = getattr(component, call.method)
            samples.append([_numbers(component, call, method(*call.arguments, view)) for _ in range(_CALLS)])
        if found := _gap(np.array(samples[0]), np.array(samples[1]), seed):
            row, gap = found
            raise Broken(f"{_spelt(call, _rows(call, row))}: {gap} for the other.")


def _remembers(kept: tuple[Any, Any] | None, ours: Any) -> bool:
    """Tell whether a call may have changed the component's attributes."""
    return kept is not None and repr(vars(kept[0])) != repr(vars(ours))


def _gap(first: FloatArray, second: FloatArray, seed: int) -> tuple[int, str] | None:
    """Compare samples (K, n, m): each number, a random mix of each row, and how rows move together."""
    columns = first.shape[2]
    spread = np.concatenate([first, second]).std(axis=(0, 1))
    mix = np.random.default_rng(seed).normal(size=columns) / np.where(spread > 0, spread, np.inf)
    a, b = (np.dstack([sample, sample @ mix]) for sample in (first, second))
    if gap := gap_between(a, b):
        what = f"column {gap.column}" if gap.column < columns else "a weighted sum of the columns"
        return gap.row, f"{what} of its result {gap}"
    middle = np.median(np.concatenate([a, b]), axis=0)
    if gap := gap_between((a > middle).mean(1, keepdims=True), (b > middle).mean(1, keepdims=True)):
        return 0, f"the share of a batch's rows that have a high result {gap}"
    return None


def _numbers(component: Any, call: Call, result: Any) -> FloatArray:
    """Lay out what counts of an answer, with a row for each trial or point."""
    if call.method in _HOOKS:
        return (
            np.column_stack([component.F, component.CR]) if component.kind == "memory" else np.empty((0, 1))
        )
    if isinstance(result, Population):
        result = np.sort(result.serial)
    elif call.method == "choose_slots":
        result = np.where(call.arguments[1], result, -1)
    elif call.method == "next_size":
        result = [max(result, call.state.min_size)]
    elif call.method == "measure":
        result = np.where(np.isfinite(np.hstack(call.arguments)).all(1), result, np.inf)
    return np.column_stack(result if isinstance(result, tuple) else [result]).astype(np.float64)


def _agree(answer: FloatArray, expected: FloatArray) -> Any:
    if answer.shape != expected.shape:
        return np.zeros((1, 1), np.bool_)
    # Terms may cancel, so rounding is measured against a column's largest value.
    size = np.where(np.isfinite(expected), abs(expected), 0).max(axis=0, initial=0)
    return np.isclose(answer, expected, rtol=1e-9, atol=1e-13 * size, equal_nan=True)


def _require_equal(answer: FloatArray, expected: FloatArray, call: Call) -> None:
    same = _agree(answer, expected).all(1)
    if not same.all():
        rows = _rows(call, int(same.argmin())) if answer.shape == expected.shape else slice(None)
        ours, theirs = (values[rows].squeeze().tolist() for values in (answer, expected))
        raise Broken(f"{_spelt(call, rows)}: it gives {ours}, and the other {theirs}.")


def _rows(call: Call, row: int) -> int | slice:
    """Show one row of a batch, unless the answer's rows are not those of the arguments."""
    by_row = "compare", "measure", "sample", "choose", "mutate", "perturb", "cross", "repair"
    return row if call.method in by_row else slice(None)


def _spelt(call: Call, rows: int | slice) -> str:
    given = []
    for name, argument in zip(methods_of(call.component.kind)[call.method], call.arguments, strict=True):
        if isinstance(argument, Population):
            given.append(
                f"{name} (f={argument.f[rows].tolist()}, violation={argument.violation[rows].tolist()})"
            )
        elif isinstance(argument, np.ndarray):
            given.append(f"{name} = {argument[rows].tolist()}")
    return (
        f"In {call.method}(), at t = "
        f"{call.state.progress:.2f}{', for ' if given else ''}{' and '.join(given)}"
    )


def _same_run(component: Any, other: Any, case: Case) -> bool:
    """Require the same evaluations until either first draws. Say whether that was the whole run."""
    drawn_at: list[int] = []

    def look(call: Call) -> None:
        before = generators(call.state)
        call.result()
        if generators(call.state) != before:
            drawn_at.append(call.state.nfev)

    ours, theirs = (watch(one, case, look).problem.x for one in (component, other))
    count = min(len(ours), len(theirs), *drawn_at)
    require(
        _agree(ours[:count], theirs[:count]).all(1),
        lambda i: f"Evaluation {i} is of {ours[i].tolist()}, and with the other of {theirs[i].tolist()}.",
    )
    return not drawn_at


def _compare_runs(component: Any, other: Any, case: Case, seed: int) -> None:
    def outline(one: Any, seed: int) -> FloatArray:
        """Describe each quarter of a run's points, and what the run did with its budget."""
        engine, problem = play(one, replace(case, seed=seed))
        quarters, state = np.array_split(problem.x[:, 0], 4), engine.state
        series = engine.result().telemetry
        late = [series.get(name, np.zeros(1))[-3:].mean() for name in ("F", "CR", "success_rate")]
        spreads = [measure(part) for part in quarters for measure in (np.mean, np.std)]
        return np.nan_to_num([[state.generation, state.intervention_nfev, *late, *spreads]])

    if all(_agree(outline(component, s), outline(other, s)).all() for s in range(seed, seed + 3)):
        return
    ours = np.array([outline(component, seed + run) for run in range(_RUNS)])
    theirs = np.array([outline(other, seed + _RUNS + run) for run in range(_RUNS)])
    if gap := gap_between(ours, theirs):
        names = [
            "number of generations",
            "evaluations of interventions",
            "last F",
            "last CR",
            "last success rate",
        ]
        names += [f"{what} of x[0] in quarter {k}" for k in (1, 2, 3, 4) for what in ("mean", "spread")]
        raise Broken(f"Over {_RUNS} runs, the {names[gap.column]} {gap} with the other.")
