"""The layouts of CEC 2020's entrants and organisers. RC01 has 8 constraints, and RC51 has 15."""

import io

import numpy as np
import openpyxl
import pytest

import rdexkit
from rdexkit.cli.main import main
from rdexkit.core.errors import InputError
from rdexkit.results import competition, finals, read_finals
from rdexkit.results.competition import archive

F = 189.4 + np.arange(9, -1, -1)[:, None] ** 2 + 0.01 * np.arange(25)
CV = np.zeros((10, 25)) + 1.5 * (np.arange(25) < 4)
ALL_F = np.arange(57) * 100 + np.arange(3)[:, None] ** 2 + 0.5
ALL_CV = np.zeros((3, 57)) + np.array([[0], [0], [2]])


def text(table, separator=" "):
    return "".join(separator.join(f"{value:.7e}" for value in row) + "\n" for row in table)


def side_by_side(f, violation):
    return np.stack([f, violation], axis=2).reshape(len(f), -1)


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(["nan" if cell != cell else cell for cell in row])
    book.save(file)
    return file.getvalue()


def pair(start="Mine_RC01", f=F, violation=CV):
    return {f"{start}_F.txt": text(f), f"{start}_CV.txt": text(violation)}


@pytest.fixture
def write(tmp_path):
    def write(files):
        for name, content in files.items():
            path = tmp_path / "entry" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "entry"

    return write


@pytest.mark.parametrize("flags", [[], ["--suite", "cec2020"]])
def test_the_command_imports_the_last_checkpoint_with_sums(write, tmp_path, flags):
    assert main(["import", str(write(pair())), *flags, "--store", str(tmp_path / "store")]) == 0
    (runs,) = rdexkit.load(tmp_path / "store").runs()
    assert (runs.label, runs.problem, runs.dim, runs.budget) == ("Mine", "RC01", 9, 100_000)
    assert runs.violation[:, -1].tolist() == [12] * 4 + [0] * 21
    np.testing.assert_allclose(runs.fun[:, -1], F[-1])


COUNTED = [np.column_stack([np.arange(1, 11) * 10_000, table]) for table in (F, CV)]
SPREADSHEET = "\ufeffMy results\r\n\r\n" + ";".join(f"Trial {k}" for k in range(1, 26)) + "\r\n"


@pytest.mark.parametrize(
    "files",
    [
        pair("Mine_RC1_"),
        pair("Mine1"),
        pair("deep/er/Mine RC01"),
        {"Mine_RC01_F-wbC.txt": text(F), "Mine_RC01_CV-wbC.txt": text(CV)},
        {"mine/Mine_RC01_f.dat": text(F), "other/Mine_RC01_cv.dat": text(CV)},
        {
            name: SPREADSHEET + text(table, ";").replace(".", ",")
            for name, table in zip(pair(), (F, CV), strict=True)
        },
        {name: content.rstrip() for name, content in pair().items()},
        pair(f=F.T, violation=CV.T),
        pair(f=COUNTED[0], violation=COUNTED[1]),
        {"Mine_1_9.dat": text(side_by_side(F, CV)), "Mine_1_9.mat": "ignored"},
        {"Mine_RC01.txt": text(np.column_stack([COUNTED[0][:, 0], side_by_side(F, CV)]))},
    ],
)
def test_each_way_of_writing_a_problem_gives_the_same_runs(write, files):
    (runs,) = read_finals(write(files))
    assert (runs.label, runs.problem) == ("Mine", "RC01")
    np.testing.assert_allclose([runs.fun[:, 0], runs.violation[:, 0]], [F[-1], 8 * CV[-1]])


def test_one_run_is_enough(write):
    (runs,) = read_finals(write(pair(f=F[:, :1], violation=CV[:, :1])))
    assert (runs.fun.tolist(), runs.violation.tolist()) == ([[189.4]], [[12]])


@pytest.mark.parametrize("form", ["plain", "titled", "swapped", "text"])
def test_a_column_for_each_problem(write, form):
    f = ALL_F.copy()
    f[:, 23] = np.nan
    f, cv, title = f.tolist(), ALL_CV.tolist(), [["Results"], [], [f"RC{k:02}" for k in range(1, 58)]]
    files = {
        "plain": lambda: {"Mine.xlsx": workbook(Sheet1=f, Sheet2=cv, Sheet3=[])},
        "titled": lambda: {
            "Mine.xlsx": workbook(cover=[["By us", 2020]], a=title + f, b=[[None, *row] for row in cv])
        },
        "swapped": lambda: {"Mine.xlsx": workbook(CV=cv, F=f)},
        "text": lambda: pair("Mine", f, cv),
    }[form]()
    found = {runs.problem: runs for runs in read_finals(write(files))}
    assert len(found) == 56
    assert (found["RC51"].label, found["RC51"].fun[:, 0].tolist()) == ("Mine", [5000.5, 5001.5, 5004.5])
    assert found["RC51"].violation[:, 0].tolist() == [0, 0, 30]
    assert "no values of f on RC24" in found["RC01"].variant["notes"][0]


def test_an_entrants_archive_is_read_from_its_fullest_folder(write):
    files = pair("results/Mine_RC01") | pair("results/Mine_RC02") | pair("code/Mine_RC01", F + 1)
    first, _ = read_finals(write(files | {"code/temp.xlsx": workbook(Sheet1=[])}))
    np.testing.assert_allclose(first.fun[:, 0], F[-1])
    assert "not code/temp.xlsx" in first.variant["notes"][0]
    assert "from results, and not from code" in first.variant["notes"][1]


def test_sums_are_told_by_the_least_violation_of_rc51(write):
    path = write(pair() | pair("Mine_RC51", violation=CV + 4.2336957e-5))
    assert read_finals(path)[0].violation[0, 0] == 1.5
    assert read_finals(path, violation="mean")[0].violation[0, 0] == 12


def test_strays_do_not_turn_an_entry_of_2017_into_one_of_2020(write):
    path = write({"Search_F1.txt": "", "Search_F2.txt": "", "summary_f.txt": "", "summary.xlsx": ""})
    assert not finals.is_table(path)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"Mine_RC01_F.txt": text(F)}, "lacks its partner, which ends in _CV"),
        (pair(f=F[:7]), "one is cut short"),
        (pair(f=F[:7, :10], violation=CV[:7, :10]), "it is cut short"),
        (pair() | {"Mine_RC01_F.txt": text(F)[:-6]}, "stops inside its last number"),
        (pair(violation=-CV), "RC01, run 1: the violation is negative"),
        (pair(violation=np.where(np.arange(25) == 3, np.nan, CV)), "the violation is missing"),
        (pair(f=F * np.nan), "run 5: the run is feasible but f is missing"),
        (pair("Mine_RC58"), "the suite has 1 to 57"),
        (pair() | pair("Mine_RC1"), "hold the same results"),
        (pair("a/Mine_RC01") | pair("b/Mine_RC01"), "Give one folder"),
        (pair(f=np.ones((10, 501)) / 3, violation=np.zeros((10, 501))), "the limit is 500"),
        ({"Mine_RC01_30.dat": text(side_by_side(F, CV))}, "has 9 variables"),
        ({"Mine_RC01.dat": text(F)}, "each run needs two"),
        ({"Mine.xlsx": b"PK no workbook"}, "cannot be read as a workbook"),
        ({"Mine.xlsx": workbook(only=[[1, 2]])}, "need two sheets"),
        ({"Mine.xlsx": workbook(a=[[1.5, 2]], b=[[0, 0]])}, "57 problems needs a column"),
    ],
)
def test_a_fault_is_named(write, files, cause):
    with pytest.raises(InputError, match=cause):
        read_finals(write(files))


def test_another_suite_is_refused(write):
    with pytest.raises(InputError, match="not of cec2017"):
        read_finals(write(pair()), suite="cec2017")


def test_a_slow_read_shows_signs_of_life(write, monkeypatch, capsys):
    path = write({f"X_F{number}.txt": "1 0\n" * 2000 for number in (1, 2)})
    competition.read(path)
    assert not capsys.readouterr().err
    monkeypatch.setattr(archive, "PATIENCE", 0)
    competition.read(path)
    assert "reading 'entry': 1 of 2 done" in capsys.readouterr().err
