"""Installs wfsql as users do, with none of its extras, and uses it away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.packaging

ROOT = Path(__file__).parents[2]


def call(*command, folder):
    clean = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(list(map(str, command)), cwd=folder, env=clean, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", folder=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    call("git", "init", "-q", folder=folder)
    call("git", "add", ".", folder=folder)
    call("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-qm", "Test", folder=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built from the source distribution, which is so tested too."""
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--outdir", folder, repository, folder=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    call(sys.executable, "-m", "venv", folder, folder=folder)
    return folder / "bin"


def test_the_wheel_has_every_template_and_nothing_outside_the_package(wheel, repository):
    names = set(zipfile.ZipFile(wheel).namelist())
    templates = {
        f"wfsql/{path.relative_to(repository)}" for path in repository.glob("templates/**/*") if path.is_file()
    }
    assert templates | {"wfsql/py.typed"} <= names
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"wfsql"}


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_runs_the_example_and_a_new_file(origin, wheel, repository, scripts, tmp_path):
    pip, wfsql = [scripts / "python", "-m", "pip"], scripts / "wfsql"
    call(*pip, "uninstall", "--yes", "wfsql", folder=tmp_path)
    requirement = wheel if origin == "wheel" else f"git+{repository.as_uri()}"
    call(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", requirement, folder=tmp_path)
    location = call(scripts / "python", "-c", "import wfsql; print(wfsql.__file__)", folder=tmp_path)
    assert Path(location.strip()).is_relative_to(scripts.parent)

    call(wfsql, "init", "--example", "--out", "example", folder=tmp_path)
    printed = call(wfsql, "run", "survey.yml", "--report", "report.html", folder=tmp_path / "example")
    assert "income_by_region" in printed
    assert "calibrate, raking" in call(wfsql, "explain", "11", folder=tmp_path / "example")

    rows = [f"{i},{10 + i % 3},{'AB'[i % 2]},{int(i % 5 > 0)},{100 + i}" for i in range(200)]
    (tmp_path / "shops.csv").write_text("\n".join(["shop_id,design_weight,area,responded,sales", *rows]))
    (tmp_path / "areas.csv").write_text("area,shops\nA,1500\nB,1234\n")
    call(wfsql, "init", "shops.csv", "--totals", "areas.csv", folder=tmp_path)
    assert "2,734" in call(wfsql, "run", "survey.yml", "--report", "report.html", folder=tmp_path)
    assert "2,734" in (tmp_path / "report.html").read_text(encoding="utf-8")


TYPED = """\
import wfsql

recipe = wfsql.Recipe(id="id", base_weight=1).calibrate(totals=["sex.csv"], by="region").round(digits=1)
recipe.prep("sample.csv").bootstrap(count=20, strata=["region"]).mean("income", by="sex")
recipe.calibrat()
recipe.calibrate(totls=["sex.csv"])
recipe.trim(max_ratio="3")
recipe.prep("sample.csv").jackknife(stratum="region")
recipe.prep("sample.csv").mean("income", wher="age > 17")
"""


def test_mypy_sees_the_methods_of_an_installed_wheel(wheel, tmp_path):
    call(sys.executable, "-m", "venv", "--without-pip", "venv", folder=tmp_path)
    python = tmp_path / "venv" / "bin" / "python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel, folder=tmp_path)
    (tmp_path / "use.py").write_text(TYPED)
    with pytest.raises(AssertionError) as failure:
        call(sys.executable, "-m", "mypy", "--python-executable", python, "use.py", folder=tmp_path)
    errors = dict(re.findall(r"use\.py:(\d+): error: (.*)", str(failure.value)))
    assert list(errors) == ["5", "6", "7", "8", "9"]
    assert 'no attribute "calibrat"' in errors["5"]
    assert 'Unexpected keyword argument "totls"' in errors["6"]
