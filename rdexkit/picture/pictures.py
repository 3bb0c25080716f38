"""Figures and animations: their arguments, their runs and their layout."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.files import write_atomically
from rdexkit.core.limits import MAX_POPULATION_CELLS
from rdexkit.core.problem import Problem
from rdexkit.picture import panels
from rdexkit.picture.film import Choice, Film, plan_for, shoot
from rdexkit.picture.plane import Plane
from rdexkit.report.figures.canvas import WIDTH, Plot, styled, wrapped

BUDGET_PER_VARIABLE = 1000
MAX_ALGORITHMS, MAX_MOMENTS, MAX_FRAMES, MAX_RESOLUTION = 6, 8, 200, 1000

Algorithms = Choice | Sequence[Choice] | Mapping[str, Choice]


def draw(
    problem: Problem,
    algorithms: Algorithms = "rdex_csop",
    *,
    at: Iterable[float] = (0, 0.1, 0.3, 1),
    budget: int | None = None,
    seed: int = 1,
    variables: Sequence[int] | None = None,
    window: ArrayLike | None = None,
    resolution: int = 150,
) -> Plot:
    """Run each algorithm as `minimize` would, and return a figure with a row for each.

    Args:
        problem: With more than two variables, each row is a slice through its run's best point.
        algorithms: One, a list, or a dict by label. Each is a name, overrides such as "repair=clip", a
            component, or a built algorithm.
        at: The moments to show, as shares of the budget.
        budget: The evaluations of a run; by default 1,000·D.
        seed: The seed of every run.
        variables: The two to show, counted from 0; by default the first two that are not fixed.
        window: Their ranges, ((left, right), (bottom, top)); by default their bounds.
        resolution: Grid points along a side. Their evaluations are not counted in the run.
    """
    moments = sorted(parameters.share("Each moment in at", share) for share in np.ravel(np.array(at, object)))
    parameters.integer("The number of moments", len(moments), 1, MAX_MOMENTS)
    scene = _scene(problem, algorithms, moments, budget, seed, variables, window, resolution)
    rows = len(scene.runs)
    with styled():
        side = min(WIDTH / len(moments), 3.0)
        figure = Plot(
            figsize=(max(side * len(moments), 4.5), (side + 0.1) * rows + 0.8), layout="constrained"
        )
        grid = figure.subplots(rows, len(moments), sharex=True, sharey=True, squeeze=False)
        for row, (label, film, plane) in zip(grid, scene.runs, strict=True):
            for axes, frame in zip(row, film.frames, strict=True):
                panels.paint(axes, plane, frame, scene.variables)
            row[0].set_ylabel(f"{wrapped(label, 28)}\n{scene.axis(1)}")
        for axes in grid[-1]:
            axes.set_xlabel(scene.axis(0))
        scene.explain(figure)
    return figure


def animate(
    problem: Problem,
    algorithms: Algorithms = "rdex_csop",
    *,
    path: str | os.PathLike[str],
    frames: int = 30,
    budget: int | None = None,
    seed: int = 1,
    variables: Sequence[int] | None = None,
    window: ArrayLike | None = None,
    resolution: int = 150,
) -> Path:
    """Write a GIF of the algorithms side by side, and return its path. The arguments are those of `draw`."""
    path = Path(path).expanduser()
    if path.suffix.lower() != ".gif":
        raise InputError(f"An animation is a GIF, so its path must end in .gif, unlike {path}.")
    moments = np.linspace(0, 1, parameters.integer("frames", frames, 2, MAX_FRAMES)).tolist()
    scene = _scene(problem, algorithms, moments, budget, seed, variables, window, resolution)
    images = []
    with styled():
        figure = Plot(figsize=(max(3.4 * len(scene.runs), 4.5), 4.3), layout="constrained")
        row = figure.subplots(1, len(scene.runs), sharey=True, squeeze=False)[0]
        scene.explain(figure)
        for moment in range(len(moments)):
            for axes, (label, film, plane) in zip(row, scene.runs, strict=True):
                axes.clear()
                panels.paint(axes, plane, film.frames[moment], scene.variables)
                axes.set_xlabel(f"{scene.axis(0)}\n{wrapped(label)}")
            row[0].set_ylabel(scene.axis(1))
            figure.savefig(image := BytesIO(), format="png", dpi=110)
            figure.set_layout_engine("none")  # Or else the panels would shake.
            images.append(Image.open(image).convert("RGB"))
    pauses = [200] * (len(images) - 1) + [2000]
    images[0].save(gif := BytesIO(), "GIF", save_all=True, append_images=images[1:], duration=pauses, loop=0)
    write_atomically(path, gif.getvalue())
    return path


@dataclass(frozen=True)
class _Scene:
    problem: Problem
    variables: tuple[int, int]
    runs: list[tuple[str, Film, Plane]]

    def axis(self, which: int) -> str:
        return f"x[{self.variables[which]}]"

    def explain(self, figure: Plot) -> None:
        """Add the title and the legend."""
        title = wrapped(self.problem.name, 80)
        if _is_slice(self.problem):
            title += (
                f"{': ' if title else ''}a slice through each run's best point, with the population projected"
            )
        if title:
            figure.suptitle(title, fontsize=8.5)
        keys = panels.keys([plane for _, _, plane in self.runs])
        across = len(keys) if figure.get_figwidth() > 6.5 else 3
        figure.legend(handles=keys, loc="outside lower center", ncols=across, columnspacing=1.2)


def _scene(
    problem: Problem,
    algorithms: Algorithms,
    moments: list[float],
    budget: int | None,
    seed: int,
    variables: Sequence[int] | None,
    window: ArrayLike | None,
    resolution: int,
) -> _Scene:
    if not isinstance(problem, Problem):
        raise InputError("A picture needs a Problem. Wrap a function in rdexkit.problems.FunctionProblem.")
    pair = _pair(problem, variables)
    ranges = _window(problem, pair, window)
    finest = min(MAX_RESOLUTION, int((MAX_POPULATION_CELLS / 10 / problem.dim) ** 0.5))
    resolution = parameters.integer("resolution", resolution, 10, finest)
    budget = BUDGET_PER_VARIABLE * problem.dim if budget is None else budget
    plans = [(label, plan_for(problem, choice, budget, seed)) for label, choice in _labelled(algorithms)]
    runs: list[tuple[str, Film, Plane]] = []
    for label, plan in plans:
        film = shoot(problem, plan, moments)
        shared = runs[0][2] if runs and not _is_slice(problem) else None
        runs.append((label, film, shared or Plane(problem, pair, ranges, film.result.x, resolution)))
    return _Scene(problem, pair, runs)


def _is_slice(problem: Problem) -> bool:
    return int(np.count_nonzero(problem.lower < problem.upper)) > 2


def _labelled(algorithms: Any) -> list[tuple[str, Choice]]:
    if isinstance(algorithms, Mapping):
        pairs = [(str(label), choice) for label, choice in algorithms.items()]
    else:
        choices = algorithms if isinstance(algorithms, list | tuple) else [algorithms]
        pairs = [(one if isinstance(one, str) else type(one).__name__, one) for one in choices]
    parameters.integer("The number of algorithms", len(pairs), 1, MAX_ALGORITHMS)
    return pairs


def _pair(problem: Problem, variables: Any) -> tuple[int, int]:
    free = np.flatnonzero(problem.lower < problem.upper).tolist()
    if len(free) < 2:
        raise InputError(
            f"A picture needs two variables that are not fixed, and the problem has {len(free)}."
        )
    chosen = free[:2] if variables is None else np.ravel(np.array(variables, object)).tolist()
    if len(chosen) != 2 or chosen[0] == chosen[1] or not all(index in free for index in chosen):
        raise InputError(
            f"variables must be two different ones from 0 to {problem.dim - 1} that are not fixed, "
            f"not {variables!r:.60}."
        )
    return int(chosen[0]), int(chosen[1])


def _window(problem: Problem, pair: tuple[int, int], window: ArrayLike | None) -> FloatArray:
    box = np.column_stack([problem.lower, problem.upper])[list(pair)]
    try:
        ranges = box if window is None else np.array(window, np.float64).reshape(2, 2)
    except (TypeError, ValueError):
        ranges = np.full((2, 2), np.nan)
    low, high = ranges.T
    if not np.all((box[:, 0] <= low) & (low < high) & (high <= box[:, 1])):
        raise InputError(
            f"window must be two rising ranges within the bounds {box.tolist()}, not {window!r:.60}."
        )
    return ranges
