import ast
import importlib.metadata
import os
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.browser.driver import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
ARM_MAC = {"sys_platform": "darwin", "platform_machine": "arm64"}
WINDOWS = {"sys_platform": "win32", "platform_machine": "AMD64"}


def on(machine, lines):
    """The lines that apply on a machine, without their markers."""
    lines = [line for line in lines if not line.startswith("#")]
    markers = [Requirement(line).marker for line in lines]
    return [
        line.split(" ;")[0]
        for line, marker in zip(lines, markers, strict=True)
        if not marker or marker.evaluate(machine)
    ]


def pins_on(machine):
    lines = on(machine, (ROOT / "requirements.txt").read_text().splitlines())
    pins = dict(line.split("==") for line in lines)
    assert len(pins) == len(lines)
    return pins


def test_the_conda_environment_agrees_with_pyproject():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = on(LINUX, PROJECT["dependencies"])
    assert listed == [f"python{PROJECT['requires-python']}", *wanted, "pip", {"pip": ["."]}]


@pytest.mark.parametrize("python", ["3.11.0", "3.13.0"])
@pytest.mark.parametrize("machine", [LINUX, INTEL_MAC, ARM_MAC, WINDOWS])
def test_the_pins_satisfy_pyproject(machine, python):
    pins = pins_on(machine | {"python_full_version": python})
    for wanted in map(Requirement, on(machine, PROJECT["dependencies"])):
        assert pins[wanted.name] in wanted.specifier, wanted


def test_only_intel_macs_get_the_last_numba_that_has_wheels_for_them():
    assert [pins_on(INTEL_MAC)[name] for name in ("numba", "llvmlite", "numpy")] == [
        "0.62.1",
        "0.45.1",
        "2.3.5",
    ]
    assert pins_on(ARM_MAC)["numba"] == pins_on(LINUX)["numba"] != "0.62.1"


def test_every_package_that_is_imported_is_declared():
    own = ("app", "kernels", "models", "runtime")
    nodes = [
        n
        for folder in own
        for path in (ROOT / folder).rglob("*.py")
        for n in ast.walk(ast.parse(path.read_bytes()))
    ]
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    foreign = {module.partition(".")[0] for module in modules} - {*own, *sys.stdlib_module_names}
    owners = importlib.metadata.packages_distributions()
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    assert {canonicalize_name(owners[module][0]) for module in foreign} - declared == set()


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
