import numpy as np
import pytest
from scipy import stats

from rdexkit.analysis.rounds import Rounds, grown
from rdexkit.analysis.sequential import Evidence, crossing_chance, level_of_a_round, next_round
from rdexkit.analysis.verdicts import Family, Finding, conclusions


@pytest.mark.parametrize(("count", "z"), [(1, 1.960), (2, 2.178), (5, 2.413)])
def test_equal_rounds_get_pococks_published_constants(count, z):
    assert crossing_chance([z] * count, range(1, count + 1)) == pytest.approx(0.05, abs=1e-4)


def test_random_walks_cross_the_boundary_once_in_twenty_however_long_they_go_on():
    counts = [2]
    while counts[-1] < 5000:
        counts.append(next_round(counts[-1]))
    steps = np.random.default_rng(1).normal(size=(60_000, len(counts))) * np.sqrt(np.diff([0, *counts]))
    limits = stats.norm.isf([level_of_a_round(0.05, count) / 2 for count in counts]) * np.sqrt(counts)
    assert (np.abs(steps.cumsum(axis=1)) > limits).any(axis=1).mean() == pytest.approx(0.05, abs=0.0025)


def test_one_problem_gives_the_statistic_of_brunner_and_munzel():
    rng = np.random.default_rng(2)
    ours, theirs = rng.integers(6, size=9), rng.integers(8, size=14)
    found = Evidence.of([((0.5 + 0.5 * np.sign(theirs - ours[:, None]))[None], 0)])
    assert (found.share - 0.5) / found.variance**0.5 == pytest.approx(
        stats.brunnermunzel(ours, theirs).statistic
    )
    assert (found.freedom, found.runs) == (pytest.approx(8), 9)


def test_paired_copies_show_no_spread_but_unseen_runs_still_count():
    values = np.arange(4)
    found = Evidence.of([((0.5 + 0.5 * np.sign(values - values[:, None]))[None], 4)])
    assert (found.share, found.variance) == (0.5, 0)
    # Four runs miss a kind of probability 1/2 once in 16 times, and such runs could move the share by 25.
    assert found.bounds(2 / 16) == pytest.approx((25, 75))


def evidence(share, error):
    return Evidence(share / 100, (error / 100) ** 2, 1e6, 10**6)


def verdict(share, *others, family=None):
    findings = {str(i): Finding.of(evidence(x, 1), 5.0) for i, x in enumerate([share, *others])}
    return conclusions(findings, family or len(findings))["0"].verdict


@pytest.mark.parametrize(
    ("share", "family", "expected"),
    [
        (52.7, 1, "better"),
        (47.3, 1, "worse"),
        (52.3, 1, "equivalent"),
        (52.5, 1, "no detectable effect"),
        (52.7, 12, "no detectable effect"),
        (52.3, 12, "no detectable effect"),
        (51.5, 12, "equivalent"),
    ],
)
def test_verdicts_allow_for_the_rounds_and_the_family(share, family, expected):
    # The boundary is 2.67 standard errors, and above 3.2 for one variant of twelve.
    assert verdict(share, family=family) == expected


@pytest.mark.parametrize("runs", [1, 3, 9, 60])
def test_a_p_value_is_5_percent_at_the_ends_of_the_interval(runs):
    found = Evidence.of([(np.random.default_rng(runs).random((30, runs, runs + 2)), runs)])
    share = found.estimate()
    assert [found.repeated_p(share.low), found.repeated_p(share.high)] == pytest.approx([0.05, 0.05])


def test_variants_that_are_out_of_doubt_make_verdicts_easier_for_the_rest():
    assert verdict(52.3, *[20] * 11) == verdict(52.3, *[20] * 6, *[50] * 5) == "equivalent"
    assert verdict(52.3, *[45] * 11) == verdict(52.7, *[50] * 11) == "no detectable effect"
    assert verdict(52.7, *[20] * 11) == "better"


def test_problems_that_were_won_by_luck_give_no_verdict():
    # Three problems are always lost. Winning 7 runs in 8 on the other four is a draw, and then all 32 runs
    # are won in 1.4% of the studies, with no spread to be seen.
    points = np.broadcast_to((np.arange(7) > 2)[:, None, None], (7, 8, 8))
    assert Evidence.of([(points.astype(float), 0)]).estimate().p > 0.014


def test_earlier_versions_count_unless_the_baseline_changed_too():
    variants = [("base", {"earlier_versions": 1}), ("a", {}), ("b", {"earlier_versions": 4}), ("b", {})]
    assert Family.of(variants, "base") == Family(("a", "b"), 3)


def test_later_rounds_go_to_the_problems_that_add_variance():
    spreads = np.array([0, 0, 0.25, 0.25])
    assert grown(np.full(4, 3), spreads, 25).tolist() == [4] * 4
    # The runs follow the roots of 1/12 and 1/12 + 1/4, but none is taken away.
    assert grown(np.full(4, 12), spreads, 25).tolist() == [12, 12, 16, 16]
    assert grown(np.full(4, 12), spreads, 15).tolist() == [13, 13, 15, 15]
    assert grown(np.array([12, 12, 15, 15]), spreads, 15).tolist() == [15] * 4


def test_rounds_go_on_only_where_the_answer_is_open():
    rounds = Rounds({label: {"C01": 0} for label in ("far", "near", "open", "base")}, "base", 6)

    def after(*unsettled):
        rounds.plan_next(dict.fromkeys(unsettled, np.zeros(1)))
        return [counts["C01"] for counts in rounds.runs.values()]

    assert rounds.runs["base"] == {"C01": 5}  # 2 · 3^(2/3), rounded up.
    assert after("near", "open") == [2, 3, 3, 5]
    assert [after("open") for _ in range(3)][-1] == [2, 3, 6, 6] and rounds.running == ["open"]
    assert after("open") == [2, 3, 6, 6] and not rounds.running


def test_a_new_baseline_catches_up_with_a_variant_that_has_all_its_runs():
    rounds = Rounds({"stored": {"C01": 9}, "base": {"C01": 0}}, "base", 6)
    rounds.plan_next({"stored": np.zeros(1)})
    assert (rounds.running, rounds.runs["base"]) == (["stored"], {"C01": 6})
