import numpy as np
import pytest
from scipy import stats

from rdexkit import InputError, analysis
from rdexkit.analysis.intervals import Term, estimate
from rdexkit.analysis.meetings import Meetings
from tests.analysis.traces import falling, flat, runs, steps


def suite(label, finals, seeded=False, **fields):
    """A row of final values for each problem."""
    seeds = tuple(range(len(finals[0]))) if seeded else None
    return [
        falling(label, row, problem=f"C{i:02d}", seeds=seeds, **fields) for i, row in enumerate(finals, 1)
    ]


def interval(ours, theirs, seeded=False):
    pairs = zip(suite("a", ours, seeded), suite("b", theirs, seeded), strict=True)
    return estimate([Term(1 / len(ours), Meetings({"a": a, "b": b}), "a", "b") for a, b in pairs])[0]


def test_an_effect_by_hand():
    base = np.tile(np.arange(10.0), (3, 1))
    shifted = base + np.array([[-5], [0], [-20]])
    comparison = analysis.compare(suite("variant", shifted) + suite("base", base, variant={"baseline": True}))
    (effect,) = comparison.effects
    # On C01, 10 of the 100 meetings are lost and 5 tied.
    assert effect.problems == {"C01": 87.5, "C02": 50, "C03": 100}
    assert effect.share.low < effect.share.value == pytest.approx(237.5 / 3)
    assert (effect.verdict, effect.wtl, effect.drivers) == ("better", (2, 1, 0), ["C03", "C01"])
    assert comparison.pairwise["final_quality"]["variant"].wtl == (0, 1, 2)


def test_speed_and_accuracy_are_told_apart():
    slow = runs("slow", [steps((0, 9, 0), (900, 1, 0))] * 10)
    (effect,) = analysis.compare([flat("base", [1] * 10), slow]).effects
    assert (effect.share.value, effect.accuracy.value, effect.speed.value) == (25, 50, 0)


def test_the_feasible_change_allows_for_unequal_counts():
    good, bad = steps((0, 1, 0)), steps((0, 1, 1))
    comparison = analysis.compare([runs("base", [good] * 6 + [bad] * 2), runs("v", [good, bad, bad, bad])])
    assert comparison.effects[0].feasible_change == 1 - 3
    assert "unequal: 8 for base; 4 for v" in comparison.notes[0]


def test_the_standard_error_is_that_of_the_rank_sum_statistic():
    draws = np.random.default_rng(0).normal(size=(2, 4, 40))
    share = interval(*draws)
    expected = 100 * np.sqrt((2 * 40 + 1) / (12 * 40**2) / 4)
    assert (share.high - share.low) / 2 == pytest.approx(1.97 * expected, rel=0.06)


def test_pairs_find_an_effect_that_unpaired_runs_cannot():
    base = np.random.default_rng(0).normal(size=(6, 12))
    assert interval(base - 0.2, base, seeded=True).low > 50 > interval(base - 0.2, base).low


def test_a_variant_that_changes_nothing():
    base = np.random.default_rng(0).normal(size=(2, 8))
    (effect,) = analysis.compare(suite("base", base, True) + suite("same", base, True)).effects
    assert (effect.share.value, effect.p_holm, effect.verdict) == (50, 1, "no detectable effect")
    assert effect.identical and effect.paired_runs == 16


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_few_runs_that_all_win_prove_nothing(count):
    share = interval([np.arange(count)], [np.arange(count) + 10])
    assert share.low < 50 < share.value == share.high == 100
    assert share.p > 0.05


def test_runs_that_all_win_leave_the_interval_of_clopper_and_pearson():
    share = interval([np.arange(20)], [np.arange(20) + 50])
    assert share.low == pytest.approx(100 * stats.binomtest(20, 20).proportion_ci().low)


def test_one_seed_in_two_settings_is_no_new_evidence():
    base, other = np.random.default_rng(1).normal(size=(2, 3, 12))
    once = suite("base", base, True) + suite("v", other, True)
    again = suite("base", base, True, budget=1000) + suite("v", other, True, budget=1000)
    first, second = (analysis.compare(given).effects[0].share for given in (once, once + again))
    assert (second.low, second.high) == pytest.approx((first.low, first.high))


@pytest.mark.parametrize(
    ("problems", "count", "correlation"),
    [(2, 10, None), (3, 8, 0.5)],
    ids=["unpaired", "paired"],
)
def test_false_alarms_come_at_about_the_nominal_rate(problems, count, correlation):
    rng, trials, r = np.random.default_rng(2), 300, correlation or 0
    alarms = 0
    for _ in range(trials):
        base, fresh = rng.normal(size=(2, problems, count))
        share = interval(r * base + np.sqrt(1 - r * r) * fresh, base, seeded=correlation is not None)
        assert (share.p < 0.05) == (not share.low <= 50 <= share.high)
        alarms += share.p < 0.05
    assert 0.01 <= alarms / trials <= 0.08


def test_verdicts_allow_for_the_number_of_variants():
    base = np.arange(20.0)[None]
    pair = suite("base", base) + suite("v", base - 5)
    crowd = [runs for i in range(9) for runs in suite(f"same{i}", base)]
    alone, among = (analysis.compare(given).effects[0] for given in (pair, pair + crowd))
    assert (alone.verdict, among.verdict) == ("better", "no detectable effect")
    assert among.share == alone.share
    assert among.p_holm == pytest.approx(10 * alone.p_holm)


def test_equivalence_needs_an_interval_within_the_margin():
    draws = np.random.default_rng(0).normal(size=(2, 28, 25))
    given = suite("base", draws[0]) + suite("same", draws[1])
    # The standard error is 100 · sqrt(51 / (12 · 625 · 28)) = 1.56 points.
    assert analysis.compare(given).effects[0].verdict == "equivalent"
    assert analysis.compare(given, margin=2).effects[0].verdict == "no detectable effect"
    with pytest.raises(InputError, match="margin"):
        analysis.compare(given, margin=0)


STOPPING = {"baseline": "base", "margin": 5, "max_runs": 25, "variants": 1, "narrow_from": None}


def test_intervals_and_verdicts_allow_for_stopping():
    base, other = np.random.default_rng(0).normal(size=(2, 28, 6))
    fixed, stopped = (
        analysis.compare(suite("base", base) + suite("v", other - 0.17, variant=variant)).effects[0]
        for variant in ({}, {"stopping": STOPPING})
    )
    # The boundary lies at 2.67 standard errors.
    widths = [effect.share.high - effect.share.low for effect in (fixed, stopped)]
    assert widths[1] / widths[0] == pytest.approx(2.67 / 1.96, rel=0.05)
    assert (fixed.verdict, stopped.verdict) == ("better", "no detectable effect")
    assert stopped.kinds["rotated"].low < fixed.kinds["rotated"].low


def test_a_main_effect_allows_for_stopping():
    draws = np.random.default_rng(0).normal(size=(4, 3, 20))

    def main_effect(**details):
        cells = [
            suite(f"{i}", finals, True, variant={"factors": {"a": i // 2, "b": i % 2}, **details})
            for i, finals in enumerate(draws)
        ]
        return analysis.compare([runs for cell in cells for runs in cell]).factors[0].estimate

    fixed, early, whole = (main_effect(stopping=x) for x in (None, STOPPING, STOPPING | {"max_runs": 20}))
    # The early rounds share a tenth of the 5%, which puts their boundary at 3.47 standard errors.
    assert (early.high - early.low) / (fixed.high - fixed.low) == pytest.approx(3.47 / 1.96, rel=0.05)
    assert early.p > whole.p == pytest.approx(fixed.p / 0.9)


def test_one_run_gives_no_tally():
    many = np.arange(50.0)
    given = [falling("base", many), falling("v", [-1])]
    (effect,) = analysis.compare(given).effects
    assert (effect.too_few_runs, effect.wtl) == (True, (0, 0, 0))
    given += [falling("base", many, problem="C02"), falling("v", many - 30, problem="C02")]
    assert analysis.compare(given).effects[0].wtl == (1, 0, 0)


def test_a_stricter_level_gives_a_wider_interval():
    a, b = np.random.default_rng(0).normal(size=(2, 200))
    terms = [Term(1, Meetings({"a": falling("a", a), "b": falling("b", b)}), "a", "b")]
    usual, strict = (estimate(terms, alpha=alpha)[0] for alpha in (0.05, 0.01))
    assert (strict.high - strict.low) / (usual.high - usual.low) == pytest.approx(2.601 / 1.972, rel=1e-3)


@pytest.mark.parametrize(
    ("stated", "baseline"), [({}, "rdex_csop"), ({"study": "other"}, "rdex_csop"), ({"study": "s"}, "first")]
)
def test_rdex_csop_is_the_baseline_unless_its_own_study_names_another(stated, baseline):
    first = flat("first", [1], variant={"baseline": bool(stated), **stated})
    assert analysis.compare([first, flat("rdex_csop", [1], variant={"study": "s"})]).baseline == baseline


def factorial(shifts):
    base = np.tile(np.arange(10.0), (3, 1))
    cells = []
    for (handler, repair), shift in zip(
        [("h0", "r0"), ("h1", "r0"), ("h0", "r1"), ("h1", "r1")], shifts, strict=True
    ):
        variant = {"factors": {"handler": handler, "repair": repair}}
        cells += suite(handler + repair, base + shift, True, variant=variant)
    return [
        (effect.levels, effect.estimate.value, effect.detected) for effect in analysis.compare(cells).factors
    ]


def test_a_main_effect_without_an_interaction():
    assert factorial([0, -5, 0, -5]) == [
        ({"handler": "h1"}, 87.5, True),
        ({"repair": "r1"}, 50, False),
        ({"handler": "h1", "repair": "r1"}, 0, False),
    ]


def test_an_interaction_without_main_effects():
    assert factorial([0, -5, -5, 0]) == [
        ({"handler": "h1"}, 50, False),
        ({"repair": "r1"}, 50, False),
        ({"handler": "h1", "repair": "r1"}, 12.5 - 87.5, True),
    ]


@pytest.mark.parametrize(
    ("key", "value", "word"),
    [
        ("dim", 10, "dimension"),
        ("budget", 9, "budget"),
        ("instance", "1", "instance"),
        ("revision", "2016", "revision"),
    ],
)
def test_runs_of_different_settings_never_meet(key, value, word):
    apart = [falling("base", [5], problem="C09"), falling("v", [1], problem="C09", **{key: value})]
    with pytest.raises(InputError, match=f"{word} {value}"):
        analysis.compare(apart)
    comparison = analysis.compare([*apart, falling("base", [1]), falling("v", [5])])
    assert comparison.effects[0].problems == {"C01": 0}
    assert comparison.common == ["C01"]
    assert f"differ in {word}" in comparison.notes[0]


def test_missing_problems_are_stated_and_cost_nothing():
    comparison = analysis.compare(suite("base", [[2], [2]]) + suite("all", [[1], [3]]) + suite("some", [[1]]))
    assert {effect.label: effect.share.value for effect in comparison.effects} == {"all": 50, "some": 100}
    assert comparison.u_score_2026["all"].total == comparison.u_score_2026["some"].total
    assert "missing: some on C02" in comparison.notes[0]
