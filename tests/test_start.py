"""`start.py` on simulated machines. Only pip and pytest are replaced."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from unittest.mock import Mock

import pytest

import start

# In this locale, as on Windows, Python before 3.13 does not read a `.pth` file as UTF-8.
NOT_UTF8 = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "1", "PYTHONPATH": ""}


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(start, "run", run := Mock(return_value=0))
    return run


def test_a_folder_with_an_accent_is_installed_and_an_earlier_failure_is_mended(tmp_path, monkeypatch, run):
    root = tmp_path / "José Álvarez"
    venv.create(root / ".venv")
    for name in ("requirements.txt", "pyproject.toml", "the_project.py"):
        (root / name).touch()
    for name in ("VENV", "SCRIPTS", "PYTHON"):
        monkeypatch.setattr(start, name, root / getattr(start, name).relative_to(start.ROOT))
    monkeypatch.setattr(start, "ROOT", root)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": start.VENV}))

    def install_as_hatchling_does():
        (packages / "_editable_impl_boombust.pth").write_bytes(str(root).encode())

    def can_import():
        command = [start.PYTHON, "-c", "import the_project"]
        return subprocess.run(command, cwd=tmp_path, env=os.environ | NOT_UTF8).returncode == 0

    def pip(*command, **_):
        if "pip" in command:
            assert can_import() and "numba,llvmlite" in command
            install_as_hatchling_does()

    install_as_hatchling_does()
    if sys.platform == "linux" and sys.version_info < (3, 12):
        assert not can_import()
    run.side_effect = pip
    start.install("requirements.txt")
    assert "pip" in run.call_args.args and can_import()


@pytest.mark.parametrize(
    ("machine", "minor", "is_refused"), [("x86_64", 14, True), ("x86_64", 13, False), ("arm64", 14, False)]
)
def test_an_intel_mac_with_too_new_a_python_is_told_before_pip_runs(
    monkeypatch, run, machine, minor, is_refused
):
    monkeypatch.setattr(start, "install", install := Mock())
    monkeypatch.setattr(start, "sys", Mock(version_info=(3, minor, 0), exit=sys.exit))
    monkeypatch.setattr(start, "platform", Mock(system=lambda: "Darwin", machine=lambda: machine))
    if is_refused:
        with pytest.raises(SystemExit, match=r"Intel Mac.*python3\.13 start\.py"):
            start.main([])
    else:
        assert start.main([]) == 0
    assert install.called != is_refused


def test_the_test_command_says_how_long_it_takes_and_names_each_test(monkeypatch, run, capsys):
    monkeypatch.setattr(start, "install", Mock())
    monkeypatch.setattr(start, "install_browsers", Mock())
    start.main(["test"])
    assert "--verbose" in run.call_args.args
    assert start.TEST_TIME in capsys.readouterr().err
    assert start.TEST_TIME in (start.ROOT / "README.md").read_text(encoding="utf-8")
    start.main(["test", "tests/kernels"])
    assert run.call_args.args[2:] == ("pytest", "tests/kernels")
