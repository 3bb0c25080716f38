from typing import Annotated, Literal

import pytest

from rdexkit.config import algorithm_settings, compose
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import Range
from rdexkit.design.catalog import Catalog, interventions
from rdexkit.design.found import AlgorithmFile
from rdexkit.design.ranges import searched
from rdexkit.design.space import Candidate
from rdexkit.experiments.app import hydra_loader


def keys(*overrides, **options):
    return list(Catalog([compose(overrides)], overrides=overrides, **options).space.dimensions)


def plugin(
    declared: Annotated[float, Range(0, search=(1, 100), log=True)],
    held: Annotated[bool, Range(search=False)],
    mode: Literal["a", "b"],
    weight: float,
    count: int,
    bare,
):
    pass


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("declared", 5.0, (1, 100, True, False)),
        ("held", True, None),
        ("mode", "a", (("a", "b"),)),
        ("weight", 20.0, (2, 200, True, False)),
        ("weight", 0.5, (0.05, 1, True, False)),
        ("count", 10, (3, 40, True, True)),
        ("bare", False, ((False, True),)),
        *[("bare", value, None) for value in (0.0, -1.0, "text", None, [1.0])],
    ],
)
def test_ranges(name, value, expected):
    found = searched(plugin, name, value)
    assert (found and tuple(found.values())) == expected


def test_the_search_can_be_limited():
    assert keys(vary=["perturbation"])[:2] == ["perturbation", "perturbation.cauchy.probability"]
    assert keys(vary=["mutation.*"]) == ["mutation.ranked_pbest.share", "mutation.ranked_pbest.pressure"]
    assert "interventions.local_search.share" in keys()
    assert "interventions.multistart" in set(keys(slow=True)) - set(keys())
    assert (
        keys(fix=["interventions"])
        == keys("intervention=none")
        == [k for k in keys() if "interventions" not in k]
    )


def test_what_the_command_sets_is_fixed():
    assert keys("mutation.share=0.2", vary=["mutation"]) == ["mutation.ranked_pbest.pressure"]
    assert keys("branching=single", vary=["eb_*", "repair.step"]) == ["repair.midpoint.step"]


@pytest.mark.parametrize(
    ("overrides", "options", "message"),
    [
        ([], {"vary": ["mutaton"]}, "Did you mean 'mutation'"),
        (["repair=clip"], {"vary": ["repair"]}, "Nothing is left"),
        (["algorithm=scipy_de"], {}, "outside solver"),
    ],
)
def test_refusals(overrides, options, message):
    with pytest.raises(InputError, match=message):
        keys(*overrides, **options)


def test_the_file_holds_only_the_differences(tmp_path):
    catalog = Catalog([compose(["algorithm=rdex_next"])], slow=True)
    changes = {
        "mutation.ranked_pbest.share": 0.25,
        "repair": "clip",
        "interventions.restart": False,
        "interventions.multistart": True,
        "interventions.multistart.hops": 1e-05,
    }
    config = catalog.config(catalog.space.changed(Candidate(), changes.items()))
    assert list(interventions(config)) == ["local_search", "multistart"]
    with hydra_loader() as loader:
        text = AlgorithmFile(tmp_path / "new.yaml", loader, ["rdex_next"]).text(config, 0)
    (tmp_path / "new.yaml").write_text(text)
    assert algorithm_settings(compose([f"algorithm={tmp_path / 'new.yaml'}"])) == algorithm_settings(config)
    assert "- rdex_next\n" in text
    assert "ranked_pbest: {share: 0.25}" in text
    assert "local_search" not in text
    assert [path.name for path in tmp_path.iterdir()] == ["new.yaml"]
