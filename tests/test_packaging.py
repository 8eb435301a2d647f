import os
import subprocess
import sys
import tomllib
import zipfile

import yaml
from packaging.requirements import Requirement

from tests.browser.driver import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_conda_environment_agrees_with_pyproject():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed == [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"], "pip", {"pip": ["."]}]


def test_the_pins_satisfy_pyproject():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for wanted in map(Requirement, PROJECT["dependencies"]):
        versions = [str(pin.specifier).lstrip("=") for pin in pins if pin.name == wanted.name]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = set(wheel.namelist())
    sources = [
        path for folder in ("app", "kernels", "models", "runtime") for path in (ROOT / folder).rglob("*.*")
    ]
    assert {path.relative_to(ROOT).as_posix() for path in sources if path.suffix != ".pyc"} <= packed

    code = "import app.cli; print(app.__file__); app.cli.main(['report', 'r=3.2'])"
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "BOOMBUST_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert printed.startswith(str(tmp_path)) and '"period": 2' in printed
