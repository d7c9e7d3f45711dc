"""The package, installed outside the checkout."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from support import soaked

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = list(PROJECT["tool"]["setuptools"]["package-dir"].values())
# No registry is asked: the dependencies are those of the running environment.
OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def shipped(folder):
    files = (path for name in FOLDERS for path in (folder / name).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


@pytest.mark.parametrize("origin", ["wheel", soaked("git")])
def test_generate_and_simulate(origin, tmp_path):
    source = tmp_path / "source"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    expected = shipped(source)
    pip = [sys.executable, "-m", "pip"]
    if origin == "wheel":
        run(*pip, "wheel", *OFFLINE, source, cwd=tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
        for words in ("init", "add .", "commit --no-gpg-sign -m Test"):
            run(*git, *words.split(), cwd=source)
        requirement = f"git+{source.as_uri()}"

    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    # A folder added this way does not bring its own .pth files, so the checkout stays hidden.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = home / "bin" / "python"
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", requirement, cwd=tmp_path)
    shutil.rmtree(source)
    assert shipped(packages / "svdtrack") == expected
    where = run(python, "-c", "import svdtrack.sim as s; print(s.__file__)", cwd=tmp_path)
    assert where.startswith(str(packages))

    assert {path.parent.name for path in packages.glob("svdtrack/*/py.typed")} == set(FOLDERS)

    svdtrack = home / "bin" / "svdtrack"
    run(svdtrack, "generate", "--size", "2", "-o", "core", cwd=tmp_path)
    assert "module svdtrack" in (tmp_path / "core" / "svdtrack.v").read_text()
    (tmp_path / "in.csv").write_text("3,-4\n" * 9)
    words = "simulate in.csv --config core/svdtrack.json --engine verilator --refine 4 -o out.npz"
    run(svdtrack, *words.split(), cwd=tmp_path)
    # Nine rows of length 5, which have hardly been forgotten.
    assert np.load(tmp_path / "out.npz")["sigma"][-1, 0] == pytest.approx(15, rel=9 * 2**-8)


def test_h5py_is_required_only_where_it_has_a_wheel():
    project = PROJECT["project"]
    groups = project["dependencies"], project["optional-dependencies"]["formats"]
    [h5py] = [r for group in groups for r in map(Requirement, group) if r.name == "h5py"]
    required = {k: h5py.marker.evaluate({"python_version": k}) for k in ("3.11", "3.14", "3.15")}
    assert required == {"3.11": True, "3.14": True, "3.15": False}


def test_every_import_is_a_declared_dependency():
    def plain(requirement):
        return re.split(r"[^\w.-]", requirement)[0].lower().replace("_", "-")

    project = PROJECT["project"]
    extras = [group for name, group in project["optional-dependencies"].items() if name != "dev"]
    declared = {plain(line) for group in (project["dependencies"], *extras) for line in group}
    providers = packages_distributions()
    for path in (ROOT / path for path in shipped(ROOT) if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            for top in {name.split(".")[0] for name in names} - sys.stdlib_module_names:
                assert declared & set(map(plain, providers.get(top, [top]))), f"{path}: {top}"
