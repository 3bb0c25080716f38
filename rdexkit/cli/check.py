"""`rdexkit check`: property-test a component against its kind's contract."""

import argparse
import os
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdexkit.core import parameters
from rdexkit.core.errors import InputError

if TYPE_CHECKING:
    from rdexkit.testing.search import Finding
    from rdexkit.testing.subjects import Subject

USAGE = """examples:
  rdexkit check my_module:MyHandler
  rdexkit check path/to/handlers.py:MyHandler weight=10
  rdexkit check path/to/handlers.py                       (every component in the file)
  rdexkit check constraint_handler=switch first=static_penalty first.weight=10
  rdexkit check constraint_handler=mine 'plugins=[handlers.py]'
  rdexkit check port.py:Midpoint --like midpoint like.step=0.25
  rdexkit check repair=clip --bias
  rdexkit check algorithm=de repair=reflect --bias        (a whole algorithm)

A class can waive a property by stating why: waivers = {"PROPERTY": "the reason"}.
The exit status is 0 if no property fails, 1 if one does, and 2 for bad input. A bias is no failure."""
_PICTURES = ".png", ".pdf", ".svg"


def main(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    parameters.integer("--examples", options.examples, 1, 1_000_000)
    parameters.integer("--seed", options.seed, 0, 2**32)
    picture = _picture(options)
    try:
        from rdexkit.testing.subjects import find_other, find_subjects
    except ModuleNotFoundError as error:
        if error.name != "hypothesis":
            raise
        raise InputError(str(error)) from None
    from hypothesis.configuration import set_hypothesis_home_dir

    if options.component.startswith("algorithm="):
        return _check_algorithm(options, picture)
    of_other = [s.removeprefix("like.") for s in options.settings if options.like and s.startswith("like.")]
    own = [s for s in options.settings if not (options.like and s.startswith("like."))]
    subjects = find_subjects(options.component, own)
    others = [
        find_other(options.like, s.component.kind, of_other) if options.like else None for s in subjects
    ]
    # Hypothesis caches a slow scan of the loaded sources, by default wherever the command is run.
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    set_hypothesis_home_dir(Path(cache, "rdexkit", "hypothesis"))
    try:
        failures = [_check(*pair, options) for pair in zip(subjects, others, strict=True)]
    finally:
        set_hypothesis_home_dir(None)
    if options.bias:
        from rdexkit.testing.behaviour.net import in_rdex_csop
        from rdexkit.testing.host import rdex_csop

        running = [
            s for s, failed in zip(subjects, failures, strict=True) if "results_are_valid" not in failed
        ]
        hosts = {f"rdex_csop with {_label(s)}": in_rdex_csop(s.component) for s in running}
        if hosts:
            _show_bias(hosts | {"rdex_csop as it ships": rdex_csop()}, options.seed, picture)
    return 1 if any(failures) else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rdexkit check",
        description="Test that a component is well formed, and that it does what its kind is for.",
        epilog=USAGE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("component", help="MODULE[:CLASS], FILE.py[:CLASS], a registered KIND=NAME, or algorithm=NAME")
    add("settings", nargs="*", metavar="PARAMETER=VALUE", help="constructor arguments")
    add("--like", metavar="NAME", help="compare it with a registered component, or with FILE.py:CLASS")
    add("--bias", action="store_true", help="also measure where runs end when f is noise, and draw it")
    add("--out", type=Path, metavar="FILE", help="the picture of --bias (bias.png)")
    add("--examples", type=int, default=50, metavar="N", help="how many hard cases to draw (50)")
    add("--seed", type=int, default=0, help="another seed tries other cases (0)")
    add("--contract", type=int, default=3, choices=(2, 3), help="2 tests form alone, as release 0.2 did (3)")
    return parser


def _picture(options: argparse.Namespace) -> Path:
    if options.out and not options.bias:
        raise InputError("--out names the picture of --bias: add --bias.")
    path: Path = options.out or Path("bias.png")
    if path.suffix.lower() not in _PICTURES or not path.parent.is_dir() or path.is_dir():
        raise InputError(
            f"Cannot draw to {path}: give a file in a folder that exists, ending in {', '.join(_PICTURES)}."
        )
    return path


def _label(subject: "Subject") -> str:
    from rdexkit.core.registry import describe

    arguments = subject.expression.rpartition("(")[2].rstrip(")")
    return describe(subject.component) + (f" ({arguments})" if 0 < len(arguments) < 30 else "")


def _check(subject: "Subject", other: "Subject | None", options: argparse.Namespace) -> list[str]:
    """Print each property's verdict and then the failures, and return the names of those that failed."""
    from rdexkit.core.registry import describe
    from rdexkit.testing import like, search
    from rdexkit.testing.explaining import as_test, explain

    component, effort = subject.component, {"examples": options.examples, "seed": options.seed}
    contract, waivers = search.properties_of(component, options.contract), search.waivers_of(component)
    print(f"{describe(component)}, on the standard cases and {options.examples:,} drawn ones", flush=True)
    findings: list[Finding] = []

    def show(finding: "Finding") -> None:
        findings.append(finding)
        text = f"Reason: {finding.reason}" if finding.verdict == search.WAIVED else finding.claim.summary
        print(f"  {finding.verdict:<11} {finding.claim.name:<{max(map(len, contract))}}  {text}", flush=True)

    for finding in search.examine(component, list(contract.values()), waivers, **effort):
        show(finding)
    if other is not None and findings[0].verdict != search.FAILED:
        show(like.compare(component, other.component, **effort))
    print()
    failed = [finding for finding in findings if finding.verdict == search.FAILED]
    for finding in failed:
        name, twin = finding.claim.name, other if finding.claim.name == like.NAME else None
        setup = subject.setup + (twin.setup if twin else [])
        assert finding.case is not None
        code = as_test(name, finding.case, subject.expression, setup, twin.expression if twin else "")
        print(f"{name} failed.\n{explain(finding)}\nAs a test:\n\n{code}\n")
    words = {search.OK: "passed", search.FAILED: "failed", search.WAIVED: "waived"}
    counts = Counter(words.get(finding.verdict, "not tested") for finding in findings)
    order = "passed", "failed", "not tested", "waived"
    print(", ".join(f"{counts[word]} {word}" for word in order if counts[word]) + ".\n")
    return [finding.claim.name for finding in failed]


def _check_algorithm(options: argparse.Namespace, picture: Path) -> int:
    from rdexkit.config import build_algorithm, compose

    if not options.bias or options.like:
        raise InputError("A whole algorithm is checked with --bias alone. For the rest, name one component.")
    overrides = [options.component, *options.settings]
    config, usual = compose(overrides), compose([options.component])
    if ignored := [key for key in ("problem", "budget", "runs", "seed") if config.get(key) != usual.get(key)]:
        raise InputError(f"--bias has a problem and runs of its own: leave out {', '.join(ignored)}.")
    _show_bias({" ".join(overrides): build_algorithm(config)}, options.seed, picture)
    return 0


def _show_bias(algorithms: dict[str, Any], seed: int, picture: Path) -> None:
    from rdexkit.testing import bias

    print(
        f"Where {bias.RUNS} runs of {bias.BUDGET:,} evaluations end, on noise in [0, 1]^{bias.DIM}:",
        flush=True,
    )
    results = {}
    for label, algorithm in algorithms.items():
        results[label] = bias.measure(algorithm, runs=bias.RUNS, seed=seed)
        print(f"  {label}: {results[label]}", flush=True)
    try:
        bias.draw(results, picture)
    except OSError as error:
        raise InputError(f"Cannot write {picture}: {error.strerror}. Name another file with --out.") from None
    print(f"The picture is {picture}.")
