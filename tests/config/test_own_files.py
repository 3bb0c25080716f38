"""A user's algorithm files and plugins, outside the package."""

import importlib.metadata
import sys
from pathlib import Path

import pytest

from rdexkit.components.catalog import registered
from rdexkit.config import compose, load_plugins, plugins
from rdexkit.core.errors import InputError
from tests.config.support import RISING_PENALTY, write

MINE = """\
# Résumé of a tuning session.
defaults:
  - cl_srde
  - override /repair: reflect
constants:
  mutation:
    ranked_pbest: {share: 0.2}
"""


def test_an_algorithm_file_builds_on_a_shipped_one_and_on_its_neighbour():
    write("my dïr/mine.yaml", MINE)
    write("my dïr/next.YML", "defaults: [mine]\npopulation: {size: 40}\n")
    for path in ("my dïr/next.YML", Path("my dïr/next.YML").absolute()):
        config = compose([f"algorithm={path}", "mutation.pressure=1"])
        assert config["algorithm"] == "next"
        assert (config["repair"]["name"], config["branching"]["name"]) == ("reflect", "single")
        assert config["mutation"] == {"name": "ranked_pbest", "share": 0.2, "pressure": 1}
        assert (config["population"]["size"], config["population"]["per_dim"]) == (40, 20)


def test_an_edited_file_is_read_again():
    for share in (0.2, 0.4):
        write("mine.yaml", MINE.replace("0.2", str(share)))
        assert compose(["algorithm=mine.yaml"])["mutation"]["share"] == share


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(encoding):
    clean = compose([f"algorithm={write('clean/mine.yaml', MINE)}"])
    Path("mine.yaml").write_text("# @package _global_\n" + MINE, encoding=encoding, newline="\r\n")
    assert compose(["algorithm=mine.yaml"]) == clean


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MINE.replace("share", "shar"), "mine.yaml, under `constants`: Unknown mutation=ranked_pbest param"),
        (MINE.replace("ranked_pbest", "ranked"), "Unknown mutation 'ranked'"),
        (MINE.replace("0.2", "0,2"), "Unknown mutation=ranked_pbest parameter 2"),
        (MINE.replace("0.2", "high"), "mine.yaml, under `constants`: mutation.share: Value 'high'"),
        (MINE.replace("cl_srde", "cl_sred"), "cl_sred"),
        (MINE.replace("cl_srde", "mine.yaml"), "builds on itself"),
        (MINE + "repair: {step: 0.3}", "mine.yaml: Unknown repair=reflect parameter 'step'"),
        (MINE + "repair: 3", "mine.yaml: Unknown repair '3'"),
        (MINE + "populaton: {size: 9}", "Did you mean 'population'"),
        (MINE + "constants: {}", "line 8 is not valid YAML: found duplicate key"),
        (MINE + "\tx: 1", "not valid YAML.* Line 8 has a tab"),
        ("defaults:\n  - override /repair: clip", "The algorithm has no"),
        ("", "holds nothing"),
        ("a: !!python/object/apply:print [1]", "not valid YAML"),
        (BOMB, "past the limit"),
        ("a: &a [*a]", "past the limit"),
        ("a: " + "[" * 5000, "past the limit|nesting depth"),
        ("#" * 300_000, "too large"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_algorithm_file_is_explained(text, message):
    write("mine.yaml", text)
    with pytest.raises(InputError, match=message):
        compose(["algorithm=mine.yaml"])


@pytest.mark.parametrize(
    ("path", "override"),
    [
        ("handlers.py", "plugins=[handlers.py]"),
        ("handlers.py", "plugins=handlers.py"),
        ("handlers.py", "plugins=[handlers]"),
        ("package/handlers.py", "plugins=[package.handlers]"),
        ("idées/my-handlers.py", "plugins=[idées/my-handlers.py]"),
        ("ideas/random.py", "plugins=[ideas/random.py]"),
    ],
)
def test_a_plugin_needs_no_yaml(path, override):
    write(path, RISING_PENALTY)
    config = compose(["constraint_handler=rising_penalty", "constraint_handler.weight=5", override])
    assert config["constraint_handler"] == {"name": "rising_penalty", "weight": 5}
    assert hasattr(sys.modules["random"], "shuffle")


def test_a_file_brings_its_own_plugins_from_beside_it():
    plugin = write("work/handlers.py", RISING_PENALTY)
    write("other.py", "")
    write(
        "work/mine.yaml",
        """
        defaults: [rdex_csop, override /constraint_handler: rising_penalty]
        plugins: [handlers.py]
        constants: {constraint_handler: {rising_penalty: {weight: 1e3}}}
        """,
    )
    config = compose(["algorithm=work/mine.yaml", "plugins=[other.py]"])
    assert config["constraint_handler"]["weight"] == 1000
    assert config["plugins"] == [str(plugin.resolve()), str(Path("other.py").resolve())]


def test_an_edited_plugin_is_imported_again_and_an_unchanged_one_is_not():
    for weight in ("1e6", "2e6"):
        write("handlers.py", RISING_PENALTY.replace("1e6", weight))
        config = compose(["plugins=[handlers.py]", "constraint_handler=rising_penalty"])
        assert config["constraint_handler"]["weight"] == float(weight)
    loaded = registered("constraint_handler")["rising_penalty"]
    load_plugins(["handlers.py"])
    assert registered("constraint_handler")["rising_penalty"] is loaded


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nimport nowhere", r"ModuleNotFoundError: No module named 'nowhere' \(bad.py, line 2\)"),
        ("def f(:", "SyntaxError: .*bad.py, line 1"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        (RISING_PENALTY.replace("rising_penalty", "feasibility_rules"), ".*is the name of a built-in"),
    ],
    ids=["import", "syntax", "exit", "taken"],
)
def test_a_plugin_that_fails_is_named_with_its_own_error(text, message):
    Path("bad.py").write_text(text)
    for _ in range(2):
        with pytest.raises(InputError, match=f"Plugin 'bad.py' failed to import: {message}"):
            compose(["plugins=[bad.py]"])


def test_each_failing_plugin_gets_its_traceback():
    for name in ("one", "two"):
        write(f"{name}.py", f"def {name}():\n    return 1 / 0\n{name}()")
    with pytest.raises(InputError, match=r"(?s)line 2, in one\n.*line 2, in two\n"):
        compose(["plugins=[one.py,two.py]"])


def test_a_missing_plugin_is_named():
    with pytest.raises(InputError, match=r"'absent\.py' is not a file"):
        load_plugins(["absent.py"])
    with pytest.raises(InputError, match="No module named 'absent'"):
        load_plugins(["absent"])


def test_installed_packages_are_found_and_a_broken_one_only_warns(scratch):
    write("site/installed.py", RISING_PENALTY)
    write("site/ideas-1.dist-info/METADATA", "Name: ideas\nVersion: 1\n")
    write("site/ideas-1.dist-info/entry_points.txt", "[rdexkit.plugins]\nbad = gone\ngood = installed\n")
    sys.path.append(str(scratch / "site"))
    assert len(importlib.metadata.entry_points(group="rdexkit.plugins")) >= 2
    plugins._load_installed.cache_clear()
    with pytest.warns(UserWarning, match="'bad = gone' failed to import: ModuleNotFoundError"):
        assert compose(["constraint_handler=rising_penalty"])["constraint_handler"]["weight"] == 1e6
