"""How often does a design claim a gain where there is none, and does it recover effects that are known?

A run is one normal draw, less its candidate's quality, and the lower draw wins. All but the runs is the
code of `rdexkit design`.

    python benchmarks/design_errors.py [--null 300] [--known 20]
"""

import argparse

import numpy as np

from rdexkit.core.runs import Runs
from rdexkit.core.threads import one_thread
from rdexkit.design.account import account
from rdexkit.design.procedure import Budget, conduct
from rdexkit.design.race import Race
from rdexkit.design.space import Dimension, Space

SPACE = Space(
    [
        *(Dimension(slot, slot, ("old", "new", "odd")) for slot in "abcdefgh"),
        Dimension("a.new.rate", "a", needs={"a": ("new",)}),
        Dimension("e.old.rate", "e", needs={"e": ("old",)}),
    ],
    [dict.fromkeys("abcdefgh", "old") | {"a.new.rate": 0.2, "e.old.rate": 0.5}],
)


def known_quality(values):
    """a=new gains, the more at a rate near 0.7. b=new and c=new gain mostly together. d=odd loses."""
    a, b, c = (values[slot] == "new" for slot in "abc")
    rate = 0.5 - 1.6 * (values["a.new.rate"] - 0.7) ** 2
    return a * rate + 0.1 * b + 0.1 * c + 1.0 * (b and c) - 0.8 * (values["d"] == "odd")


class MadeUpTrack:
    """`quality` takes a candidate's values. Where it returns a text, the candidate fails."""

    def __init__(self, quality, problems, reference, seed, space=SPACE):
        self.quality, self.problems, self.rng = (
            lambda one: quality(space.values(one)),
            problems,
            np.random.default_rng([seed, 1]),
        )
        self.reference, self.spent = self.rng.normal(size=(problems, reference)), problems * reference

    def allows(self, candidate):
        return True

    def scores(self, orders):
        self.spent += sum(map(len, orders.values()))
        return {one: self._scores(self.quality(one), cells) for one, cells in orders.items()}

    def _scores(self, quality, cells):
        if isinstance(quality, str):
            return quality
        return [float(np.mean(self.rng.normal(-quality) < self.reference[problem])) for problem, _ in cells]

    def fresh_runs(self, variants, runs, part=""):
        self.spent += len(variants) * runs * self.problems
        return {label: self._runs(label, self.quality(one), runs) for label, one in variants.items()}

    def _runs(self, label, quality, count):
        if isinstance(quality, str):
            return quality
        finals = self.rng.normal(-quality, size=(self.problems, count, 1))
        return [
            Runs(label, f"P{at}", 1, 1, "", "", f, 0 * f, tuple(range(count))) for at, f in enumerate(finals)
        ]


def simulate(quality, total, problems, seed, space=SPACE):
    budget = Budget.of(total, problems)
    track = MadeUpTrack(quality, problems, budget.reference, seed, space)
    return conduct(Race(space, track, seed), track, budget, ("start", "found")), track


def recovered(result):
    """Tell which of the known facts a design's account has."""
    facts = account(result, ["start"])
    changes, pair = dict(result.winner.changes), facts["pairs"][0]
    return {
        "the winner has a, b and c": all(changes.get(slot) == "new" for slot in "abc"),
        "its rate is within 0.25 of the best": abs(changes.get("a.new.rate", 0.2) - 0.7) <= 0.25,
        "it has no idle change": not {key[0] for key in changes} & set("defgh"),
        "no idle slot explains 5%": all(facts["slots"][slot] < 5 for slot in "efgh"),
        "a, b, c and d explain most": set(list(facts["slots"])[:4]) == set("abcd"),
        "b with c is the first interaction, and clear": pair["keys"] == ["b", "c"] and pair["size"][1] > 0,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument(
        "--null", type=int, default=300, help="designs of 400 runs, with all candidates alike"
    )
    parser.add_argument("--known", type=int, default=20, help="designs of 3,000 runs, with known effects")
    options = parser.parse_args()
    results = [simulate(lambda values: 0, 400, 6, seed)[0] for seed in range(options.null)]
    tested, claimed = sum(x.share is not None for x in results), sum(x.is_better for x in results)
    print(
        f"No candidate is better: of {options.null} designs, {tested} test one, and {claimed} claim a gain."
    )
    found = [recovered(simulate(known_quality, 3000, 28, seed)[0]) for seed in range(options.known)]
    for fact in next(iter(found), ()):
        print(f"{sum(one[fact] for one in found)} of {options.known}: {fact}")


if __name__ == "__main__":
    with one_thread():
        main()
