import csv
import io
import json
import shlex

import numpy as np
import pytest

import rdexkit
from rdexkit import InputError
from rdexkit.cli.main import main
from rdexkit.report import build, curves
from rdexkit.report.figures import cliques
from rdexkit.report.figures.canvas import wrapped
from rdexkit.report.provenance import tidy_command
from rdexkit.results import add_runs
from tests.analysis.traces import finals, flat, runs, steps
from tests.report.studies import AWKWARD, study


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_command_prints_the_answer_and_writes_one_page(capsys, tmp_path):
    add_runs("store", study())
    assert main(["report", "store"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("Against base on C01–C03 (D = 30) at 600,000 evaluations, good is better (")
    assert printed.endswith(f"Report: {tmp_path / 'report.html'}\n")
    ending = (tmp_path / "report.html").read_text(encoding="utf-8").partition('id="reproduce"')[2]
    for fact in ("rdexkit run +ablation=mine\nrdexkit report store", "numba 0.0.7", "id: [1, 2, 3]"):
        assert fact in ending


@pytest.mark.parametrize(
    ("labels", "sentence"),
    [
        ("a", "a ends feasible in 24 of 24 runs on C01–C03 (D = 30) at 600,000"),
        ("ab", "b is better than a on C01–C03 (D = 30) at 600,000 evaluations: it takes"),
        ("abcde", ", 1 variant is better, 1 is worse and 2 show no detectable effect"),
    ],
)
def test_the_headline(labels, sentence):
    assert sentence in build(study(labels)).to_dict()["headline"]


def test_a_study_labels_a_baseline_and_a_setting_can_be_chosen(capsys):
    add_runs("store", study(name="one") + study(name="one", dim=10) + study("xy", name="two"))

    def numbers(*flags):
        assert main(["report", "store", "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    notes = " ".join(numbers()["notes"])
    assert "several studies: one, two" in notes
    assert "differ in dimension (10, 30)" in notes
    assert numbers("--study", "two")["labels"] == ["x", "y"]
    found = numbers("--label", "y", "--baseline", "bad", "--dim", "30", "--problem", "1,C03")
    assert (found["labels"], list(found["problems"])) == (["bad", "y"], ["C01", "C03"])
    assert [note.split(":")[0] for note in found["notes"]] == [
        "The verdicts do not allow for 3 variants that --label leaves out"
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--label", "goood"], "Did you mean 'good'"),
        (["--baseline", "none"], "Unknown baseline"),
        (["--study", "none"], "Unknown study"),
        (["--dim", "50"], "dimension 30"),
        (["--name", "x"], "one --name for each"),
        (["nowhere.zip"], "does not exist"),
        (["--paper", "out", "--only", "forrest"], "Did you mean 'forest'"),
        (["--out", "notes.txt"], "not an HTML file"),
    ],
)
def test_a_bad_choice_is_named_and_nothing_is_written(capsys, tmp_path, flags, cause):
    add_runs("store", study(count=1))
    (tmp_path / "notes.txt").touch()
    assert main(["report", "store", *flags]) == 2
    assert cause in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "store"]


def test_two_stores_with_one_label_are_not_pooled():
    add_runs("old", [flat("a", [1])])
    add_runs("new", [flat("a", [2])])
    assert build(["old", "new"]).comparison.labels == ["a", "a (new)"]


def each(trace, labels="abc", count=3):
    return [runs(label, [trace] * count, problem=name) for label in labels for name in ("C01", "C02")]


SPARSE = {
    "one variant": (study("a"), "no variant to compare"),
    "one run": (study(count=1), "as few as 1 run"),
    "all ties": (each(steps((0, 0, 0))), "both variants show no detectable effect"),
    "no feasible run": (each(steps((0, np.nan, 5))), "No run ends feasible"),
    "no finite point": (each(steps()), "No run ends feasible"),
    "huge values": (each(steps((0, 1e300, 0), (9, -1e300, 0))), "no detectable effect"),
    "final values": (
        [finals(x, [1, 2], problem=p) for x in "abc" for p in ("g01", "RC08")],
        "only final values",
    ),
    "no common problem": (
        [flat("a", [1]), flat("b", [1], problem="g2")],
        "No problem and conditions in common",
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", SPARSE)
def test_sparse_runs_still_give_a_report(case):
    given, finding = SPARSE[case]
    report = build(given, f_only=case == "no feasible run")
    assert finding in report.write_html("report.html").read_text(encoding="utf-8")
    assert finding in " ".join(report.summary().split())
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["baseline"] == given[0].label
    assert report.write_paper("paper", only=[*report.tables, report.figure_names[-1]], formats="svg")


def test_the_papers_tables_by_hand():
    report = build([flat("a", [1, 2, 3, 4]), flat("b", [5, 6, 7, 8])])
    sd = pytest.approx((5 / 3) ** 0.5)
    assert report.tables["final_quality"].records() == [
        {"Problem": "C01", "a: Mean": 2.5, "a: SD": sd, "b: Mean": 6.5, "b: SD": sd, "b: W": "win"}
    ]
    assert (
        r"C01 & \textbf{2.50E+00} & 1.29E+00 & 6.50E+00 & 1.29E+00 & + \\"
        in report.tables["final_quality"].to_latex()
    )
    assert report.tables["pairwise"].to_csv().splitlines()[1].startswith("b,1,0,0,1,0,0,1.0,")
    assert report.tables["u_score_2025"].to_csv().splitlines()[1] == "a,1,16.0,16.0,16.0,0.0,0.0"


def test_labels_stay_text_in_csv_and_in_a_notebook():
    report = build(study(AWKWARD))
    for table in report.tables.values():
        assert not any(
            cell.startswith("=") for row in csv.reader(io.StringIO(table.to_csv())) for cell in row
        )
    first_column = [row[0] for row in csv.reader(io.StringIO(report.tables["friedman_ranks"].to_csv()))]
    assert first_column[1:] == [AWKWARD[0], "'=1+1", *AWKWARD[2:]]
    assert "<script" not in report._repr_html_() + report.figure("forest")._repr_svg_()
    assert r"a\_b\%" in report.tables["effects"].to_latex()


def test_every_kind_of_figure_is_a_pdf():
    report = build(study(AWKWARD[:4]), problem=2)
    names = ["forest", "heat_map", "ecdf_targets", "box_C02", "targets_C02", "telemetry_C02"]
    assert all(path.read_bytes().startswith(b"%PDF") for path in report.write_paper("paper", only=names))


def test_the_curves_show_medians_and_quartiles_of_feasible_values():
    pool = {"a": runs("a", [steps((0, -7, 5), (1000, f, 0)) for f in (3, 4, 13, 103, 1003)])}
    fun, violation = curves.convergence(pool)
    # Above the best, 3, the quartiles are 1, 10 and 100.
    assert [text for _, text in fun.ticks] == ["1", "10", "100"]
    assert fun.lines["a"][:, -1].tolist() == [0.5, 0, 1]
    np.testing.assert_array_equal(np.isnan(fun.lines["a"][0]), fun.x < 0.5)
    assert (violation.ticks[0], violation.lines["a"][0, -1]) == ((0, "0"), 0)


def test_a_label_is_wrapped_at_spaces_first_and_never_inside_a_number():
    assert wrapped("mutation=pbest mutation.share=0.85 a=1", 32) == "mutation=pbest\nmutation.share=0.85 a=1"
    assert wrapped("mutation.share=0.85", 17) == "mutation.share=\n0.85"


def test_bars_join_the_variants_that_do_not_differ():
    ranks = [1, 1.5, 2, 2.9, 5]
    assert cliques(range(5), lambda i, j: abs(ranks[i] - ranks[j]) > 1) == [[0, 1, 2], [2, 3]]
    # A signed-rank test may join two variants across a third.
    assert cliques(range(3), lambda i, j: 1 in (i, j)) == [[0, 2]]


def test_too_few_runs_are_named_in_place_of_a_tally():
    three = build(study("ab", count=3))
    assert any(line.startswith("b ") and "too few runs" in line for line in three.summary().splitlines())
    assert "0/3/0" not in three.summary() + three.write_html("report.html").read_text(encoding="utf-8")
    assert three.tables["final_quality"].records()[0]["b: W"] is None
    # With four runs the least p is 2/70, which Holm's correction for three problems lifts above 0.05.
    (row,) = (
        build([flat(x, np.arange(4) + 9 * i, problem=p) for i, x in enumerate("ab") for p in "pqr"])
        .tables["pairwise"]
        .records()
    )
    assert (row["Final quality: wins"], row["Final quality: Holm wins"]) == (3, None)


def test_a_loaded_store_and_a_selection_of_it_give_a_report():
    add_runs("store", study(count=1))
    assert build(rdexkit.load("store")).to_dict() == build("store").to_dict()
    assert build(rdexkit.load("store").select(["bad", "good"]), problem="c2").to_dict()[
        "problems"
    ].keys() == {"C02"}


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (["store='results'", "runs=5"], "store=results runs=5"),
        (["store='my results'"], "\"store='my results'\""),
        (["store='1'", "problem.id=[1,2]"], "\"store='1'\" 'problem.id=[1,2]'"),
        (["label='$(ls)'"], shlex.quote("label='$(ls)'")),
    ],
)
def test_commands_are_quoted_as_a_person_would(stored, shown):
    assert tidy_command(shlex.join(["rdexkit", "run", *stored])) == f"rdexkit run {shown}"


def test_final_values_take_part_in_what_needs_no_trace():
    traced = study("ab")
    given = [*traced, *(finals("table", [-9] * 8, problem=name) for name in ("C01", "C02", "C03"))]
    report, without = build(given), build(traced).to_dict()
    found = report.to_dict()
    effect = found["effects"]["table"]
    assert (effect["share"]["value"], effect["speed"]["value"], effect["verdict"]) == (100, None, "better")
    assert found["friedman"]["final_quality"]["ranks"] == {"a": 3, "b": 2, "table": 1}
    # On each problem it takes all 128 points from the others, and the 28 among its own runs.
    assert found["accuracy_points"]["table"] == 3 * (128 + 28)
    assert all(found[key] == without[key] for key in ("u_score_2025", "u_score_2026"))
    assert found["pairwise"]["auc"] == without["pairwise"]["auc"]
    assert "only final values for table. Left out for them: speed points" in found["notes"][-1]
    assert "no trace" in report.write_html("report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="table has only final values"):
        rdexkit.analysis.u_score_2026(given)


def test_the_ecdf_over_targets_and_the_boxes_by_hand():
    # On g06 one run ends 0.5 above the optimum from half the budget on, which reaches 12 of the 41 targets.
    setting = {"problem": "g06", "dim": 2, "budget": 4000}
    given = runs("a", [steps((0, 0, 1), (1000, -6961.31387558, 0)), steps((0, -7000, 1))], **setting)
    chart = curves.targets_ecdf(build([given]).comparison, ["g06"])
    evaluations = np.geomspace(2, 4000, curves.ECDF_POINTS)
    assert chart.lines["a"][0] == pytest.approx(np.where(evaluations >= 2000, 12 / 82, 0))
    assert [text for _, text in chart.axes[0].ticks] == ["1", "10", "100", "1e3"]
    boxes = curves.boxes(
        {"a": finals("a", [0, 1, 2, 3, 4, -9], [0, 0, 0, 0, 0, 1]), "b": finals("b", [1], 1)}
    )
    assert boxes.rows == {"a": [0.5, 0.25, 0.75, 0, 1]}
    assert boxes.counts == {"a": "5 of 6 feasible", "b": "0 of 1 feasible"}


def test_the_axis_of_evaluations_can_be_logarithmic():
    axes = build(study("a"), log_evaluations=True).figure("convergence_C01").axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1e3", "1e4", "1e5"]
    assert axes.get_xticks()[0] == pytest.approx(np.log(1000 / 300) / np.log(2000))


def test_paths_and_runs_do_not_mix():
    with pytest.raises(InputError, match="either"):
        build(["store", flat("a", [1])])
