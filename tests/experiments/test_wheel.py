"""The built wheel, installed outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from rdexkit.components.catalog import registered
from tests.config.support import RISING_PENALTY, write
from tests.experiments.support import rows

CHECKOUT = Path(__file__).parents[2]
SMALL = ["problem.dim=4", "budget=100", "runs=1"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    builder = pytest.importorskip("hatchling.builders.wheel").WheelBuilder(str(CHECKOUT))
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = builder.build(directory=str(folder), versions=["standard"])
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-compile", "--quiet", "--target", folder / "site", wheel], check=True)
    assert "hydra_plugins/__init__.py" not in zipfile.ZipFile(wheel).namelist()
    for kernel in CHECKOUT.glob("rdexkit/**/*.nbc"):  # Compiling them all again would take most of the time.
        copy = folder / "site" / kernel.relative_to(CHECKOUT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(kernel, copy)
    return folder / "site"


def installed(site, *arguments):
    """Run without site-packages' .pth files, one of which would make the checkout importable."""
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *libraries])}
    command = [sys.executable, "-S", site / "bin" / "rdexkit", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_shipped_study_runs_a_plugin_in_two_workers_from_any_folder(site):
    write("my_handlers.py", RISING_PENALTY)
    mine = ["plugins=[my_handlers.py]", "constraint_handler=rising_penalty"]
    installed(site, "run", "+ablation=repair", "problem.id=3", *mine, *SMALL, "workers=2")
    assert sum("rising_penalty" in row["label"] for row in rows("results")) == len(registered("repair"))
