import hashlib
import io
import shutil
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pooch
import pytest

from rdexkit.cli.main import main
from rdexkit.core.errors import InputError
from rdexkit.problems import cec2017, cec2020
from rdexkit.problems.cec import fingerprint
from rdexkit.problems.cec.official import CEC2017
from rdexkit.problems.data import install, official
from rdexkit.problems.data.official import parse_numbers
from rdexkit.problems.realworld.official import CEC2020

SHIFT = b"1.5 -2.25 3 4e-1\n"
FILES = {"shift_data_2.txt": SHIFT, "M_2_D10.txt": b"0 1 0 0\n2 0 0 0\n0 0 3 0\n0 0 0 4\n"}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("RDEXKIT_DATA", raising=False)
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    for suite in (CEC2017, CEC2020):
        monkeypatch.setattr(suite, "url", "no address")
    return tmp_path / "cache" / "cec2017"


@pytest.fixture
def stand_ins(cache, monkeypatch):
    """Let two small files pass for the official ones."""
    digests = {name: official.digest(np.loadtxt(io.BytesIO(content))) for name, content in FILES.items()}
    monkeypatch.setattr(CEC2017, "digests", digests)


@pytest.fixture
def serve(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(server.status)
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *arguments):
            pass

    def start(body, status=200):
        server.body, server.status, server.requests = body, status, 0
        monkeypatch.setattr(CEC2017, "url", f"http://127.0.0.1:{server.server_port}/data.zip")
        monkeypatch.setattr(CEC2017, "sha256", hashlib.sha256(zipped(FILES)).hexdigest())
        return server

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield start
        server.shutdown()


def zipped(files, folder="Suite 2024/inputData/", method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(folder + name), content, method)
    return buffer.getvalue()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*")}


def test_fetch_verifies_installs_and_does_not_download_twice(stand_ins, cache, serve, capsys):
    server = serve(zipped(FILES))
    assert main(["data", "fetch", "cec2017"]) == main(["data", "fetch", "cec2017"]) == 0
    assert (contents(cache), server.requests) == (FILES, 1)
    assert str(cache) in capsys.readouterr().out
    (cache / "M_2_D10.txt").write_text("1")
    assert main(["data", "fetch", "cec2017"]) == 0
    assert contents(cache) == FILES


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [(zipped(FILES, "other/"), 200, "sha256 differs"), (b"", 404, "HTTP status 404")],
)
def test_a_failed_fetch_leaves_nothing(stand_ins, cache, serve, capsys, body, status, cause):
    serve(body, status)
    assert main(["data", "fetch", "cec2017"]) == 2
    error = capsys.readouterr().err
    assert cause in error and "rdexkit data import" in error and not cache.exists()


def test_each_suite_is_fetched_though_the_other_fails(stand_ins, cache, serve, capsys, monkeypatch):
    network = {"FunctionPS1_P.txt": SHIFT}
    archive = zipped(network, "Software/CEC2020/input data/")
    server = serve(archive)
    monkeypatch.setattr(CEC2020, "url", CEC2017.url)
    monkeypatch.setattr(CEC2020, "sha256", hashlib.sha256(archive).hexdigest())
    monkeypatch.setattr(CEC2020, "digests", {"FunctionPS1_P.txt": CEC2017.digests["shift_data_2.txt"]})
    assert main(["data", "fetch"]) == 2
    assert "The CEC 2017 download is not" in capsys.readouterr().err
    assert (contents(cache.with_name("cec2020")), contents(cache)) == (network, {})
    server.body = zipped(FILES)
    assert main(["data", "fetch"]) == 0
    assert (contents(cache), server.requests) == (FILES, 3)


@pytest.mark.parametrize("source", ["a.zip", "unpacked", "unpacked/Software", "unpacked/Software/CEC2020"])
def test_import_tells_the_suite_by_its_files(shared, cache, tmp_path, capsys, source):
    files = contents(shared / "data/cec2020/inputData")
    (tmp_path / "a.zip").write_bytes(zipped(files, "Software/CEC2020/input data/"))
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path / "unpacked")
    assert main(["data", "import", str(tmp_path / source)]) == 0
    assert "CEC 2020" in capsys.readouterr().out
    assert contents(cache.with_name("cec2020")) == files and not cache.exists()
    assert cec2020(55).dim == 64


def test_one_named_folder_serves_both_suites(shared, cache, tmp_path, monkeypatch):
    monkeypatch.setenv("RDEXKIT_DATA", str(tmp_path / "mine"))
    assert main(["data", "import", str(shared / "data")]) == 0
    for folder in (tmp_path / "mine", shared / "data"):
        monkeypatch.setenv("RDEXKIT_DATA", str(folder))
        assert (cec2017(5, 10, "official").instance, cec2020(40).dim) == ("official", 76)
    assert not cache.parent.exists()


def test_an_overlong_download_is_cut_off():
    limit = install._SizeLimit()
    limit.update(install.MAX_ARCHIVE_BYTES)
    with pytest.raises(ValueError, match="too long"):
        limit.update(1)


def test_paths_in_an_archive_never_reach_the_disk(stand_ins, cache, tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped(FILES | {"other.txt": b"x"}, "../"))
    assert main(["data", "import", str(tmp_path / "a.zip")]) == 0
    assert contents(cache) == FILES
    assert sum(path.is_file() for path in tmp_path.rglob("*")) == 3


def test_an_unpacked_archive_goes_to_the_named_folder(stand_ins, cache, tmp_path, monkeypatch):
    zipfile.ZipFile(io.BytesIO(zipped(FILES))).extractall(tmp_path / "unpacked")
    monkeypatch.setenv("RDEXKIT_DATA", str(tmp_path / "data"))
    assert main(["data", "import", str(tmp_path / "unpacked")]) == 0
    assert contents(tmp_path / "data") == FILES and not cache.exists()


@pytest.mark.parametrize(
    ("archive", "cause"),
    [
        (b"<html>", "as a zip archive"),
        (zipped(FILES)[:-30], "as a zip archive"),
        (zipped(FILES, method=zipfile.ZIP_STORED).replace(b"2.25", b"2.26"), "CRC"),
        (zipped({"shift_data_2.txt": SHIFT}), "has no M_2_D10.txt"),
        (zipped(FILES | {"M_2_D10.txt": b"1 2"}), "does not hold the official numbers"),
        (zipped(FILES | {"M_2_D10.txt": b" " * 2**21}), "larger than the limit"),
        (zipped(FILES, method=zipfile.ZIP_BZIP2), "unpack it"),
        (zipped({"notes.txt": SHIFT}), "has no official data file"),
        (None, "no file or folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_imports_nothing(stand_ins, cache, tmp_path, capsys, archive, cause):
    if archive:
        (tmp_path / "a.zip").write_bytes(archive)
    assert main(["data", "import", str(tmp_path / "a.zip")]) == 2
    assert cause in capsys.readouterr().err and not cache.exists()


def test_the_official_data_import_and_are_found_in_the_cache(shared, cache, tmp_path, monkeypatch):
    source = shared / "data/cec2017/inputData"
    assert main(["data", "import", str(source)]) == 0
    monkeypatch.setenv("RDEXKIT_DATA", str(tmp_path / "empty"))
    problem = cec2017(5, 10, "official")
    np.testing.assert_array_equal(problem.data[11:], np.loadtxt(source / "M2_5_D10.txt"))
    assert problem.instance == cec2017(5, 10, source).instance == "official"
    assert len(contents(cache)) == 28 + 11 * 4


def test_missing_or_changed_official_data_name_the_file_and_the_fix(cache):
    with pytest.raises(InputError, match=r"missing: no shift_data_3\.txt in .*rdexkit data fetch"):
        cec2017(3, instance="official")
    cache.mkdir(parents=True)
    np.savetxt(cache / "shift_data_3.txt", np.ones((1, 100)))
    with pytest.raises(InputError, match=r"damaged: .*shift_data_3\.txt.*rdexkit data fetch"):
        cec2017(3, instance="official")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/shift_data_2.txt").write_bytes(SHIFT)
    (tmp_path / "mine/M_2_D4.txt").write_bytes(FILES["M_2_D10.txt"])
    return tmp_path / "mine"


def test_a_folder_gives_the_shift_and_the_matrix_row_by_row(folder):
    f, g, _ = cec2017(2, 4, folder).evaluate([[11.5, -2.25, 3, 0.4]])
    # z = (10, 0, 0, 0) and M·z = (0, 20, 0, 0).
    assert (f[0], g[0, 0]) == pytest.approx((400, 400 - 4 * 9000))


def test_a_folder_is_known_by_its_numbers(folder):
    first = cec2017(2, 4, folder)
    moved = cec2017(2, 4, shutil.copytree(folder, folder.with_name("copy")))
    (folder / "shift_data_2.txt").write_text("1 2 3 4")
    edited = cec2017(2, 4, folder)
    assert first.instance == moved.instance != edited.instance
    assert first.fingerprint() == moved.fingerprint() != edited.fingerprint()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("shift_data_2.txt", "1 2 3", "at least 4 numbers, not 1 × 3"),
        ("shift_data_2.txt", "0 1 2 3\n1 2 3 4", "one row"),
        ("M_2_D4.txt", "1 2 3 4\n" * 3, "4 rows of 4 numbers, not 3 × 4"),
        ("M_2_D4.txt", None, "M_2_D4.txt is missing"),
    ],
)
def test_a_folder_with_the_wrong_shapes_is_refused(folder, name, content, cause):
    (folder / name).unlink()
    if content:
        (folder / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        cec2017(2, 4, folder)


@pytest.mark.parametrize(
    "content",
    [
        b"  1.5e+00  -2.0\n  3  0.25",
        b"\xef\xbb\xbf1.5,-2\r\n\r\n3,0.25\r\n,\r\n",
        "1,5;-2\r3;0,25".encode("utf-16"),
        "1,5\t−2\n3\t0,25\n".encode(),
        b'Matrice \xe9crite en 2024\na,b\n"1.5", "-2" # first\n3, .25',
    ],
)
def test_numbers_read_alike_however_they_were_saved(content):
    assert parse_numbers(content, "file").tolist() == [[1.5, -2], [3, 0.25]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "holds no rows of numbers"),
        (b"1 2\n3", "line 2 has 1 values and others 2"),
        (b"nan\n1\n2", "line 1, column 1: 'nan'"),
        (b"1.5x\n1\n2", "line 1, column 1: '1.5x'"),
        (b"#DIV/0!\n1\n2", "line 1, column 1: '#DIV/0!'"),
        (b"1\n#N/A\n2", "line 2, column 1: '#N/A'"),
        (b"1 1e999", "'1e999' is not a finite number"),
        (b"1.5,,2.5,3.5", "line 1, column 2: an empty cell"),
        (b"1;;2;3", "line 1, column 2: an empty cell"),
        (b"1 " * 60, "larger than the limit"),
    ],
)
def test_text_that_could_be_misread_is_refused(content, cause, monkeypatch):
    monkeypatch.setattr(official, "MAX_BYTES", 100)
    with pytest.raises(InputError, match=cause):
        parse_numbers(content, "file")


@pytest.mark.parametrize(
    ("module", "old", "new", "changed"),
    [
        ("terms", '"""Σ (v_i − v_{i+1})²."""', '"""Other words."""  # And a comment.', []),
        ("terms", "v[i] - v[i + 1]", "v[i] + v[i + 1]", ["c10"]),
        ("elementary", "2.0**40", "2.0**39", ["c01", "c20"]),
        ("formulas", "1.2840254166877414", "1.284", ["c20"]),
        ("../../compiled/lanes", '"fadd"', '"fsub"', ["c01", "c10", "c20"]),
        ("evaluators", "- data[0, i]", "+ data[0, i]", ["c01", "c10", "c20"]),
    ],
)
def test_the_fingerprint_follows_the_code_that_a_problem_uses(
    tmp_path, monkeypatch, module, old, new, changed
):
    before = {name: fingerprint.code_digest(name) for name in ("c01", "c10", "c20")}
    copy = (
        shutil.copytree(fingerprint.Path(fingerprint.__file__).parents[2], tmp_path / "kit") / "problems/cec"
    )
    path = copy / f"{module}.py"
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    monkeypatch.setattr(fingerprint, "__file__", str(copy / "fingerprint.py"))
    assert [name for name in before if fingerprint.code_digest.__wrapped__(name) != before[name]] == changed
