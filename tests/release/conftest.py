"""The last commit, installed as users would: outside the checkout, and without the development tools."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def _installed(folder, requirement):
    """Return the environment variables of a shell in which it is activated."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    shell = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    shell["PATH"] = f"{folder / 'bin'}{os.pathsep}{os.defpath}"
    subprocess.run(["pip", "install", "--quiet", *requirement], check=True, env=shell)
    return shell


@pytest.fixture(scope="session")
def from_wheel(tmp_path_factory):
    """With the versions that deployments pin. `build` makes the wheel from the sdist."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder / "dist", folder / "clone"], check=True)
    return _installed(folder / "venv", [*folder.glob("dist/*.whl"), "--constraint", ROOT / "deploy/constraints.txt"])


@pytest.fixture(scope="session")
def from_git(tmp_path_factory):
    """With the newest versions allowed."""
    return _installed(tmp_path_factory.mktemp("git") / "venv", [f"git+{ROOT.as_uri()}"])
