import pytest

from rdexkit.config import compose
from rdexkit.config.problems import build_problems, default_node, split_problems
from rdexkit.core.errors import InputError
from rdexkit.problems import FunctionProblem
from rdexkit.problems.suites import SUITES, Facts, Numbering, Suite
from rdexkit.results import read_finals

DESIGNS = """
from rdexkit.problems import FunctionProblem

def loaded(load=1.0):
    return FunctionProblem(lambda x: load * x[0], [(0, 1)], name="loaded")

def objective(x):
    return x[0]

beam = FunctionProblem(objective, [(0, 2)], name="beam")
both = [beam, loaded()]
twins = [loaded(), loaded(2)]
none = []
number = 3
"""


def build(*overrides):
    return build_problems(compose(list(overrides))["problem"])


def names(*overrides):
    return [problem.name for problem in build(*overrides)]


@pytest.fixture
def designs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "designs.py").write_text(DESIGNS)
    return tmp_path / "designs.py"


def test_the_default_is_all_of_cec2017():
    assert [(p.name, p.dim, p.instance) for p in build()] == [(f"C{id:02}", 30, "1") for id in range(1, 29)]


def test_overrides_reach_the_problem():
    (problem,) = build("problem.id=9", "problem.dim=10", "problem.instance=4", "problem.revision=2016")
    assert (problem.name, problem.dim, problem.instance, problem.revision) == ("C09", 10, "4", "2016")
    assert names("problem.id=[2,1,2]") == ["C02", "C01"]


def test_a_split_node_builds_its_problem_from_any_folder(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    for id in (1, 3):
        (tmp_path / f"mine/shift_data_{id}.txt").write_text(f"{id} 0 0 0")
    monkeypatch.chdir(tmp_path)
    singles = split_problems({"id": [1, 3], "dim": 4, "instance": "mine"})
    monkeypatch.chdir(tmp_path / "mine")
    assert [problem.data[0, 0] for single in singles for problem in build_problems(single)] == [1, 3]


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        ({"id": [1, 29]}, "from 1 to 28, not 29"),
        ({"id": [[1]]}, "from 1 to 28"),
        ({"id": []}, "names no problem"),
        ({"dim": 7}, "even"),
        ({"dims": 10}, "Did you mean 'dim'"),
        ({"suite": "cec2018"}, "Choices: cec2006, cec2017, cec2020, coco, own, pymoo"),
        ({"suite": "own"}, "FILE.py:NAME"),
        ({"suite": "own", "source": "absent.py:beam"}, "no file"),
        ({"suite": "own", "source": "absent_module:beam"}, "No module named"),
        ({"suite": "pymoo", "options": 3}, "mapping"),
        (3, "problem.id"),
    ],
)
def test_bad_nodes_are_refused(node, cause):
    with pytest.raises(InputError, match=cause):
        split_problems(node)


def test_pymoo_choices():
    pytest.importorskip("pymoo")
    problems = build("problem=pymoo", "problem.id=[ackley,sphere]", "+problem.options.n_var=7")
    assert [(problem.name, problem.dim) for problem in problems] == [("ackley", 7), ("sphere", 7)]


def test_coco_choice():
    pytest.importorskip("cocoex")
    problems = build("problem=coco", "problem.dim=5", "problem.instance=2")
    assert len(problems) == 54
    assert problems[6].source.id == "bbob-constrained_f007_i02_d05"


def test_own_problems_by_name_or_place(designs):
    assert names("problem=own", "problem.source=designs.py:beam") == ["beam"]
    both = "problem=own", "problem.source=designs.py:both"
    assert names(*both) == ["beam", "loaded"]
    assert names(*both, "problem.id=[2,beam]") == ["loaded", "beam"]


def test_own_problems_from_a_module_with_options(designs):
    designs.rename("bridge_designs.py")
    (problem,) = build("problem=own", "problem.source=bridge_designs:loaded", "+problem.options.load=6")
    assert problem.evaluate(problem.upper[None])[0][0] == 6


def test_an_edited_file_is_read_again(designs):
    node = {"suite": "own", "source": "designs.py:beam"}
    assert build_problems(node)[0].upper[0] == 2
    designs.write_text(DESIGNS.replace("(0, 2)", "(0, 3)"))
    assert build_problems(node)[0].upper[0] == 3


@pytest.mark.parametrize(
    ("name", "more", "cause"),
    [
        ("bean", {}, "Did you mean 'beam'"),
        ("both", {"id": 3}, "Choices: beam, loaded"),
        ("twins", {}, "Two problems"),
        ("none", {}, "no problems"),
        ("number", {}, "type int, not a problem"),
        ("objective", {}, "FunctionProblem"),
        ("beam", {"options": {"load": 2}}, "is neither"),
    ],
)
def test_what_is_not_a_list_of_problems_is_refused(designs, name, more, cause):
    with pytest.raises(InputError, match=cause):
        build_problems({"suite": "own", "source": f"designs.py:{name}", **more})


@pytest.mark.parametrize(
    ("suite", "name", "count"), [("cec2006", "g06", 24), ("cec2017", "C06", 28), ("cec2020", "RC06", 57)]
)
def test_an_id_is_a_number_or_a_name(suite, name, count):
    assert names(f"problem={suite}", f"problem.id=[6,'06',{name},{name.swapcase()}]") == [name]
    assert [single["id"] for single in split_problems({"suite": suite})] == list(range(1, count + 1))
    for wrong in (0, count + 1, 6.5, True, "X06", "RC58", "", "٦"):
        with pytest.raises(InputError, match=f"from 1 to {count}, not .* such as {name}"):
            split_problems({"suite": suite, "id": wrong})


@pytest.mark.parametrize("name", ["cec2006", "cec2017", "cec2020", "coco", "own", "pymoo"])
def test_a_released_config_file_says_what_its_suite_does(name):
    assert compose([f"problem={name}"])["problem"] == default_node(name)


def test_one_description_gives_a_suite_its_config_its_facts_and_its_tables(monkeypatch, tmp_path):
    def ramp(id, width):
        return FunctionProblem(lambda x: x[0], [(0, width)], name=f"T{id:02}")

    numbering, known = Numbering("Toy", "T", 2), Facts("toy", 1, 3, 0)
    toy = Suite(
        name="toy",
        summary="",
        build=ramp,
        settings={"width": 1},
        numbering=numbering,
        facts=lambda _: known,
        published_budget=50,
    )
    monkeypatch.setitem(SUITES, "toy", toy)
    assert [(p.name, p.upper[0]) for p in build("problem=toy", "problem.width=4")] == [("T01", 4), ("T02", 4)]
    (tmp_path / "theirs.csv").write_text("problem,f,mean violation\n2,0.5,2\n")
    (runs,) = read_finals(tmp_path / "theirs.csv", suite="toy")
    assert (runs.problem, runs.dim, runs.budget, runs.violation[0, 0]) == ("T02", 1, 50, 6)
