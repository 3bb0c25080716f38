"""rdexkit picture: draw runs over two variables, as a figure or an animation."""

import argparse
import shlex
from pathlib import Path

from rdexkit.core.errors import InputError

FIGURES = (".png", ".pdf", ".svg")
_SHARED = ("problem", "budget", "seed", "plugins")
"""The keys that hold for every algorithm of a picture."""


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="rdexkit picture",
        description="Draw contours of f, the feasible region, the band that the handler tolerates, and the "
        "population over time. A larger problem is shown as a slice through the best point.",
    )
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="OVERRIDE",
        help="as for rdexkit run, with one problem.id; algorithm=rdex_csop,de shows two side by side",
    )
    parser.add_argument(
        "--out", type=Path, default="picture.png", help="a .png, .pdf or .svg, or a .gif to animate"
    )
    parser.add_argument(
        "--at", type=float, nargs="+", metavar="SHARE", help="a figure's moments (0 0.1 0.3 1)"
    )
    parser.add_argument("--frames", type=int, help="of an animation (30)")
    parser.add_argument("--variables", type=int, nargs=2, metavar="INDEX", help="counted from 0 (0 1)")
    parser.add_argument("--window", type=float, nargs=4, metavar=("LEFT", "RIGHT", "BOTTOM", "TOP"))
    parser.add_argument("--resolution", type=int, help="grid points along a side (150)")
    options = {key: x for key, x in vars(parser.parse_intermixed_args(arguments)).items() if x is not None}
    overrides, out = options.pop("overrides"), options.pop("out").expanduser()
    moving = out.suffix.lower() == ".gif"
    if not moving and out.suffix.lower() not in FIGURES:
        raise InputError(f"--out must end in {', '.join(FIGURES)} or .gif, unlike {out}.")
    if ("at" if moving else "frames") in options:
        raise InputError("--at is for a figure, and --frames for a .gif. Leave one out, or change --out.")
    if not out.parent.is_dir():
        raise InputError(f"There is no folder {out.parent} for --out.")

    from rdexkit import picture
    from rdexkit.config import compose
    from rdexkit.config.overrides import path_of
    from rdexkit.config.problems import build_problems, split_problems

    shared = [line for line in overrides if path_of(line)[0] in _SHARED]
    config = compose(shared)
    if (count := len(split_problems(config["problem"]))) > 1:
        raise InputError(
            f"A picture shows one problem, and this names {count}. Add one, such as problem.id=6."
        )
    (problem,) = build_problems(config["problem"])
    algorithms = _algorithms([line for line in overrides if line not in shared])
    options |= {"budget": config["budget"], "seed": config["seed"]}
    if moving:
        picture.animate(problem, algorithms, path=out, **options)
    else:
        picture.draw(problem, algorithms, **options).savefig(out)
    print(f"Wrote {out}.")
    return 0


def _algorithms(overrides: list[str]) -> dict[str, str] | str:
    """Return the overrides of each combination of values, labelled by what sets it apart."""
    from rdexkit.config.loader import Loader
    from rdexkit.experiments.expansion import expand

    if not overrides:
        return "rdex_csop"
    combinations = expand(overrides, Loader())
    return {
        ", ".join(one.swept.values()) or " ".join(overrides): shlex.join(one.overrides)
        for one in combinations
    }
