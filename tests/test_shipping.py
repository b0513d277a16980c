"""Installed copies work away from the checkout, and the lists of dependencies agree."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_conda_environment_is_in_step():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    extra = {f"python{PROJECT['project']['requires-python']}", "pip", "--editable=."}
    assert {*conda, *pip["pip"]} == {*PROJECT["project"]["dependencies"], *extra}


def test_lock_file_is_in_step():
    lines = re.findall(r"^\w.*", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    pins = [Requirement(line) for line in lines]
    project, dev = PROJECT["project"], PROJECT["dependency-groups"]["dev"]
    for wanted in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["dask"] + dev
    ):
        locked = [
            next(iter(p.specifier)).version
            for p in pins
            if p.name == canonicalize_name(wanted.name)
        ]
        assert locked and all(version in wanted.specifier for version in locked), wanted


@pytest.fixture
def source(tmp_path):
    """A copy of what goes into the package."""
    folder = tmp_path / "source"
    for name in ("lib", "notebooks", "data", "docs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def from_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    (wheel,) = source.glob("dist/*.whl")
    names = set(zipfile.ZipFile(wheel).namelist())
    shipped = [p for folder in ("notebooks", "data") for p in (source / folder).rglob("*.*")]
    shipped += source.glob("docs/*.md")
    assert {f"maintlab/{path.relative_to(source).as_posix()}" for path in shipped} <= names
    return str(wheel)


def from_git(source):
    identity = ["-c", "user.name=maintlab", "-c", "user.email=maintlab@example.invalid"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.skipif(os.name != "posix" or not shutil.which("git"), reason="needs POSIX and git")
@pytest.mark.parametrize("route", [from_wheel, from_git])
def test_an_installed_copy_runs_anywhere(route, source, tmp_path):
    environment, work = tmp_path / "env", tmp_path / "my work"
    venv.create(environment)
    work.mkdir()
    # Borrow the dependencies. A folder on the path brings no editable install with it.
    packages = next(environment.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    (environment / "share").symlink_to(Path(sys.prefix, "share"))
    python, maintlab = environment / "bin/python", environment / "bin/maintlab"
    options = ["--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *options, route(source), cwd=work)
    shutil.rmtree(source)
    assert str(packages) in run(python, "-c", "import maintlab; print(maintlab.__file__)", cwd=work)
    run(maintlab, "init", "copy", cwd=work)
    name = (
        "availability_simulation" if route is from_wheel else "copy/notebooks/00_start_here.ipynb"
    )
    run(maintlab, "run", name, "--quick", cwd=work)
    (record,) = [json.loads(path.read_text()) for path in work.glob("build/records/*")]
    key, value = (
        ("limiting_availability", 0.9321947)
        if route is from_wheel
        else ("periodic_replacement_interval", 4.46658)
    )
    assert record["headline"][key] == pytest.approx(value, rel=1e-4)
