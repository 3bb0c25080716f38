import re

import numpy as np
import pytest

from rdexkit import InputError
from rdexkit.results import competition
from rdexkit.results.competition import archive as limits
from tests.results.competition.files import (
    FUN,
    MASKED,
    TABLE_2024,
    TABLE_2026,
    VIOLATION,
    archive,
    folder,
    text,
)

CLEAN = text(TABLE_2026)
LINES = CLEAN.splitlines(keepends=True)
COUNTS = [[24000, 24000, 600000, 600000]]

SAVED = {
    "tabs": CLEAN,
    "spaces": CLEAN.replace("\t", "   "),
    "indented": re.sub("(?m)^", "  ", CLEAN.replace("\t", " ")),
    "commas": CLEAN.replace("\t", ","),
    "commas and spaces": CLEAN.replace("\t", ", "),
    "semicolons": CLEAN.replace("\t", ";"),
    "decimal commas, semicolons": CLEAN.replace("\t", ";").replace(".", ","),
    "decimal commas, tabs": CLEAN.replace(".", ","),
    "decimal commas, spaces": CLEAN.replace("\t", " ").replace(".", ","),
    "decimal commas, quoted": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN.replace("\t", ",")),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a BOM": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "header": "FEs\tf 1\tCV 1\tf 2\tCV 2\n" + CLEAN,
    "run numbers and comments": "FEs\t1\t1\t2\t2\n" + CLEAN + "# 2 runs\n",
    "numbered header": "0\t1\t2\t3\t4\n" + CLEAN,
    "title in a code page": ("2026 Résultats für F1\n\nFEs\tf\tCV\tf\tCV\n" + CLEAN).encode("cp1252"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\t\t\t\t\n\n", 5) + "\n\n",
    "trailing separators": CLEAN.replace("\t", ";").replace("\n", ";;\n"),
    "empty first column": re.sub("(?m)^", ",", CLEAN.replace("\t", ",")),
    "no last newline": CLEAN.rstrip(),
    "transposed": text(TABLE_2026.T),
    **{f"NaN as {x!r}": CLEAN.replace("NaN", x) for x in ("nan", "-nan(ind)", "Inf", "-1.#IND", "#N/A", "")},
}


def read_one(tmp_path, content, **options):
    (runs,) = competition.read(folder(tmp_path, {"X_CEC26_CSOP_F1.txt": content}), **options)
    return runs


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, way):
    runs = read_one(tmp_path, SAVED[way])
    np.testing.assert_array_equal(runs.fun, MASKED)
    np.testing.assert_array_equal(runs.violation, VIOLATION)
    assert runs.budget == 600_000


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(
    "table", [TABLE_2024, np.vstack([TABLE_2024, COUNTS]), np.vstack([[1e3, 1e3, 1e3, 1e3], TABLE_2024])]
)
def test_the_2024_layout_with_or_without_a_2001st_entry(tmp_path, table, transposed):
    runs = read_one(tmp_path, text(table.T if transposed else table))
    np.testing.assert_array_equal(runs.fun[:, 1:], FUN[:, 1:])
    np.testing.assert_array_equal(runs.violation[:, 1:], VIOLATION[:, 1:])


def test_an_unclear_last_entry_is_refused_unless_other_files_settle_it(tmp_path):
    unclear = text([[1e7 + 0.5, 0]] * 2000 + [[600000, 0]])
    with pytest.raises(InputError, match=r"ambiguous.*line 2001"):
        read_one(tmp_path, unclear)
    folder(tmp_path, {"X_F2.txt": text(np.vstack([TABLE_2024, COUNTS]))})
    assert competition.read(tmp_path)[0].fun[0, -1] == 1e7 + 0.5


def test_a_file_may_hold_many_runs(tmp_path):
    (tmp_path / "X_F1.txt").write_text(("1 0 " * 501 + "\n") * 2000)
    assert competition.read(tmp_path)[0].fun[:, -1].tolist() == [1] * 501


def with_line(number, line):
    return "".join([*LINES[: number - 1], line, *LINES[number:]])


REFUSED = {
    r"line 1500 .*cut short": "".join(LINES[:1500]),
    r"599,700 on line 2000.*cut short": "".join(LINES[:2000]),
    r"line 2001 has 3 values.*cut short": with_line(2001, "600000\t1\t0"),
    r"line 2001 stops inside": with_line(2001, "600000\t-30\t0\tNaN\t4005"),
    r"line 7 has 6 values.*ragged": with_line(7, "1800\tNaN\t9\tNaN\t899\t1\n"),
    r"line 9, column 3: 'oops'": with_line(9, "2400\tNaN\toops\tNaN\t1\n"),
    r"line 1000, run 2: the violation is negative.*signed": with_line(1000, "299700\t1\t0\t1\t-5\n"),
    r"line 4, run 2: the violation is negative": text((TABLE_2024 * [1, 1, 1, -1]).T),
    r"line 1, run 1: .*f first, then CV": text(np.abs(TABLE_2026[:, [0, 2, 1]])),
    r"3 columns.*ambiguous": text(TABLE_2024[:, :3]),
    r"line 2001 has a comma.*ambiguous": CLEAN.replace("600000", "600,000"),
    r"line 1, column 1: '#DIV/0!'": text(TABLE_2024).replace("100.1875", "#DIV/0!", 1),
    r"no rows of numbers": "",
    r"not a text file": b"PK\3\4\0\0",
    r"more than 20,000 lines": "1 2\n" * 30_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_faulty_file_is_refused_with_its_name_line_and_cause(tmp_path, cause):
    with pytest.raises(InputError, match=rf"X_CEC26_CSOP_F1\.txt: .*{cause}"):
        read_one(tmp_path, REFUSED[cause])


@pytest.mark.parametrize("pack", [archive, folder])
def test_nested_folders_and_stray_files(tmp_path, pack):
    files = {"a/b/F2-DE_F9_D30.txt": CLEAN, "a/F2-DE_F10_D30.csv": CLEAN, "a/README.txt": "Hello"}
    strays = dict.fromkeys(["__MACOSX/a/F2-DE_F9_D30.txt", "a/._F2-DE_F9_D30.txt", ".DS_Store"], b"\0\5")
    found = competition.read(
        pack(tmp_path / ("my.idea.zip" if pack is archive else "my.idea"), files | strays)
    )
    assert [(r.label, r.problem, r.dim, r.instance, r.revision) for r in found] == [
        ("my.idea", "C09", 30, "official", "2024"),
        ("my.idea", "C10", 30, "official", ""),
    ]


def test_the_setting_can_be_given(tmp_path):
    folder(tmp_path, {"X_F15_D10.txt": text(TABLE_2024)})
    with pytest.raises(InputError, match="--dim 10"):
        competition.read(tmp_path)
    (runs,) = competition.read(tmp_path, name="x", dim=10, instance=3, revision=2016)
    assert (runs.label, runs.dim, runs.budget, runs.instance, runs.revision) == (
        "x",
        10,
        200_000,
        "3",
        "2016",
    )
    assert runs.variant["assumed"] == {"budget": 200_000}


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"../X_F1.txt": CLEAN}, "leaves the archive's folder"),
        ({"X_F1.txt": CLEAN, "a\\..\\..\\note": ""}, "leaves the archive's folder"),
        ({"/X_F1.txt": CLEAN}, "leaves the archive's folder"),
        ({"X_F1.txt": CLEAN, "Y_F1.txt": CLEAN}, "both X_F1.txt and Y_F1.txt"),
        ({"X_F29.txt": CLEAN}, "1 to 28"),
        ({"notes.txt": ""}, "no result files"),
    ],
)
def test_a_faulty_archive_is_refused(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        competition.read(archive(tmp_path / "x.zip", files))


def test_a_zip_that_is_cut_short_or_damaged(tmp_path):
    path = archive(tmp_path / "x.zip", {"X_F1.txt": CLEAN})
    whole = path.read_bytes()
    for data, cause in ((whole[:-99], "cut short"), (whole[:500] + bytes(9) + whole[509:], "be unpacked")):
        path.write_bytes(data)
        with pytest.raises(InputError, match=cause):
            competition.read(path)


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_TOTAL_BYTES", "MAX_ENTRIES"])
def test_an_oversized_archive_is_refused_before_anything_is_unpacked(tmp_path, monkeypatch, limit):
    path = archive(tmp_path / "x.zip", {"X_F1.txt": "x" * 9000, "X_F2.txt": "x" * 9000})
    monkeypatch.setattr(limits, limit, 1 if limit == "MAX_ENTRIES" else 5000)
    with pytest.raises(InputError, match="limit"):
        competition.read(path)
