"""Measure what `rdexkit check` catches, and how often it is wrong.

    python benchmarks/checker.py slips benchmarks/slips/second.py    # realistic slips, and their sound twins
    python benchmarks/checker.py mutants held_out                    # or development
    python benchmarks/checker.py sound --seeds 20                    # built-ins, the manual, the literature

Each writes a row for every component to --out, and prints the shares by kind. The maintained mutation tools
(Cosmic Ray, mutmut) rerun a test command for each mutant, and Cosmic Ray has no swap of axes or arguments. So
the mutants are made here.
"""

import argparse
import ast
import copy
import csv
import inspect
import random
import re
import sys
from collections import Counter, defaultdict
from pathlib import Path
from unittest.mock import patch

import rdexkit
from rdexkit.components.catalog import KINDS, registered
from rdexkit.testing import behaviour, chance, hangs, like, search

ROOT = Path(__file__).parents[1]
LITERATURE, PLAIN = ROOT / "benchmarks/slips/literature.py", ROOT / "examples/plain_rdex.py"
PER_OPERATOR = 12
OPPOSITES = [(ast.Lt, ast.Gt), (ast.LtE, ast.GtE), (ast.Eq, ast.NotEq), (ast.Add, ast.Sub)]
OPPOSITES += [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax")]
OPPOSITE = dict(OPPOSITES) | {second: first for first, second in OPPOSITES}


def components_in(space):
    return {
        name: cls
        for name, cls in space.items()
        if isinstance(cls, type)
        and issubclass(cls, tuple(KINDS.values()))
        and not inspect.isabstract(cls)
        and not cls.__module__.startswith("rdexkit")
    }


def load(path):
    """Run a file, without registering its classes."""
    space = {"__name__": path.stem}
    with patch.object(rdexkit, "register", lambda name: lambda cls: cls):
        exec(compile(path.read_text(), str(path), "exec"), space)
    return space


def first_failure(component, examples, seed=0, only=lambda claim: True):
    """Return the name of a property that fails, or "". The quick ones go first, and nothing is shrunk."""
    claims = [claim for claim in search.properties_of(component).values() if only(claim)]
    claims.sort(key=lambda claim: claim.name != "results_are_valid" and not claim.staged)
    findings = search.examine(component, claims, search.waivers_of(component), examples=examples, seed=seed)
    return next((found.claim.name for found in findings if found.verdict == search.FAILED), "")


def variants(node):
    """Yield (what is done, the node that takes this one's place)."""

    def changed(**fields):
        twin = copy.copy(node)
        vars(twin).update(fields)
        return twin

    if isinstance(node, ast.Compare) and type(node.ops[0]) in OPPOSITE:
        yield "comparison", changed(ops=[OPPOSITE[type(node.ops[0])](), *node.ops[1:]])
    if isinstance(node, ast.Attribute) and node.attr in OPPOSITE:
        yield "comparison", changed(attr=OPPOSITE[node.attr])
    if isinstance(node, ast.Name) and node.id in OPPOSITE:
        yield "comparison", changed(id=OPPOSITE[node.id])
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in OPPOSITE:
        yield "sign", changed(op=OPPOSITE[type(node.op)]())
    if isinstance(node, ast.UnaryOp):
        yield "sign", node.operand
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.BitOr | ast.BitAnd):
        yield "term", node.left
        yield "term", node.right
    if isinstance(node, ast.keyword) and node.arg == "axis" and isinstance(node.value, ast.Constant):
        yield "axis", changed(value=ast.Constant(1 - node.value.value))
    if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant) and node.slice.value == 0:
        yield "index", changed(slice=ast.Constant(-1))
    if isinstance(node, ast.Slice) and node.upper and not node.lower:
        yield "index", ast.Slice(lower=ast.UnaryOp(ast.USub(), node.upper))
    if isinstance(node, ast.Call) and len(node.args) > 1:
        yield "arguments", changed(args=[*node.args[:-2], node.args[-1], node.args[-2]])


def mutants_of(definition, space):
    """Yield (description, class) for a seeded sample of the single changes to a class's methods."""
    methods = [method for method in definition.body if getattr(method, "name", "telemetry") != "telemetry"]
    nodes = [node for method in methods for statement in method.body for node in ast.walk(statement)]
    changes = [(node, what, new) for node in nodes for what, new in variants(node)]
    for node, what, new in random.Random(0).sample(changes, min(PER_OPERATOR, len(changes))):
        mutant = copy.deepcopy(definition, {id(node): new})
        mutant.decorator_list, scope = [], dict(space)
        exec(ast.unparse(ast.fix_missing_locations(mutant)), scope)
        yield f"{what}: {ast.unparse(node)} -> {ast.unparse(new)}", scope[definition.name]


def halves():
    """Deal the operators of each kind in turn to the two halves."""
    by_kind = defaultdict(list)
    for path in PLAIN, LITERATURE:
        space = load(path)
        for definition in ast.parse(path.read_text()).body:
            if isinstance(definition, ast.ClassDef):
                by_kind[space[definition.name].kind].append((definition, space))
    return {
        half: [entry for entries in by_kind.values() for entry in entries[start::2]]
        for start, half in enumerate(("development", "held_out"))
    }


def mutants(options):
    for definition, space in halves()[options.what]:
        original = space[definition.name]
        for change, cls in mutants_of(definition, space):
            try:
                failure = first_failure(cls(), options.examples)
            except Exception:  # Its constructor raises, which the command refuses too.
                failure = "results_are_valid"
            if not failure and like.compare(cls(), original(), examples=options.examples).error is None:
                continue  # It behaves the same.
            yield original.kind, f"{definition.name}, {change}", failure


def slips(options):
    for name, cls in components_in(load(Path(options.what))).items():
        failure = first_failure(cls(), options.examples)
        if name.startswith("Bug"):
            yield cls.kind, name, failure
        elif failure:
            print(f"False alarm: {name} fails {failure}.")


def manual():
    """Return the components that the manual's examples define, without running the rest."""
    found = {}
    for page in sorted([*ROOT.glob("docs/*.md"), ROOT / "README.md"]):
        space = {"__name__": page.stem}
        for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
            for node in ast.parse(block).body if "class " in block or "import " in block else ():
                if isinstance(node, ast.ClassDef):
                    node.decorator_list = []
                if isinstance(node, ast.Import | ast.ImportFrom | ast.ClassDef | ast.FunctionDef):
                    try:
                        exec(ast.unparse(node), space)
                    except (ImportError, NameError):  # It needs a file or a value that the page makes.
                        continue
        found |= {f"{page.name}:{name}": cls for name, cls in components_in(space).items()}
    return found


def sound(options):
    """Behaviour is tested under every seed, and form, which is slower and has no chance in it, under one."""
    classes = {f"{kind}={name}": cls for kind in KINDS for name, cls in registered(kind).items()}
    classes |= manual() | components_in(load(LITERATURE))
    classes |= components_in(load(ROOT / "examples/atm.py")) | components_in(load(PLAIN))
    classes |= components_in(load(LITERATURE.with_name("families.py")))
    suspicions = Counter()

    def counting(attempt, seed):
        def noted(tried):
            try:
                return attempt(tried)
            except AssertionError as error:
                suspicions.update([str(error)[:30]] if tried == seed else [])
                raise

        return chance.confirmed(noted, seed)

    for name, cls in classes.items():
        if not re.search(options.what or "", name):
            continue
        if waivers := getattr(cls, "waivers", None):
            print(f"{name} waives {waivers}", flush=True)
        failures = [first_failure(cls(), options.examples, only=lambda claim: not claim.staged)]
        suspicions.clear()
        with patch.object(behaviour, "confirmed", counting):
            failures += [first_failure(cls(), 1, s, lambda claim: claim.staged) for s in range(options.seeds)]
        if suspicions:
            print(f"{name} was suspected at a first try: {dict(suspicions)}", flush=True)
        yield cls.kind, name, " ".join(filter(None, failures))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=["slips", "mutants", "sound"])
    parser.add_argument("what", nargs="?", help="a file of slips, a half, or a pattern of sound names")
    parser.add_argument("--examples", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--out", type=Path, default=Path("checker.csv"))
    options = parser.parse_args()
    failed, total = Counter(), Counter()
    with (
        options.out.open("w", newline="", buffering=1) as file,
        patch.object(search, "simplifications", lambda case: ()),
        patch.object(hangs, "PATIENCE", 0.5 if options.measure == "mutants" else hangs.PATIENCE),
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["kind", "component", "fails"])
        for kind, name, failure in globals()[options.measure](options):
            writer.writerow([kind, name, failure])
            failed[kind] += bool(failure)
            total[kind] += 1
    for kind in sorted(total):
        print(f"{kind:<20}{failed[kind]:>4} of {total[kind]} fail")
    print(f"{'all':<20}{failed.total():>4} of {total.total()}: {failed.total() / total.total():.1%}")
    return int(options.measure == "sound" and failed.total() > 0)


if __name__ == "__main__":
    sys.exit(main())
